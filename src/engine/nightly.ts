// What the option `incremental` adds to a backup: it finds its own parent, and watches the chain grow.
import { type Entry, totalSize } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { sum } from '../common/lists.js';
import { option } from '../common/option-names.js';
import { someOf } from '../common/words.js';
import type { Job } from '../job/job.js';
import type { Increment } from '../layouts/layout.js';
import { find } from '../media/images/find.js';
import { sourceOfImages } from '../media/open-source.js';
import type { DiskSummary } from '../media/target.js';
import { collect } from '../sets/collection.js';
import { isHarmless } from '../sets/input.js';
import { chainToExtend } from '../sets/nightly.js';
import type { OpenSet } from '../sets/open-set.js';
import type { BackupOptions } from './backup-options.js';
import { type Parent, parentAmong } from './increment.js';
import { openSet } from './open-sets.js';
import { listOf } from './options.js';

/** A chain, with the set that was just made. Parity disks do not count. */
export interface ChainSummary {
  sets: number;
  disks: number;
  /** About how many disks a new full set would take. Only once the increments alone take more, and else `null`. */
  fullSetDisks: number | null;
  /** Whether its folder has no other files that matter to a restore. */
  isAlone: boolean;
}

/** What a set took for its files. An encrypted one does not say how large they are. */
interface Cost {
  disks: number;
  storedBytes: number;
  fileBytes?: number;
}

/** What the folder held before tonight. */
export interface Shelf {
  parent?: Parent;
  /** Oldest first. */
  costs: Cost[];
  isAlone: boolean;
}

export const EMPTY_SHELF: Shelf = { costs: [], isAlone: true };

/** The rest of a disk goes to its index and, on the first, the restorer. */
const USABLE_SHARE = 0.95;

async function costOf({ diskSource, archive }: OpenSet): Promise<Cost> {
  const data = diskSource.identities.filter(({ parity }) => !parity);
  const lengths = new Map(data.map(({ number, pieceLength = 0 }) => [number, pieceLength]));
  const { totals } = await archive.describe();
  return { disks: lengths.size, storedBytes: sum([...lengths.values()]), fileBytes: totals?.bytes };
}

/** Call it with the folder locked, so that no other run can add a set meanwhile. */
export async function readShelf(folder: string, options: BackupOptions, job: Job): Promise<Shelf> {
  const { inputs } = await find([folder], job, {});
  const found = chainToExtend(collect(inputs), options.name);
  const { passphrase, identities } = options;
  const sets = found.map((set) => openSet(sourceOfImages(set, {}, job), { passphrase, identities }, job));
  const own = sum(found.map(({ disks, copies }) => disks.length + copies.length));
  return {
    parent: sets.length > 0 ? await parentAmong(sets, { images: folder }, options) : undefined,
    costs: await Promise.all(sets.map(costOf)),
    isAlone: own === inputs.filter((input) => !isHarmless(input)).length,
  };
}

/** A set does not record its sources. A tree that has little in common with the last one suggests others. */
export function checkSameSources({ earlier, tree }: Increment, options: BackupOptions, job: Job): void {
  const now = new Set(tree.map(({ path }) => path));
  const tops = [...earlier.keys()].filter((path) => !path.includes('/'));
  const goneTops = tops.filter((path) => !now.has(path));
  const files = [...earlier.values()].filter(({ type }) => type !== 'folder');
  if (files.length > 0 && goneTops.length === tops.length && !options.allowEmpty) {
    throw new BackriteError(
      ErrorCode.NoFilesMatch,
      `The last set has ${someOf(tops)}, and these sources have none of that, so all of it would be recorded as deleted. ` +
        `Give the same sources as before, or give these a chain of their own with ${option('name')}. ` +
        `If it is all gone, pass ${option('allowEmpty')}.`,
    );
  }
  const gone = files.filter(({ path }) => !now.has(path)).length;
  const hasLostASource = goneTops.length > 0 && listOf(options.sources).length > 0;
  if (hasLostASource || gone > files.length / 2) job.warn('much-deleted', null, { gone, files: files.length });
}

/** How well these sets were compressed. What is not known counts as not at all. */
function ratioOf(costs: Cost[]): number {
  const fileBytes = sum(costs.map((cost) => cost.fileBytes ?? 0));
  return fileBytes > 0 ? Math.min(1, sum(costs.map((cost) => cost.storedBytes)) / fileBytes) : 1;
}

export function summariseChain(
  shelf: Shelf,
  tonight: { disks: DiskSummary[]; bytes: number },
  tree: Entry[],
  capacity: number,
): ChainSummary {
  const data = tonight.disks.filter(({ parity }) => !parity);
  const storedBytes = sum(data.map(({ usedBytes }) => usedBytes ?? 0));
  const added = data.length > 0 ? [{ disks: data.length, storedBytes, fileBytes: tonight.bytes }] : [];
  const costs = [...shelf.costs, ...added];
  const disks = sum(costs.map((cost) => cost.disks));
  // The worse of the two, so that the advice is not given too soon.
  const ratio = Math.max(ratioOf(costs.slice(0, 1)), ratioOf(costs));
  const estimate = Math.max(1, Math.ceil((totalSize(tree) * ratio) / (capacity * USABLE_SHARE)));
  const hasOutgrown = disks - (costs[0]?.disks ?? 0) > estimate;
  return { sets: costs.length, disks, fullSetDisks: hasOutgrown ? estimate : null, isAlone: shelf.isAlone };
}
