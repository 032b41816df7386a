import { type Entry } from '../common/entry.js';
import { Notes } from '../common/findings/notes.js';
import { isSameNumber } from '../common/disk-number.js';
import { SECTOR } from '../fat/geometry.js';
import { findCompared } from '../files/compared-folder.js';
import { Checker } from '../files/compare.js';
import { scanTree } from '../files/scan.js';
import type { Job, Outcome } from '../job/job.js';
import { Status } from '../job/status.js';
import type { DiskHealth, DiskSource } from '../layouts/layout.js';
import { setPathsOf } from '../media/images/own-paths.js';
import { requireFullSet } from '../sets/chain-order.js';
import { treeOf } from '../sets/chain.js';
import { healthOf } from '../sets/health.js';
import type { OpenSet } from '../sets/open-set.js';
import { type SetSummary, summarise } from '../sets/summary.js';
import { extractTree, extractWhole, withProgress } from './extraction.js';
import { LENIENT, openArchive, withSets } from './open-sets.js';
import { runChecked } from './option-keys.js';
import { listOf, type ReadOptions, selectionOf } from './options.js';

export interface VerifyOptions extends ReadOptions {
  /** A folder to compare the contents with. */
  against?: string;
}

export interface DiskReport {
  number: number;
  parity: boolean;
  path: string | null;
  state: 'sound' | 'damaged' | 'missing';
  faults: string[];
  /** Of 512 bytes, from 0. Without parity to tell which it is, all that share a checksum with a bad one. */
  badSectors: number[];
  /** For drawing a map; `null` if the geometry is not known. */
  sectors: number | null;
  sectorsPerTrack: number | null;
}

export interface SetReport extends SetSummary {
  sound: boolean;
  /** Whether `repair` can write the set anew, whole. */
  repairable: boolean;
  /** `contents`: every file against its checksum. `disks`: every disk against its checksums, but no file, for want
   * of the key. `structure`: the layout has no checksums. */
  checked: 'contents' | 'disks' | 'structure';
  /** The files that the damage touches, whether or not parity brings them back. */
  affected: string[];
  disks: DiskReport[];
}

export interface VerifyResult extends Outcome {
  /** Every disk is there and undamaged, no file is lost, and none differs. */
  sound: boolean;
  sets: SetReport[];
  /** With `against`: what the folder has and the backup has not. That alone does not make it unsound. */
  notInBackup: string[];
}

async function lostWithoutParity({ diskSource }: OpenSet, options: VerifyOptions, job: Job): Promise<string[]> {
  const identities = diskSource.identities.filter((identity) => !identity.parity);
  const notes = new Notes();
  const dataOnly: DiskSource = {
    identities,
    mayHaveMore: false,
    locate: (number) => diskSource.locate(number),
    findAll: () => diskSource.findAll(),
    read: (number) => diskSource.read(number),
  };
  if (identities.length > 0) await openArchive(dataOnly, options, job, new Notes()).extract(new Checker(notes));
  return notes.problems.flatMap(({ path }) => path ?? []);
}

function reportOn(set: OpenSet, { number, parity, missing, faults, badSectors, geometry }: DiskHealth): DiskReport {
  const state = faults.length > 0 ? 'damaged' : 'sound';
  return {
    number,
    parity,
    path: set.diskSource.locate(number, parity) ?? null,
    state: missing ? 'missing' : state,
    faults,
    badSectors,
    sectors: geometry ? geometry.imageSize / SECTOR : null,
    sectorsPerTrack: geometry ? (geometry.sectorsPerTrack * geometry.sectorSize) / SECTOR : null,
  };
}

/** Their bytes are combined, or the first is taken, so a sound read can hide a damaged one. */
async function warnOfSecondReads({ diskSource }: OpenSet, job: Job): Promise<void> {
  const { identities } = diskSource;
  const repeated = identities.filter((disk, at) => identities.slice(0, at).some((other) => isSameNumber(other, disk)));
  for (const { number, parity } of repeated) {
    const [first, ...others] = await diskSource.read(number, parity);
    for (const { location } of others.filter(({ image }) => !image.equals(first.image))) {
      job.warnText(
        `${location} differs from ${first.location}, which is the same disk. To check it, leave that one out.`,
      );
    }
  }
}

async function verifySet(set: OpenSet, options: VerifyOptions, job: Job): Promise<SetReport> {
  const { encrypted, checksummed } = await set.archive.describe();
  const canOpen = !encrypted || options.passphrase !== undefined || listOf(options.identities).length > 0;
  const known = job.problems.length;
  if (canOpen) await extractWhole(set, withProgress(new Checker(job), job, Status.Searching), job, true);
  const lost = job.problems.slice(known);

  const health = await healthOf(set);
  await warnOfSecondReads(set, job);
  const disks = health.disks.map((disk) => reportOn(set, disk));
  const isParityAtWork =
    disks.some((disk) => !disk.parity && disk.state !== 'sound') && disks.some((disk) => disk.parity);
  const mended = canOpen && isParityAtWork ? await lostWithoutParity(set, options, job) : [];
  const checked = canOpen ? 'contents' : 'disks';
  return {
    ...(await summarise(set)),
    sound: lost.length === 0 && disks.every((disk) => disk.state === 'sound'),
    repairable: health.repairable,
    checked: checksummed ? checked : 'structure',
    affected: [...new Set([...lost.flatMap(({ path }) => path ?? []), ...mended, ...(health.mended ?? [])])].sort(),
    disks,
  };
}

async function compare(sets: OpenSet[], against: string, options: VerifyOptions, job: Job): Promise<string[]> {
  requireFullSet(sets[0].head);
  const tops = [...new Set((await treeOf(sets)).entries.map(({ path }) => path.split('/', 1)[0]))];
  const { root, sources } = findCompared(against, tops);
  const notes = new Notes();
  const checker = new Checker(notes, root);
  const selection = selectionOf({});
  let held: Entry[];
  try {
    const lenient = sets.map((set) => ({ ...set, require: () => {} }));
    held = await extractTree(lenient, selection, withProgress(checker, job, Status.Searching), job);
  } finally {
    checker.close();
  }
  // What is lost has been reported already.
  for (const found of notes.problems) if (found.kind !== 'lost') job.problem(found);
  const paths = new Set(held.map((entry) => entry.path));
  const scanning = { selection, recurse: true, skipHidden: false, notes: new Notes(), onFolder: job.checkpoint };
  const { entries } = await scanTree({
    ...scanning,
    from: root,
    sources,
    leaveOut: await setPathsOf(listOf(options.images), job),
  });
  return entries.map((entry) => entry.path).filter((path) => !paths.has(path));
}

/** Checks every disk and every file, and writes nothing. An encrypted set's disks are checked even without the key. */
export function verify(given: VerifyOptions): Promise<VerifyResult> {
  return runChecked(given, (options, job) =>
    withSets(options, { ...LENIENT, purpose: 'check' }, job, async (opened) => {
      const sets: SetReport[] = [];
      for (const set of opened) sets.push(await verifySet(set, options, job));
      const notInBackup = options.against === undefined ? [] : await compare(opened, options.against, options, job);
      return { sound: job.problems.length === 0 && sets.every((set) => set.sound), sets, notInBackup };
    }),
  );
}
