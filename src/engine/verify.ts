import { dirname } from 'node:path';
import { Notes, remark } from '../common/findings/notes.js';
import { comesBefore } from '../common/paths.js';
import { isSameNumber } from '../common/disk-number.js';
import { SECTOR } from '../fat/geometry.js';
import { Checker, findCompared } from '../files/compare.js';
import { scanTree } from '../files/scan.js';
import type { Job, Outcome } from '../job/job.js';
import { Status } from '../job/status.js';
import type { DiskIdentity, DiskSource } from '../layouts/layout.js';
import { setPathsOf } from '../media/images/own-paths.js';
import { requireFullSet } from '../sets/chain-order.js';
import { treeOf } from '../sets/chain.js';
import { type DiskHealth, healthOf } from '../sets/health.js';
import { setName, shortId } from '../sets/identity.js';
import type { OpenSet } from '../sets/open-set.js';
import { type SetSummary, summarise } from '../sets/summary.js';
import { extractPlanned, extractWhole, planExtraction, withProgress } from './extraction.js';
import { asOfRule, LENIENT, openArchive, withSets } from './open-sets.js';
import { runChecked } from './option-keys.js';
import { type AsOfOptions, listOf, type ReadOptions, selectionOf } from './options.js';

export interface VerifyOptions extends ReadOptions, AsOfOptions {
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
  /** Every disk is there, every image of it is undamaged and of the right length, no file is lost, and none differs. */
  sound: boolean;
  sets: SetReport[];
  /** With `against`: what the folder has and the backup has not. That alone does not make it unsound. */
  notInBackup: string[];
}

/** The set as it would be with only some of its images. What is found in reading it is not reported again. */
function narrowed(set: OpenSet, identities: DiskIdentity[], options: VerifyOptions, job: Job): OpenSet {
  const whole = set.diskSource;
  const diskSource: DiskSource = {
    identities,
    mayHaveMore: false,
    locate: (number, parity) => whole.locate(number, parity),
    findAll: () => whole.findAll(),
    read: async (number, parity) =>
      (await whole.read(number, parity)).filter((read) => identities.includes(read.identity)),
  };
  return { ...set, diskSource, archive: openArchive(diskSource, options, job, new Notes()) };
}

async function lostWithoutParity(set: OpenSet, options: VerifyOptions, job: Job): Promise<string[]> {
  const dataDisks = set.diskSource.identities.filter((identity) => !identity.parity);
  const notes = new Notes();
  if (dataDisks.length > 0) await narrowed(set, dataDisks, options, job).archive.extract(new Checker(notes));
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

/** A sound read of a disk hides a damaged one, so each is checked alone. A report names the first that is damaged. */
async function checkEachRead(set: OpenSet, reports: DiskReport[], options: VerifyOptions, job: Job): Promise<void> {
  const { identities } = set.diskSource;
  const readsOfDisks = reports.map((report) => identities.filter((identity) => isSameNumber(identity, report)));
  const rounds = Math.max(...readsOfDisks.map((reads) => reads.length));
  if (rounds < 2) return;
  for (let round = 0; round < rounds; round++) {
    const chosen = readsOfDisks.flatMap((reads) => reads[round] ?? reads[0] ?? []);
    const { disks } = await healthOf(narrowed(set, chosen, options, job));
    for (const [at, report] of reports.entries()) {
      if (readsOfDisks[at].length < 2 || round >= readsOfDisks[at].length) continue;
      const reads = await set.diskSource.read(report.number, report.parity);
      const { location, image } = reads[round];
      const health = disks.find((disk) => isSameNumber(disk, report))!;
      if (!image.equals(reads[0].image)) job.warn('reads-differ', location, { first: reads[0].location });
      if (health.faults.length === 0) continue;
      if (report.state === 'sound') reports[at] = { ...reportOn(set, health), path: location };
      else if (round > 0) job.warn('read-damaged', location, { faults: health.faults });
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
  const disks = health.disks.map((disk) => reportOn(set, disk));
  const isParityAtWork =
    disks.some((disk) => !disk.parity && disk.state !== 'sound') && disks.some((disk) => disk.parity);
  const mended = canOpen && isParityAtWork ? await lostWithoutParity(set, options, job) : [];
  await checkEachRead(set, disks, options, job);
  const checked = canOpen ? 'contents' : 'disks';
  return {
    ...(await summarise(set)),
    sound: lost.length === 0 && disks.every((disk) => disk.state === 'sound'),
    repairable: health.repairable ?? false,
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
  const lenient = sets.map((set) => ({ ...set, require: () => {} }));
  const plan = await planExtraction(lenient, selection, job);
  try {
    await extractPlanned(plan, withProgress(checker, job, Status.Searching), job);
  } finally {
    checker.close();
  }
  // What is lost has been reported already.
  const differences = notes.problems.filter(({ kind }) => kind !== 'lost');
  differences.sort((one, other) => (comesBefore(one.path ?? '', other.path ?? '') ? -1 : 1));
  for (const found of differences) job.problem(found);
  const paths = new Set(plan.all.map((entry) => entry.path));
  const scanning = { selection, recurse: true, skipHidden: false, notes: new Notes(), onFolder: job.checkpoint };
  const leaveOut = await setPathsOf(listOf(options.images), job);
  const { entries } = await scanTree({ ...scanning, from: root, sources, leaveOut });
  return entries.map((entry) => entry.path).filter((path) => !paths.has(path));
}

/** An increment in a folder of its own may be checked alone. Where a chain shares a folder, its start belongs there too. */
function checkStart(sets: OpenSet[], job: Job): void {
  const { head } = sets[0];
  if (head.parentId === undefined) return;
  const [first, ...later] = sets.map(({ diskSource }) => {
    const { number, parity } = diskSource.identities[0];
    return diskSource.locate(number, parity) ?? '';
  });
  const data = { set: setName(head), parent: shortId(head.parentId) };
  if (later.some((image) => dirname(image) === dirname(first))) job.loseTo(first, remark('base-missing', data));
  else job.warn('base-missing', first, data);
}

/** Checks every disk and every file, and writes nothing. An encrypted set's disks are checked even without the key. */
export function verify(given: VerifyOptions): Promise<VerifyResult> {
  return runChecked('verify', given, (options, job) =>
    withSets(options, { ...LENIENT, ...asOfRule(options), purpose: 'check' }, job, async (opened) => {
      const sets: SetReport[] = [];
      for (const set of opened) {
        sets.push(await verifySet(set, options, job));
        if (opened.length > 1) set.archive.release?.();
      }
      checkStart(opened, job);
      const notInBackup = options.against === undefined ? [] : await compare(opened, options.against, options, job);
      return { sound: job.problems.length === 0 && sets.every((set) => set.sound), sets, notInBackup };
    }),
  );
}
