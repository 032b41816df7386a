// Works out what an incremental backup must store.
import type { Entry } from '../common/entry.js';
import { BackriteError, ErrorCode, hasCode, invalidOption } from '../common/errors.js';
import { ancestorsOf } from '../common/paths.js';
import { someOf } from '../common/words.js';
import { isWindows } from '../files/host.js';
import type { Tree } from '../files/scan.js';
import type { DiskIdentity, ListedEntry, Increment } from '../layouts/layout.js';
import type { BackupOptions } from './backup-options.js';
import { hashOfFile } from '../files/host-file.js';
import { Job } from '../job/job.js';
import { listOf } from './options.js';
import { LENIENT, withSets } from './open-sets.js';
import { Status } from '../job/status.js';
import { find } from '../media/images/find.js';
import { findSets, type ImageOptions, type ReadRules } from '../media/open-source.js';
import { headOfDisks, setName } from '../sets/identity.js';
import type { OpenSet } from '../sets/open-set.js';
import type { Protection } from '../media/protection.js';
import { option } from '../common/option-names.js';
import { layoutNamed } from '../layouts/registry.js';

export interface Parent {
  id: string;
  entries: Map<string, ListedEntry>;
  /** Where it was looked for, and the sets that were found there, oldest first. */
  place: ImageOptions;
  chain: DiskIdentity[];
  /** Protects the sets that the new one will need. */
  protect: Protection['protect'];
}

const ONE_SET: ReadRules = { ...LENIENT, purpose: 'one-set' };

interface Changes {
  /** What is new or changed, and the folders above it. */
  entries: Entry[];
  deleted: number;
  increment: Increment;
}

function adviceOnReplacing(): string {
  const rule = `With ${option('replace')}, ${option('set')} picks the set that goes`;
  return `${rule}: give ${option('since')} the images of the previous set, and not their folder.`;
}

/** A set names only its parent, so earlier ones are known only as far as the chain was given. */
function protectorOf(chain: DiskIdentity[], { replace, erase, set }: BackupOptions): Protection['protect'] {
  const isOverwriting = replace || erase;
  const advice = replace && set !== undefined ? adviceOnReplacing() : 'Write it elsewhere.';
  const needed = new Set(chain.flatMap(({ setId, parentId }) => [setId, parentId]));
  return (subject, held) => {
    if (held.setId !== undefined && needed.has(held.setId)) {
      throw invalidOption(
        `${subject} holds a set that the new one builds on, and an increment cannot take the place of that. ${advice}`,
      );
    }
    const isChainComplete = chain[0].parentId === undefined;
    const isSibling = held.parentId === chain.at(-1)!.setId;
    if (!isOverwriting || isChainComplete || isSibling || !layoutNamed(held.layout).hasIncrements) return;
    throw invalidOption(
      `${subject} holds a set that the new one may build on. To show that it does not, give ${option('since')} for each set of the chain, the full one first.`,
    );
  };
}

/** Reads the catalog of the previous set, and no other disk of it. */
export async function readParent(options: BackupOptions, job: Job): Promise<Parent> {
  try {
    return await readCatalog(options, job);
  } catch (error) {
    if (!options.replace || !hasCode(error, ErrorCode.WrongDisk)) throw error;
    throw new BackriteError(error.code, `${error.message} ${adviceOnReplacing()}`);
  }
}

function readCatalog(options: BackupOptions, job: Job): Promise<Parent> {
  const { since: images, passphrase, identities } = options;
  const place = { images, set: options.replace ? undefined : options.set };
  return withSets({ ...place, passphrase, identities }, ONE_SET, job, (sets) => parentAmong(sets, place, options));
}

/** The newest of a chain's sets, as something to build on. */
export async function parentAmong(sets: OpenSet[], place: ImageOptions, options: BackupOptions): Promise<Parent> {
  const parent = sets.at(-1)!;
  const { layout, setId } = parent.head;
  if (!layoutNamed(layout).hasIncrements) {
    throw invalidOption(`${option('since')} needs a set of the default layout: only those have a catalog.`);
  }
  const { encrypted } = await parent.archive.describe();
  if (encrypted && !options.encrypt && listOf(options.recipients).length === 0) {
    const advice = `Add ${option('encrypt')} or ${option('recipients')}.`;
    throw invalidOption(`The previous set is encrypted, and this one would not be. ${advice}`);
  }
  const listing = await parent.archive.list().catch((error: unknown) => {
    if (!hasCode(error, ErrorCode.WrongKey)) throw error;
    throw new BackriteError(error.code, `An increment must read the previous set. ${error.message}`, { cause: error });
  });
  if (listing.deleted === undefined || setId === undefined) {
    const cause = 'The catalog of the previous set is missing or damaged.';
    const advice = options.incremental
      ? `Repair it, or move its images out of the folder to go on without it: ${someOf(parent.paths)}.`
      : 'Add its last disks, repair it, or make a full backup.';
    throw new BackriteError(ErrorCode.MissingDisk, `${cause} ${advice}`);
  }
  const entries = new Map(listing.entries.map((entry) => [entry.path, entry]));
  const chain = sets.map(({ head }) => head);
  return { id: setId, entries, place, chain, protect: protectorOf(chain, options) };
}

