import { totalSize } from '../common/entry.js';
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import { count } from '../common/words.js';
import { type Overwrite, OVERWRITES } from '../files/destination.js';
import { HeldFiles, requireRoomFor } from '../files/held-files.js';
import { PipedFile } from '../files/piped-file.js';
import { SafeWriter } from '../files/safe-writer.js';
import type { Selection } from '../files/selection.js';
import type { Job, Outcome } from '../job/job.js';
import { Status } from '../job/status.js';
import type { ListedEntry } from '../layouts/layout.js';
import type { DeletedFile } from '../reports/rows.js';
import { isKnownToBeFull, requireFullSet } from '../sets/chain-order.js';
import type { OpenSet } from '../sets/open-set.js';
import { isoTime, type SetSummary, summarise } from '../sets/summary.js';
import type { Guesses } from './deleted.js';
import { extractPlanned, extractWhole, type ExtractionPlan, planExtraction, withProgress } from './extraction.js';
import { asOfRule, withSets } from './open-sets.js';
import { runChecked } from './option-keys.js';
import { type AsOfOptions, oneOf, type ReadOptions, readSelection, type SelectOptions } from './options.js';

export interface RestoreOptions extends ReadOptions, SelectOptions, AsOfOptions {
  /** The current folder unless given. */
  to?: string;
  /** What to do about a file that is already there and differs. `never` unless given. */
  overwrite?: Overwrite;
  /** Sort a list of images by what the disks say. */
  anyOrder?: boolean;
  /** Give files the time of the restore. */
  touch?: boolean;
  /** Take whatever disks there are, in any state. */
  salvage?: boolean;
  /** Write what is left of a damaged file, as NAME.partial. */
  keepPartial?: boolean;
  /** On ordinary disks, join pieces named BIG.001, BIG.002… */
  join?: boolean;
  /** Give a near name to whatever has one that the destination cannot hold, or cannot tell from another. */
  rename?: boolean;
  /** In place of `to`: a stream for the one chosen file. It gets nothing unless all of the file is sound, and stays open. */
  stdout?: NodeJS.WritableStream;
  /** Without `to` or `stdout`: write nothing, and give the files as `contents`, up to 1 GiB of them. */
  inMemory?: boolean;
  /** Also guess at the deleted files of ordinary disks, in a folder `deleted` below `to`. `stdout` then takes only those. */
  deleted?: boolean;
}

export interface RestoreResult extends Outcome {
  /** `-` with `stdout`, and in memory. */
  to: string;
  /** Written. */
  files: number;
  folders: number;
  symlinks: number;
  bytes: number;
  /** Already there and the same. */
  unchanged: number;
  /** Each path that got a near name, and the path that it has below `to`. */
  renamed: { path: string; to: string }[];
  /** `structure` if the disks have no checksums, so that the contents of files cannot be proved. */
  checked: 'contents' | 'structure';
  /** Only in memory: the files that are whole, in path order. `mtime` is ISO 8601. */
  contents?: { path: string; data: Uint8Array; mtime: string }[];
  /** With `deleted`. No other field counts or holds them. */
  deletedFiles?: DeletedFile[];
  /** With `asOf`: the set whose state this is. */
  set?: SetSummary;
}

type Restored = Omit<RestoreResult, keyof Outcome | 'checked'>;

const FOLDER_OPTIONS = ['to', 'keepPartial', 'rename', 'touch'] as const;
const MOST_PATHS_SHOWN = 3;

function nameOldVersions({ chosen }: ExtractionPlan, job: Job): void {
  for (const { path, type, holder, whyOutdated } of chosen) {
    const isLost = type === 'file' && !holder;
    if (whyOutdated && !isLost) job.problem({ path, kind: 'outdated', reason: whyOutdated });
  }
}

const hasAny = (guesses?: Guesses): boolean => guesses !== undefined && guesses.chosen.length > 0;

function needsListing(sets: OpenSet[], selection: Selection): boolean {
  return !selection.isEverything || sets.length > 1 || !isKnownToBeFull(sets[0].head);
}

async function restoreToFolder(
  sets: OpenSet[],
  selection: Selection,
  options: RestoreOptions,
  job: Job,
  guesses?: Guesses,
): Promise<Restored> {
  const { to = '.', overwrite = 'never', touch = false, keepPartial = false, rename = false } = options;
  const plan =
    rename || needsListing(sets, selection) ? await planExtraction(sets, selection, job, hasAny(guesses)) : undefined;
  const writer = new SafeWriter(to, {
    overwrite,
    touch,
    keepPartial,
    reading: sets.flatMap((set) => set.paths),
    renameAmong: rename ? plan?.all.map((entry) => entry.path) : undefined,
    // A restore from a drive is slow anyway, and should keep what it has if it is killed.
    hidesNewFolders: options.drive === undefined,
    notes: job,
  });
  const sink = withProgress(writer, job, Status.Restoring);
  let isComplete = false;
  try {
    await (plan ? extractPlanned(plan, sink, job) : extractWhole(sets[0], sink, job));
    writer.flush();
    isComplete = true;
  } finally {
    writer.close(isComplete);
  }
  if (plan) nameOldVersions(plan, job);
  return {
    to,
    ...writer.counts,
    renamed: writer.destination.renamed,
    ...(guesses && { deletedFiles: await guesses.save(to, touch, job) }),
  };
}

