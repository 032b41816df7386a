// From the options that say where disks are to be read to the sets that they hold.
import { isSameNumber } from '../common/disk-number.js';
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { Job } from '../job/job.js';
import type { LayoutName } from '../layouts/layout.js';
import { layoutNamed, LAYOUTS } from '../layouts/registry.js';
import { alternatives } from '../common/words.js';
import { choose, type Rules } from '../sets/choose.js';
import { collect } from '../sets/collection.js';
import { filesOf, type FoundDisk, type FoundSet, isFound } from '../sets/input.js';
import { requireDisks } from '../sets/missing.js';
import type { SetSource } from '../sets/open-set.js';
import { checkDriveOptions, type DriveOptions, type DriveRules } from './drive/options.js';
import { checkFolder, find, type Image } from './images/find.js';
import { ImageSource } from './images/image-source.js';
import { joinReads, reportReads } from './images/join-reads.js';
import { needsRetry, retryCommand } from './images/retry-command.js';

export interface ImageOptions {
  /** Image files, folders of them, or their bytes. Several sets make a chain: the full one, then its increments. */
  images?: Image | Image[];
  /** Picks one of several sets: its name, or the start of its id. */
  set?: string;
  /** `disk` takes the images as ordinary disks, whatever they hold. Every other layout is recognised by itself. */
  layout?: LayoutName;
}

export type SourceOptions = ImageOptions & DriveOptions & { codepage?: number; join?: boolean; anyOrder?: boolean };

/** How a command wants its disks. */
export type ReadRules = Rules & Pick<DriveRules, 'lastFirst' | 'anyDisk'>;

export interface Sources {
  /** Oldest first. */
  sets: SetSource[];
  close(): Promise<void>;
}

function isOrdinary({ layout, set }: ImageOptions): boolean {
  if (layout === undefined) return false;
  const names = LAYOUTS.map(({ name }) => name);
  if (!names.includes(layout)) {
    throw invalidOption(`${option('layout')} cannot be "${layout}". Choose ${alternatives(names)}.`);
  }
  if (!layoutNamed(layout).isOrdinary) return false;
  if (set === undefined) return true;
  throw invalidOption(`${option('layout', layout)} sees no sets, so ${option('set')} means nothing. Leave one out.`);
}

export async function findSets(options: SourceOptions, rules: Rules, job: Job): Promise<FoundSet[]> {
  const given = [options.images ?? []].flat();
  if (given.length === 0) throw invalidOption('Name the images, or the folder that holds them.');
  const joinsReads = rules.salvage === true && rules.purpose !== 'one-set';
  const wanted = { codepage: options.codepage, ordinary: isOrdinary(options), joinsReads };
  const { inputs: images, folders } = await find(given, job, wanted);
  const inputs = joinsReads ? await joinReads(images, job, wanted) : images;
  reportReads(inputs, job);
  // A read that is of no use alone is as good as the disk that it joins.
  const judged = inputs.flatMap((input) => input.reads?.map(({ folder }) => ({ ...input, folder })) ?? input);
  for (const folder of folders) checkFolder(folder, judged, rules.salvage === true, job);
  if (inputs.length > 0) return choose(collect(inputs), { ...rules, set: options.set }, job);
  throw new BackriteError(ErrorCode.MissingDisk, 'Another set has taken the place of these images. Give their folder.');
}

/** Checksums can prove a sector that the join had to doubt, so a layout that has them gets each read as well. */
function withOwnReads(disk: FoundDisk): FoundDisk[] {
  const { identity, reads = [] } = disk;
  const isOfCopies = reads.some((read) => read.load === disk.load);
  if (layoutNamed(identity.layout).lacksChecksums || isOfCopies) return [disk];
  return [disk, ...reads.filter(isFound).filter((read) => isSameNumber(read.identity, identity))];
}

async function suggestRetries(disks: FoundDisk[], job: Job): Promise<void> {
  for (const input of disks) {
    await job.checkpoint();
    const disk = input.load();
    const command = needsRetry(disk) && retryCommand(disk, input.location);
    if (command) job.warn('read-again', input.location, { command });
  }
}

export function sourceOfImages(set: FoundSet, rules: Rules, job: Job): SetSource {
  const disks = rules.purpose === 'overview' ? set.disks : [...set.disks, ...set.copies];
  return {
    diskSource: new ImageSource(disks.flatMap(withOwnReads), job),
    paths: [...disks, ...set.remains].flatMap((input) => input.reads ?? input).flatMap(filesOf),
    suggestRetries: () => suggestRetries(disks, job),
    require(needed) {
      if (!rules.salvage) requireDisks(set, needed);
    },
  };
}

async function openDrive(drive: string, options: SourceOptions, rules: ReadRules, job: Job): Promise<Sources> {
  const { DiskPrompter } = await import('./drive/prompter.js');
  const { DriveSource } = await import('./drive/drive-source.js');
  const { wait, codepage, set, join = false, anyOrder = false } = options;
  const { salvage = false, lastFirst, anyDisk } = rules;
  const ordinary = isOrdinary(options);
  const feeding: DriveRules = {
    lastFirst,
    anyDisk: anyDisk || salvage || join || ordinary,
    anyOrder: anyOrder || salvage,
    salvage,
    join,
    ordinary,
    set,
    codepage,
  };
  const diskSource = new DriveSource(await DiskPrompter.open(drive, wait, 'read', job), feeding, job);
  try {
    await diskSource.start();
  } catch (error) {
    await diskSource.close();
    throw error;
  }
  const source: SetSource = {
    diskSource,
    paths: [drive],
    // No disk is known to be missing before it is asked for.
    require: () => {},
  };
  return { sets: [source], close: () => diskSource.close() };
}

export async function openSources(options: SourceOptions, rules: ReadRules, job: Job): Promise<Sources> {
  checkDriveOptions(options);
  if (options.drive === undefined) {
    const found = await findSets(options, rules, job);
    return { sets: found.map((set) => sourceOfImages(set, rules, job)), close: () => Promise.resolve() };
  }
  if ([options.images ?? []].flat().length > 0) throw invalidOption(`Name images or use ${option('drive')}, not both.`);
  return openDrive(options.drive, options, rules, job);
}