function requireAmong(found: (DiskIdentity | undefined)[], needed: DiskIdentity[]): void {
  const ids = new Set(found.flatMap((identity) => identity?.setId ?? []));
  const gone = needed.find(({ setId = '' }) => !ids.has(setId));
  if (!gone) return;
  const cause = `This increment builds on ${setName(gone)}, which was replaced or removed during the run`;
  throw new BackriteError(ErrorCode.BrokenChain, `${cause}, so it could not be restored. Run it again.`);
}

/** Chooses the parent again. Once the target is locked, no other run can change what this finds there. */
export async function requireSameParent({ place, chain }: Parent, job: Job): Promise<void> {
  const sets = await findSets(place, ONE_SET, new Job({ signal: job.signal }));
  const heads = sets.map(({ disks }) => headOfDisks(disks));
  requireAmong(heads, chain.slice(-1));
  if (heads.at(-1)!.setId === chain.at(-1)!.setId) return;
  throw new BackriteError(ErrorCode.BrokenChain, 'Another run has just added a set to the chain. Run this again.');
}

/** The target's lock does not cover a chain that lies elsewhere. */
export async function requireChainStillThere({ place, chain }: Parent, job: Job): Promise<void> {
  const { inputs } = await find(listOf(place.images), new Job({ signal: job.signal }), {});
  const found = inputs.map(({ identity }) => identity);
  requireAmong(
    found,
    chain.filter(({ setId }) => setId !== undefined),
  );
}

/** That is how a source looks that is not mounted. */
export function refuseDeletingAll({ earlier, tree }: Increment): void {
  const isFile = ({ type }: Entry): boolean => type !== 'folder';
  if (tree.some(isFile) || ![...earlier.values()].some(isFile)) return;
  throw new BackriteError(
    ErrorCode.NoFilesMatch,
    'The source has no files, so the increment would record every file as deleted. Check that the source is mounted. ' +
      `If that is right, pass ${option('allowEmpty')}.`,
  );
}

/** A size and a time can stay the same while the contents change, so the contents decide. */
async function isUnchanged(entry: Entry, earlier: ListedEntry | undefined, tree: Tree, job: Job): Promise<boolean> {
  const fields = ['type', 'size', 'mode', 'mtime', 'target'] as const;
  // Storing it again is what clears the mark.
  if (earlier?.outdated) return false;
  if (!earlier || fields.some((field) => earlier[field] !== entry[field])) return false;
  // Only Windows can see attributes, so elsewhere their absence is no change.
  if (isWindows() && earlier.attributes !== entry.attributes) return false;
  if (entry.type !== 'file') return true;
  job.report(Status.Searching, entry.path);
  return earlier.hash !== undefined && earlier.hash === (await hashOfFile(entry, tree, job.checkpoint));
}

export async function changesSince(parent: Parent, tree: Tree, job: Job): Promise<Changes> {
  const toStore = new Set<string>();
  const unchanged = new Set<string>();
  for (const entry of tree.entries) {
    const earlier = parent.entries.get(entry.path);
    // What was given without a time keeps its old one for as long as it stays the same.
    const mtime = earlier && tree.undated?.has(entry.path) ? earlier.mtime : entry.mtime;
    if (await isUnchanged({ ...entry, mtime }, earlier, tree, job)) {
      entry.mtime = mtime;
      unchanged.add(entry.path);
    } else for (const path of [entry.path, ...ancestorsOf(entry.path)]) toStore.add(path);
  }
  const present = new Set(tree.entries.map((entry) => entry.path));
  const unreadable = new Set(tree.unreadable);
  const absent = [...parent.entries.values()].filter((entry) => !present.has(entry.path));
  // What could not be looked at is not known to be gone.
  const unseen = absent.filter(({ path }) => [path, ...ancestorsOf(path)].some((step) => unreadable.has(step)));
  return {
    entries: tree.entries.filter((entry) => toStore.has(entry.path)),
    deleted: absent.length - unseen.length,
    increment: { parentId: parent.id, tree: [...tree.entries, ...unseen], earlier: parent.entries, unchanged },
  };
}