async function restoreToMemory(sets: OpenSet[], selection: Selection, job: Job, guesses?: Guesses): Promise<Restored> {
  const plan = needsListing(sets, selection) ? await planExtraction(sets, selection, job, hasAny(guesses)) : undefined;
  // Where the total is not known yet, each file is held to the limit as it comes.
  requireRoomFor(plan ? totalSize(plan.chosen) : ((await sets[0].archive.describe()).totals?.bytes ?? 0));
  const held = new HeldFiles(job);
  const sink = withProgress(held, job, Status.Restoring);
  await (plan ? extractPlanned(plan, sink, job) : extractWhole(sets[0], sink, job));
  const contents = held.finish().map((file) => ({ ...file, mtime: isoTime(file.mtime) }));
  if (plan) nameOldVersions(plan, job);
  return { to: '-', ...held.counts, renamed: [], contents, ...(guesses && { deletedFiles: await guesses.hold(job) }) };
}

function requireOneFile(chosen: ListedEntry[]): void {
  const rule = `${option('stdout')} takes one file`;
  if (chosen.length === 0) throw new BackriteError(ErrorCode.NoFilesMatch, `${rule}, and none is chosen.`);
  // The path of the first of several namesakes stands for them all, so it is no example.
  const { path, type, target } = chosen.find((entry) => entry.pathOnDisk) ?? chosen[0];
  if (chosen.length > 1) {
    const paths = chosen.slice(0, MOST_PATHS_SHOWN).map((entry) => entry.path);
    if (chosen.length > MOST_PATHS_SHOWN) paths.push('…');
    const advice = `Give ${option('include')} the whole path of one, such as "./${path}".`;
    throw invalidOption(`${rule}, but there are ${count(chosen.length, 'file')}: ${paths.join(', ')}. ${advice}`);
  }
  if (type === 'symlink') throw invalidOption(`${rule}, but ${path} is a symlink to ${target}. Choose that instead.`);
}

async function restoreToStream(
  sets: OpenSet[],
  selection: Selection,
  stream: NodeJS.WritableStream,
  job: Job,
): Promise<Restored> {
  const plan = await planExtraction(sets, selection, job);
  plan.chosen = plan.chosen.filter((entry) => entry.type !== 'folder');
  requireOneFile(plan.chosen);
  const file = new PipedFile(job);
  try {
    await extractPlanned(plan, withProgress(file, job, Status.Restoring), job);
    await file.sendTo(stream, job);
  } finally {
    file.close();
  }
  nameOldVersions(plan, job);
  return { to: '-', ...file.counts, renamed: [] };
}

/** A stream has no room for a mark, so no live file may answer in a guess's place, nor the other way round. */
async function guessToStream(guesses: Guesses, stream: NodeJS.WritableStream, job: Job): Promise<Restored> {
  const { chosen, given } = guesses;
  if (given.length === 0) {
    const why =
      chosen.length > 0 ? `The deleted ${chosen[0].path} is gone: ${chosen[0].whyGone}.` : 'No deleted file matches.';
    throw new BackriteError(
      ErrorCode.NoFilesMatch,
      `${why} ${command('list')} with ${option('deleted')} shows what there is.`,
    );
  }
  requireOneFile(given);
  const file = new PipedFile(job);
  try {
    await guesses.files.extract(given, file);
    await file.sendTo(stream, job);
  } finally {
    file.close();
  }
  job.warn('file-guessed', given[0].path);
  return { to: '-', ...file.counts, files: 0, bytes: 0, renamed: [], deletedFiles: guesses.rows() };
}

/** Restores a set, a chain of sets, or ordinary disks. */
export function restore(given: RestoreOptions): Promise<RestoreResult> {
  return runChecked('restore', given, async (options, job) => {
    const { salvage = false, stdout } = options;
    oneOf(option('overwrite'), options.overwrite, OVERWRITES);
    // Beside a destination, `inMemory` is left over from the options of a backup.
    const inMemory = options.inMemory && options.to === undefined && !stdout;
    const clash = (stdout || inMemory) && FOLDER_OPTIONS.find((name) => options[name]);
    if (clash) {
      const cause = option(stdout ? 'stdout' : 'inMemory');
      throw invalidOption(`${cause} writes into no folder, so leave out ${option(clash)}.`);
    }
    const selection = await readSelection(options);
    const rules = { salvage, ordered: !salvage && !options.anyOrder, repeats: salvage, canSalvage: true };
    const lastFirst = !selection.isEverything;
    return withSets(options, { ...rules, ...asOfRule(options), lastFirst }, job, async (sets) => {
      if (!salvage) requireFullSet(sets[0].head, true);
      if (selection.isEverything) for (const set of sets) set.require();
      const guesses = options.deleted
        ? await (await import('./deleted.js')).Guesses.of(sets[0], selection, job)
        : undefined;
      let restored: Restored;
      if (stdout && guesses) restored = await guessToStream(guesses, stdout, job);
      else if (stdout) restored = await restoreToStream(sets, selection, stdout, job);
      else if (inMemory) restored = await restoreToMemory(sets, selection, job, guesses);
      else restored = await restoreToFolder(sets, selection, options, job, guesses);
      const hasLosses = job.problems.some(({ kind }) => kind === 'lost');
      if (salvage && hasLosses) for (const set of sets) await set.suggestRetries?.();
      const descriptions = await Promise.all(sets.map((set) => set.archive.describe()));
      const isProved = descriptions.every((description) => description.checksummed);
      const picked = options.asOf === undefined ? {} : { set: await summarise(sets.at(-1)!) };
      return { ...restored, ...picked, checked: isProved ? 'contents' : 'structure' };
    });
  });
}
