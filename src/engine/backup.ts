import { randomBytes } from 'node:crypto';
import { totalSize, totalsOf } from '../common/entry.js';
import { invalidOption } from '../common/errors.js';
import { MAX_DISKS, SET_ID_BYTES, tooManyDisks } from '../common/limits.js';
import { byCaller, option } from '../common/option-names.js';
import { byPath } from '../common/paths.js';
import { toStamp } from '../fat/dos-time.js';
import { LARGEST_FLOPPY } from '../fat/geometry.js';
import { statOrNothing } from '../files/host.js';
import { readRestorer } from '../files/package-files.js';
import type { Job, Outcome } from '../job/job.js';
import { CODECS, type Compression } from '../layouts/codecs.js';
import type { Advice, DiskIdentity, Features, WriteJob, Written } from '../layouts/layout.js';
import { setPathsOf } from '../media/images/own-paths.js';
import { DEFAULT_FOLDER, openTarget } from '../media/open-target.js';
import { type BackupTarget, type DiskSummary, type ReplacedSet, replacedSets } from '../media/target.js';
import { type BackupOptions, type BackupSettings, settingsOf } from './backup-options.js';
import { EmptySetGuard } from '../media/protection.js';
import { reproducibleId } from '../files/host-file.js';
import { changesSince, type Parent, readParent, refuseDeletingAll } from './increment.js';
import { requireChainStillThere, requireSameParent } from './increment.js';
import { type ChainSummary, checkSameSources, EMPTY_SHELF, readShelf, type Shelf, summariseChain } from './nightly.js';
import { runChecked } from './option-keys.js';
import { listOf } from './options.js';
import { nothingToStore, scan, sourceOf } from './scanning.js';

export interface BackupResult extends Outcome {
  /** `null` if nothing had changed, so that no set was written. */
  id: string | null;
  name: string;
  dryRun: boolean;
  /** Stored. */
  files: number;
  folders: number;
  symlinks: number;
  bytes: number;
  /** Paths that an incremental set records as deleted. */
  deleted: number;
  /** Names that a restore inside DOS shortens. */
  shortenedNames: number;
  /** A compression level at which, by a sample, the last disk would not be needed. */
  diskSavingLevel: number | null;
  /** A compression with which, by a sample, it would not be needed. */
  diskSavingCompression: Compression | null;
  /** Whether disk 1 has BRESTORE.COM, and whether it has a README.TXT. */
  hasRestorer: boolean;
  hasReadme: boolean;
  /** The KiB of free extended memory that BRESTORE needs. Missing if it needs none. */
  dosMemory?: number;
  /** Data disks, then parity disks. */
  disks: DiskSummary[];
  /** The sets whose place it has taken, or would take. */
  replaced: ReplacedSet[];
  /** Only with `incremental`. */
  chain?: ChainSummary;
}

type Result = Omit<BackupResult, keyof Outcome>;

/** All that is settled before the files are looked at. */
interface Run {
  options: BackupOptions;
  settings: BackupSettings;
  encryption: Features['encryption'];
  parent?: Parent;
  /** Only with `incremental`. */
  shelf?: Shelf;
  emptySetGuard: EmptySetGuard;
  diskTarget: BackupTarget;
}

async function encryptionOf(options: BackupOptions, job: Job): Promise<Features['encryption']> {
  const { encrypt, passphrase } = options;
  const recipients = listOf(options.recipients);
  if (!encrypt) return recipients.length > 0 ? { recipients } : undefined;
  const text = typeof passphrase === 'function' ? await passphrase() : passphrase;
  if (!text) {
    const advice = byCaller({
      library: 'give it in `passphrase`',
      commandLine: 'type it at the prompt, or use --passphrase-file or BACKRITE_PASSPHRASE',
    });
    throw invalidOption(`${option('encrypt')} needs a passphrase: ${advice}.`);
  }
  if (text !== text.trim()) job.warn('space-around-passphrase');
  return { passphrase: text };
}

type Report = Omit<Result, 'id' | 'name' | 'dryRun' | 'deleted' | 'disks' | 'replaced' | 'chain'>;

function reportOf(written: Written, advice: Advice = {}): Report {
  const { stored, shortenedNames, hasRestorer = false, hasReadme = false } = written;
  const { diskSavingLevel = null, diskSavingCompression = null } = advice;
  const types = { file: 0, folder: 0, symlink: 0 };
  for (const { type } of stored) types[type]++;
  const counts = { files: types.file, folders: types.folder, symlinks: types.symlink, bytes: totalSize(stored) };
  const needs = written.dosMemoryKib ? { dosMemory: written.dosMemoryKib } : {};
  return { ...counts, ...needs, shortenedNames, diskSavingLevel, diskSavingCompression, hasRestorer, hasReadme };
}

/** What this release puts into a set's bytes. Sets that differ in it must not share an id, or their disks would mix. */
function shareOfRelease(compression: Compression, hasRestorer: boolean): object {
  const { revision, restorer } = CODECS[compression];
  return { revision, restorer: hasRestorer && restorer ? readRestorer(restorer).toString('hex') : undefined };
}

