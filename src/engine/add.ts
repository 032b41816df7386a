import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { totalSize, totalsOf } from '../common/entry.js';
import { byCaller, command, option } from '../common/option-names.js';
import { count } from '../common/words.js';
import { carryOut, type Shortfall, shortfallOf } from '../fat/adding/copy.js';
import { planAdding } from '../fat/adding/plan.js';
import { type Overwrite, OVERWRITES } from '../files/destination.js';
import type { Job, Outcome } from '../job/job.js';
import type { JobOptions } from '../job/status.js';
import { withSingleImage } from '../media/images/single-image.js';
import { geometryFor } from './backup-options.js';
import { runChecked } from './option-keys.js';
import { type FileContents, listOf, oneOf, type SelectOptions } from './options.js';
import { nothingToStore, scan, sourceOf } from './scanning.js';

export interface AddOptions extends JobOptions, SelectOptions {
  /** The path of the image. It is made if there is none. */
  image: string;
  /** Files and folders, each copied under its own name. With none, the contents of `from` are copied. */
  sources?: string[];
  /** Files given as bytes, with or in place of sources. */
  contents?: readonly FileContents[];
  /** The folder that sources count from. The current one unless given. */
  from?: string;
  /** The folder on the disk, which is made if need be. The root unless given. */
  into?: string;
  /** Of a new image: in KiB, or as "1.44M" or "720K". 1440 unless given. */
  size?: number | string;
  /** What to do about a file that is already on the disk and differs. `never` unless given. */
  overwrite?: Overwrite;
  /** Find out whether the files fit, and write nothing. */
  dryRun?: boolean;
}

export interface AddResult extends Outcome {
  image: string;
  /** Whether the image was made, as against added to. */
  created: boolean;
  dryRun: boolean;
  /** Written, with those that were replaced. */
  files: number;
  /** Made. */
  folders: number;
  bytes: number;
  replaced: number;
  /** Already there and the same. */
  unchanged: number;
  /** Of the disk, in KiB. */
  size: number;
  freeBytes: number;
}

export class DoesNotFit extends BackriteError {
  constructor(
    message: string,
    /** Of the disk, in KiB. */
    readonly size: number,
  ) {
    super(ErrorCode.DiskFull, message);
  }
}

function refuseShortfall(image: string, size: number, { bytes, rootEntries }: Shortfall): void {
  if (bytes === 0 && rootEntries === 0) return;
  const lacks = [
    ...(bytes > 0 ? [count(bytes, 'byte')] : []),
    ...(rootEntries > 0 ? [`${count(rootEntries, 'entry', 'entries')} in its root directory`] : []),
  ];
  const sentences = [`The files do not fit: ${image} lacks ${lacks.join(' and ')}. Nothing was changed.`];
  if (bytes === 0) sentences.push(`Put them in a folder with ${option('into')}.`);
  // The command line names the whole command.
  const library = `${command('backup')} with ${option('layout', 'plain')} spans them over several disks.`;
  sentences.push(byCaller({ library, commandLine: '' }));
  throw new DoesNotFit(sentences.join(' ').trimEnd(), size);
}

/** Takes `GAMES/DOOM`, `A:\GAMES\DOOM` and mtools' `::/GAMES/DOOM` alike. */
function folderNames(into: string = ''): string[] {
  const names = into.replace(/^[ab:]:/i, '').split(/[/\\]/);
  if (names.includes('..')) throw invalidOption(`${option('into')} counts from the root of the disk. Leave ".." out.`);
  return names.filter((name) => name !== '' && name !== '.');
}

function run(options: AddOptions, job: Job): Promise<Omit<AddResult, keyof Outcome>> {
  const { image, codepage, dryRun = false } = options;
  if (!image) throw invalidOption('Name the image, and then the files to add to it.');
  if (listOf(options.sources).length === 0 && (options.from ?? options.filesFrom ?? options.contents) === undefined) {
    throw invalidOption(
      `Name the files to add to ${image}, or give ${option('from')} a folder to add all that it holds.`,
    );
  }
  const overwrite = oneOf(option('overwrite'), options.overwrite, OVERWRITES);
  const into = folderNames(options.into);
  const settings = { geometry: geometryFor(options.size), isSizeGiven: options.size !== undefined, codepage, dryRun };

  return withSingleImage(image, settings, job, async ({ volume, isNew, ownPaths, save }) => {
    const { sources, contents, from, include, exclude, filesFrom } = options;
    const choice = { sources, contents, from, include, exclude, filesFrom, codepage };
    const tree = await scan(choice, { followsLinks: true }, ownPaths, job);
    job.expect(totalsOf(tree.entries));
    const source = sourceOf(tree, false, job);
    const plan = await planAdding(volume, { source, into, overwrite, notes: job, checkpoint: job.checkpoint });
    const size = volume.geometry.kib;
    refuseShortfall(image, size, shortfallOf(volume, plan));
    const newcomers = plan.folders.flatMap((folder) => folder.newcomers);
    const files = [...newcomers, ...plan.replacements].flatMap(({ contents }) => contents ?? []);
    const folders = plan.folders.filter((folder) => folder.isNew).length;
    const counts = { files: files.length, folders, bytes: totalSize(files), replaced: plan.replacements.length };
    if (isNew && counts.files === 0 && job.problems.length > 0) throw nothingToStore(job);
    if (plan.tooDeep > 0) job.warn('added-too-deep', image, { files: plan.tooDeep });

    carryOut(volume, plan);
    if (counts.files + counts.folders > 0) await save();
    return { image, created: isNew, dryRun, ...counts, unchanged: plan.unchanged, size, freeBytes: volume.freeBytes };
  });
}

/** Copies files and folders onto one image as ordinary files. The image is left either as it was or complete. */
export function add(given: AddOptions): Promise<AddResult> {
  return runChecked('add', given, run);
}
