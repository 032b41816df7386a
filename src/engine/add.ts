import { BackriteError, ErrorCode, hasCode, invalidOption } from '../common/errors.js';
import { totalSize, totalsOf } from '../common/entry.js';
import { byCaller, command, option } from '../common/option-names.js';
import { count } from '../common/words.js';
import { carryOut, type Shortfall, shortfallOf } from '../fat/adding/copy.js';
import { planAdding } from '../fat/adding/plan.js';
import { checkBootFiles } from '../fat/boot-code.js';
import { Attribute } from '../fat/directory.js';
import { fillBeforeLabel } from '../fat/label.js';
import { type Overwrite, OVERWRITES } from '../files/destination.js';
import type { Tree } from '../files/scan.js';
import type { Job, Outcome } from '../job/job.js';
import { nameOfImage, withSingleImage } from '../media/images/single-image.js';
import { geometryFor } from './backup-options.js';
import { applyBootAndLabel, type DiskOptions, diskSettingsOf } from './disk-options.js';
import { runChecked } from './option-keys.js';
import { type FileContents, listOf, namesOnDisk, oneOf, type SelectOptions } from './options.js';
import { nothingToStore, scan, sourceOf } from './scanning.js';

export interface AddOptions extends DiskOptions, SelectOptions {
  /** The path of the image. It is made if there is none. Or its bytes, which are not changed. */
  image?: string | Uint8Array;
  /** Files and folders, each copied under its own name, in this order. With none, the contents of `from` are copied. */
  sources?: string[];
  /** Files given as bytes, with or in place of sources. */
  contents?: readonly FileContents[];
  /** The folder that sources count from. The current one unless given. */
  from?: string;
  /** The folder on the disk, which is made if need be. The root unless given. */
  into?: string;
  /** The name on the disk of the only file. */
  as?: string;
  /** For every file: any of `read-only`, `hidden` and `system`, or `none`. */
  attributes?: string | string[];
  /** What to do about a file that is already on the disk and differs. `never` unless given. */
  overwrite?: Overwrite;
  /** Find out whether the files fit, and write nothing. */
  dryRun?: boolean;
  /** Write no file. The result has the new image as `data`, as it has when `image` is bytes. */
  inMemory?: boolean;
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
  /** The new image, if it is in memory. */
  data?: Buffer;
}

const NO_FILES: Tree = { entries: [], unreadable: [], locate: (path) => path };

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

const ATTRIBUTE_WORDS = new Map([
  ['readonly', Attribute.ReadOnly],
  ['hidden', Attribute.Hidden],
  ['system', Attribute.System],
  ['archive', 0],
  ['none', 0],
]);

/** Takes `read-only,hidden`, and ATTRIB's `+R +H` or `RH`. */
function attributesFrom(given: string | string[]): number {
  let attributes = 0;
  for (const word of listOf(given).flatMap((text) => text.toLowerCase().match(/[^\s,+]+/g) ?? [])) {
    const known = [...ATTRIBUTE_WORDS].filter(([name]) =>
      /^[rhsa]+$/.test(word) ? word.includes(name[0]) : name === word.replace('read-', 'read'),
    );
    if (known.length === 0) {
      throw invalidOption(`${option('attributes')} cannot be "${word}". Choose read-only, hidden, system or none.`);
    }
    for (const [, bit] of known) attributes |= bit;
  }
  return attributes;
}

/** The folder on the disk, and with `as` the name there. */
function destinationOf({ into = '', as }: AddOptions): { into: string[]; as?: string } {
  const folders = namesOnDisk(into, option('into'));
  if (as === undefined) return { into: folders };
  const names = namesOnDisk(as, option('as'));
  if (names.length === 0 || /[/\\]$/.test(as)) {
    throw invalidOption(`${option('as')} takes the name of a file. For a folder, use ${option('into')}.`);
  }
  return { into: [...folders, ...names.slice(0, -1)], as: names.at(-1) };
}

