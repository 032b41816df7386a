// From the options that say where disks are to be read to the sets that they hold.
import { invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { Job } from '../job/job.js';
import type { LayoutName } from '../layouts/layout.js';
import { layoutNamed, LAYOUTS } from '../layouts/registry.js';
import { alternatives } from '../common/words.js';
import type { FoundSet } from '../sets/found-disk.js';
import { requireDisks } from '../sets/missing.js';
import type { SetSource } from '../sets/open-set.js';
import { type Rules, sortIntoSets } from '../sets/order.js';
import { checkDriveOptions, type DriveOptions, type DriveRules } from './drive/options.js';
import { gather, type Image } from './images/gather.js';
import { ImageSource } from './images/image-source.js';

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
  const inputs = [options.images ?? []].flat();
  if (inputs.length === 0) throw invalidOption('Name the images, or the folder that holds them.');
  const { codepage } = options;
  const images = await gather(inputs, job, { codepage, ordinary: isOrdinary(options), salvage: rules.salvage });
  return sortIntoSets(images, { ...rules, set: options.set }, job);
}

export function sourceOfImages(set: FoundSet, rules: Rules, job: Job): SetSource {
  const { disks, unidentified } = set;
  const images = [...disks, ...unidentified.filter((image) => image.isImage)];
  return {
    diskSource: new ImageSource(disks, job),
    paths: images.flatMap(({ file, looseFiles }) => looseFiles ?? file ?? []),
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
