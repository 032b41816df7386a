// Reads the files of one set or ordinary disk. Whatever goes wrong costs only this one.
import { causeOf, ErrorCode, hasCode } from '../../common/errors.js';
import { remark } from '../../common/findings/notes.js';
import { Checker } from '../../files/compare.js';
import { SafeWriter } from '../../files/safe-writer.js';
import type { Selection } from '../../files/selection.js';
import { Job } from '../../job/job.js';
import { describeGap } from '../../layouts/gaps.js';
import type { Gap, ListedEntry } from '../../layouts/layout.js';
import { layoutNamed } from '../../layouts/registry.js';
import { sourceOfImages } from '../../media/open-source.js';
import type { SavingPlace } from '../../media/rescue-folder.js';
import type { SurveyFile } from '../../reports/rows.js';
import { type DiskHealth, healthOf } from '../../sets/health.js';
import type { Holding } from '../../sets/holdings.js';
import { setName } from '../../sets/identity.js';
import { readsOf } from '../../sets/input.js';
import type { OpenSet } from '../../sets/open-set.js';
import { chooseFrom } from '../extraction.js';
import { openSet } from '../open-sets.js';
import type { KeyOptions } from '../options.js';
import type { JobOptions } from '../../job/status.js';
import { FileRows } from './file-rows.js';
import { type DeletedOrder, type DeletedRead, readDeleted } from './read-deleted.js';
import { savedPath } from './saved-path.js';

export interface Order {
  holding: Holding;
  folder: string;
  selection: Selection;
  /** Only what lies under these names in the root. */
  only?: ReadonlySet<string>;
  /** Without it, nothing is written. */
  saveTo?: SavingPlace & { keepPartial: boolean };
  /** Only for an ordinary disk. */
  deleted?: DeletedOrder;
}

export interface HoldingRead {
  files: SurveyFile[];
  /** Of a set's disks. */
  health: DiskHealth[];
  isLocked: boolean;
  found: Job;
  /** With findings of their own, since one may have the path of a live file. */
  deleted?: DeletedRead & { found: Job };
}

export function imageFinder({ disks }: Holding): (numbers?: number[]) => string[] {
  const known = new Map<string, string[]>();
  return (numbers = []) => {
    const key = numbers.join();
    if (!known.has(key)) {
      const holds = (number: number): boolean => numbers.length === 0 || numbers.includes(number);
      const holders = disks.filter(({ identity }) => !identity.parity && holds(identity.number));
      known.set(
        key,
        holders.flatMap(readsOf).map(({ location }) => location),
      );
    }
    return known.get(key)!;
  };
}

export const isAmong = ({ path, dosPath = path }: ListedEntry, only: Order['only']): boolean =>
  !only || only.has(path.split('/')[0]) || only.has(dosPath.split(/[/\\]/)[0]);

/** Nothing if all are wanted. */
function chosenAmong(entries: ListedEntry[], gaps: Gap[], order: Order, found: Job): Set<string> | undefined {
  const { selection, only } = order;
  if (selection.isEverything && !only) return undefined;
  const choice = chooseFrom({ entries: entries.filter((entry) => isAmong(entry, only)), gaps }, selection, found);
  for (const gap of choice.gaps) found.problem({ path: null, kind: 'lost', reason: describeGap(gap) });
  return new Set(choice.chosen.map(({ path }) => path));
}

async function readFiles({ archive }: OpenSet, order: Order, read: HoldingRead): Promise<void> {
  const { holding, folder, saveTo } = order;
  const { found } = read;
  const { entries, gaps } = await archive.list();
  const listed = entries.filter(({ inherited }) => !inherited);
  const paths = chosenAmong(listed, gaps, order, found);
  if (paths?.size === 0) return;
  const renameAmong = listed.map(({ path }) => path);
  const rules = { overwrite: 'never', touch: false, hidesNewFolders: true, renameAmong, notes: found } as const;
  const writer = saveTo && new SafeWriter(saveTo.location, { ...rules, ...saveTo });
  const isProved = (await archive.describe()).checksummed;
  const files = new FileRows(
    { folder, isProved, listed, imagesOf: imageFinder(holding) },
    writer ?? new Checker(found),
  );
  let isComplete = false;
  try {
    // An empty disk has its folder too.
    writer?.destination.folderAt('');
    await archive.extract(files, { paths });
    writer?.flush();
    isComplete = true;
  } finally {
    writer?.close(isComplete);
    const renamed = new Map(writer?.destination.renamed.map(({ path, to }) => [path, to]));
    for (const row of files.rows.values()) {
      if (!isComplete && row.sha256 === null) files.rows.delete(row.path);
      else if (saveTo) row.savedAs = `${saveTo.shownAs}/${savedPath(row.path, renamed)}`;
    }
    for (const problem of found.problems) files.note(problem);
    for (const { code, subject, data } of found.findings) {
      const row = code === 'file-suspect' && files.rows.get(subject!);
      if (row) row.note ??= data.reason as string;
    }
    read.files = [...files.rows.values()];
  }
}

export async function readHolding(order: Order, options: KeyOptions & JobOptions): Promise<HoldingRead> {
  const { disks, remains } = order.holding;
  const [{ location }] = disks;
  const found = new Job({ signal: options.signal });
  const read: HoldingRead = { files: [], health: [], isLocked: false, found };
  for (const input of remains) found.warn('remains-of-disk', input.location);
  try {
    const set = openSet(sourceOfImages({ disks, copies: [], remains }, { salvage: true }, found), options, found);
    if (set.head.parentId !== undefined) found.warn('only-changes', location, { set: setName(set.head) });
    if (!layoutNamed(set.head.layout).isOrdinary) read.health = (await healthOf(set)).disks;
    await readFiles(set, order, read);
    if (order.deleted) {
      const apart = new Job({ signal: options.signal });
      const where = { ...order, images: imageFinder(order.holding)() };
      read.deleted = { ...(await readDeleted(set, order.deleted, where, apart)), found: apart };
    }
  } catch (error) {
    if (hasCode(error, ErrorCode.Aborted) || hasCode(error, ErrorCode.CannotWrite)) throw error;
    read.isLocked = hasCode(error, ErrorCode.WrongKey);
    found.loseTo(location, remark(read.isLocked ? 'set-locked' : 'read-failed', { cause: causeOf(error) }));
  }
  return read;
}