async function store(run: Run, job: Job): Promise<Result> {
  const { options, settings, encryption, parent, shelf, emptySetGuard, diskTarget } = run;
  const { layout, name, codepage, compression, level, parity, dosMemoryKib, fixedTime } = settings;
  const leaveOut = [...diskTarget.ownPaths, ...(await setPathsOf(listOf(options.since), job))];
  const tree = await scan(options, settings, leaveOut, job);
  // The host's files are in path order already.
  if (tree.given) tree.entries.sort(byPath);
  const changes = parent && (await changesSince(parent, tree, job));
  const { entries = tree.entries, deleted = 0, increment } = changes ?? {};
  const common = { name, dryRun: Boolean(options.dryRun), deleted };
  if (increment && !options.allowEmpty) refuseDeletingAll(increment);
  if (increment && shelf) checkSameSources(increment, options, job);
  const withChain = (result: Result): Result =>
    shelf ? { ...result, chain: summariseChain(shelf, result, tree.entries, settings.geometry.capacity) } : result;

  // An old increment that stayed would go on restoring changes that have since been undone.
  const isNeededAnyway = options.allowEmpty || diskTarget.mayReplace;
  if (entries.length === 0 && deleted === 0 && !isNeededAnyway) {
    return withChain({ ...common, ...reportOf({ stored: [], shortenedNames: 0 }), id: null, disks: [], replaced: [] });
  }
  const bestRatio = layout.refuses.compress ? 1 : CODECS[compression].bestRatio;
  const capacity = diskTarget.allFresh ? settings.geometry.capacity : LARGEST_FLOPPY;
  if (totalSize(entries) / bestRatio > MAX_DISKS * capacity) throw tooManyDisks();

  const hasRestorer = options.restorer !== false && !layout.refuses.restorer;
  const isReproducible = fixedTime !== undefined;
  const recipe = { ...settings, layout: layout.name, newerThan: undefined, hasRestorer, parent: parent?.id };
  const id = isReproducible
    ? await reproducibleId({ ...recipe, ...shareOfRelease(compression, hasRestorer) }, tree, job.checkpoint)
    : randomBytes(SET_ID_BYTES);
  emptySetGuard.increment = increment;
  emptySetGuard.tree = tree;
  if (options.drive !== undefined && diskTarget.mayReplace) await emptySetGuard.tryEachFile();
  const write: WriteJob = {
    source: sourceOf({ ...tree, entries }, isReproducible, job, emptySetGuard),
    diskTarget,
    notes: job,
    id,
    name,
    created: fixedTime ?? Math.floor(Date.now() / 1000),
    codepage,
    allowEmpty: options.allowEmpty,
    stampOf: (seconds) => toStamp(seconds, isReproducible),
    checkpoint: job.checkpoint,
  };
  const features: Features = { compression, level, parity, dosMemoryKib, encryption, increment };
  if (hasRestorer) features.readRestorer = readRestorer;
  job.expect(totalsOf(entries));
  const written = await layout.write(write, features);
  const isAllSkipped = job.problems.length > 0 && totalsOf(written.stored).files === 0;
  if (isAllSkipped && !increment && !options.allowEmpty) throw nothingToStore(job);
  // Members for extended memory are as large as those of xz.
  const loss = CODECS[written.dosMemoryKib ? 'xz' : compression].lossPerBadSector;
  if (loss && parity === 0) job.warn('fragile-compression', null, { compression, loss });
  // The advice is worked out while the disks are flushed. A set that is whole does not fail for want of it.
  const advice = written.advise?.().catch(() => undefined);
  if (parent) await requireChainStillThere(parent, job);
  const { disks, oldDisks } = await diskTarget.finish();
  const report = reportOf(written, await advice);
  return withChain({ ...common, ...report, id: id.toString('hex'), disks, replaced: replacedSets(oldDisks) });
}

async function run(options: BackupOptions, job: Job): Promise<Result> {
  const settings = settingsOf(options);
  const encryption = await encryptionOf(options, job);
  if (options.set !== undefined && !options.replace && options.since === undefined) {
    job.warn('set-option-ignored');
  }
  const parent = options.since === undefined ? undefined : await readParent({ ...options, ...encryption }, job);
  const emptySetGuard = new EmptySetGuard(Boolean(options.allowEmpty), job);
  const { whyKeepOld, whyKeepWhole } = emptySetGuard;
  const protection = { protect: parent?.protect ?? (() => {}), whyKeepOld, whyKeepWhole };
  const { to = DEFAULT_FOLDER, incremental } = options;
  // A folder that is not there yet cannot be locked. If another run fills it first, this one must not add a second chain.
  const hasShelf = incremental && statOrNothing(to) !== undefined;
  const chainIds = new Set(parent?.chain.map(({ setId }) => setId));
  const isOfChain = ({ setId }: DiskIdentity): boolean => Boolean(incremental) || chainIds.has(setId);
  const target = incremental ? { ...options, beside: hasShelf } : options;
  const diskTarget = await openTarget(target, { ...settings, protection, isOfChain }, job);
  // A set that is replaced by name can then be replaced by that name again.
  if (options.set !== undefined && options.name === undefined) settings.name = diskTarget.oldName ?? settings.name;
  try {
    if (parent) await requireSameParent(parent, job);
    const common = { options, settings, encryption, emptySetGuard, diskTarget };
    if (!incremental) return await store({ ...common, parent }, job);
    const shelf = hasShelf ? await readShelf(to, { ...options, ...encryption }, job) : EMPTY_SHELF;
    const lacksKey = listOf(options.recipients).length > 0 && listOf(options.identities).length === 0;
    if (lacksKey) job.warn('next-night-needs-key');
    settings.name = options.name ?? shelf.parent?.chain.at(-1)!.setName ?? settings.name;
    return await store({ ...common, shelf, parent: shelf.parent }, job);
  } finally {
    await diskTarget.close();
  }
}

/** Backs files up onto a set of disks. */
export function backup(given: BackupOptions = {}): Promise<BackupResult> {
  return runChecked('backup', given, run);
}