/** Whether there are files to add. Throws if there is nothing at all to do. */
function hasFiles(options: AddOptions, image: string): boolean {
  if (listOf(options.sources).length > 0 || (options.from ?? options.filesFrom ?? options.contents) !== undefined)
    return true;
  const isAboutFiles =
    (options.as ?? options.attributes ?? options.into) !== undefined || listOf(options.include).length > 0;
  if ((options.boot ?? options.label) !== undefined && !isAboutFiles) return false;
  throw invalidOption(
    `Name the files to add to ${image}, or give ${option('from')} a folder to add all that it holds. ` +
      `${command('format')} makes a blank image.`,
  );
}

function adviseOnEmpty(error: unknown): never {
  if (hasCode(error, ErrorCode.NoFilesMatch)) error.message += ` For a blank image, use ${command('format')}.`;
  throw error;
}

async function run(options: AddOptions, job: Job): Promise<Omit<AddResult, keyof Outcome>> {
  const { codepage, inMemory, reproducible, dryRun = false } = options;
  if (options.image === '' || (options.image === undefined && !inMemory)) {
    throw invalidOption('Name the image, and then the files to add to it.');
  }
  if ('recursive' in options && !options.recursive) {
    throw invalidOption('`add` cannot honour `recursive`, so it has done nothing. To go on without it, leave it out.');
  }
  const image = nameOfImage(options.image);
  const isScanned = hasFiles(options, image);
  const overwrite = oneOf(option('overwrite'), options.overwrite, OVERWRITES);
  const attributes = options.attributes === undefined ? undefined : attributesFrom(options.attributes);
  const destination = destinationOf(options);
  const shape = { geometry: geometryFor(options.size), isSizeGiven: options.size !== undefined };
  const disk = await diskSettingsOf(options);
  const settings = { ...shape, codepage, dryRun, inMemory, reproducible };

  return withSingleImage(options.image, settings, job, async ({ volume, isNew, ownPaths, save }) => {
    applyBootAndLabel(volume, disk, job);
    const { sources, contents, from, include, exclude, filesFrom } = options;
    const choice = { sources, contents, from, include, exclude, filesFrom, codepage };
    const ways = { followsLinks: true, keepsOrder: true, fixedTime: disk.fixedTime };
    const tree = isScanned ? await scan(choice, ways, ownPaths, job).catch(adviseOnEmpty) : NO_FILES;
    if (destination.as !== undefined && (tree.entries.length !== 1 || tree.entries[0].type !== 'file')) {
      throw invalidOption(`${option('as')} is for a single file. Name just one, or use ${option('into')}.`);
    }
    job.expect(totalsOf(tree.entries));
    const source = sourceOf(tree, disk.fixedTime !== undefined, job);
    const rules = { ...destination, overwrite, attributes, now: disk.now, stampOf: disk.stampOf };
    const plan = await planAdding(volume, { source, ...rules, notes: job, checkpoint: job.checkpoint });
    const size = volume.geometry.kib;
    refuseShortfall(image, size, shortfallOf(volume, plan));
    const newcomers = plan.folders.flatMap((folder) => folder.newcomers);
    const files = [...newcomers, ...plan.replacements].flatMap(({ contents }) => contents ?? []);
    const folders = plan.folders.filter((folder) => folder.isNew).length;
    const counts = { files: files.length, folders, bytes: totalSize(files), replaced: plan.replacements.length };
    if (isNew && counts.files === 0 && job.problems.length > 0) throw nothingToStore(job);
    if (plan.tooDeep > 0) job.warn('added-too-deep', image, { files: plan.tooDeep });

    fillBeforeLabel(volume, () => carryOut(volume, plan));
    if (disk.boot) checkBootFiles(volume, image, job);
    const { freeBytes } = volume;
    return { image, created: isNew, dryRun, ...counts, unchanged: plan.unchanged, size, freeBytes, ...(await save()) };
  });
}

/** Copies files and folders onto one image as ordinary files. The image is left either as it was or complete. */
export function add(given: AddOptions): Promise<AddResult> {
  return runChecked('add', given, run);
}
