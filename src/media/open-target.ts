// From the options that say where a backup goes to the target that takes it there.
import { invalidOption } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import type { Geometry } from '../fat/geometry.js';
import type { Volume } from '../fat/volume.js';
import type { Job } from '../job/job.js';
import type { DiskPlan, DiskTarget } from '../layouts/layout.js';
import { checkDriveOptions, type DriveOptions } from './drive/options.js';
import { expandImages, realPathOf } from './images/image-folder.js';
import { type FolderSettings, lockFolder, NewImages } from './images/new-images.js';
import { ImageReplacement } from './images/replacement.js';
import type { Protection } from './protection.js';
import { type BackupTarget, type DiskSummary, formatFor, summariseDisk } from './target.js';

export const DEFAULT_FOLDER = 'images';

export interface TargetOptions extends DriveOptions {
  /** The folder for new images. `images` unless given. */
  to?: string;
  /** In KiB, or as "1.44M" or "720K". 1440 unless given. */
  size?: number | string;
  /** Of the set. Unless given, that of the `set` that it replaces, or else `backup`. */
  name?: string;
  /** The name of the first image, such as DSKA0000.IMG. */
  imageNames?: string;
  /** Replace the set that the folder or the disks hold. */
  replace?: boolean;
  /** Keep the sets that the folder holds, and take the next free numbers. */
  beside?: boolean;
  /** The set to replace, or else the one in `since`: its name, or the start of its id. */
  set?: string;
  /** The same contents give the same bytes. Every time is SOURCE_DATE_EPOCH, or else 1980-01-01. */
  reproducible?: boolean;
  /** Count the disks and write nothing. */
  dryRun?: boolean;
  /** Write no file. Each of the result's `disks` has its `image`. */
  inMemory?: boolean;
  /** Existing images to write to, in order. */
  onto?: string[];
  /** Empty each existing disk first. */
  erase?: boolean;
}

export interface TargetSettings {
  geometry: Geometry;
  codepage: number;
  name: string;
  protection: Protection;
  /** Whether a set is of the new one's chain, and so may share its name. */
  isOfChain?: FolderSettings['isOfChain'];
}

// The targets that answer each disk change with a newly formatted image: a folder, and memory.

interface Format {
  geometry: Geometry;
  codepage: number;
}

interface MemorySettings extends Format {
  /** Only count the disks. */
  dryRun?: boolean;
  /** The drive that it stands in for, in a dry run. */
  drive?: string;
}

function freshDisks(
  { geometry, codepage }: Format,
  announce: (plan: DiskPlan) => Promise<void> | undefined,
  keep: (plan: DiskPlan, volume: Volume) => Promise<void> | void,
): DiskTarget {
  let current: DiskPlan;
  return {
    geometry,
    allFresh: true,
    async take(plan) {
      await announce(plan);
      current = plan;
      return { volume: formatFor(plan, geometry, codepage), fresh: true };
    },
    async commit({ volume }) {
      await keep(current, volume);
      return true;
    },
  };
}

/** `images` has examined its folder. */
function folderTarget(format: Format, images: NewImages, replacement: ImageReplacement, job: Job): BackupTarget {
  const announce = (plan: DiskPlan): Promise<void> => job.changeDisk(plan, images.locate(plan));
  return {
    ...freshDisks(format, announce, (plan, volume) => images.add(plan, volume)),
    ownPaths: images.ownPaths,
    mayReplace: images.mayReplace,
    oldName: images.oldDisks.find(({ identity }) => identity.setName)?.identity.setName,
    async finish() {
      const written = await images.finish();
      await replacement.commit();
      await images.readBack();
      return written;
    },
    close: () => replacement.close(),
  };
}

function memoryTarget({ dryRun, drive, ...format }: MemorySettings, job: Job): BackupTarget {
  const disks: DiskSummary[] = [];
  const keep = (plan: DiskPlan, volume: Volume): void => {
    disks.push({ ...summariseDisk(plan, null, volume), ...(dryRun ? {} : { image: volume.image }) });
  };
  return {
    ...freshDisks(format, (plan) => (drive === undefined ? job.changeDisk(plan, '') : undefined), keep),
    allFresh: drive === undefined,
    ownPaths: drive === undefined ? [] : [drive],
    mayReplace: false,
    finish: () => Promise.resolve({ disks, oldDisks: [] }),
    close: () => Promise.resolve(),
  };
}

function refuseContradictions(options: TargetOptions): void {
  const isGiven = (name: keyof TargetOptions): boolean => options[name] !== undefined && options[name] !== false;
  const [onto, drive, to] = [option('onto'), option('drive'), option('to')];
  const hasDisks = isGiven('onto') || isGiven('drive');
  checkDriveOptions(options);
  if (options.onto?.length === 0) throw invalidOption(`${onto} names no image. Give one, or leave it out.`);
  if (isGiven('onto') && isGiven('drive')) {
    throw invalidOption(`Use ${onto} for image files or ${drive} for one drive, not both.`);
  }
  if (isGiven('drive') && isGiven('to')) {
    throw invalidOption(`Use ${to} or ${drive}, not both. For both, make images and then run ${command('write')}.`);
  }
  if (options.erase && !hasDisks) {
    const advice = `For a folder of images, use ${option('replace')}.`;
    throw invalidOption(`${option('erase')} is for the disks of ${onto} or ${drive}. ${advice}`);
  }
  if (options.reproducible && hasDisks) {
    const cause = 'what existing disks hold would shape the set';
    throw invalidOption(`${option('reproducible')} needs new images: ${cause}. Use ${to} alone.`);
  }
  const forFolder = (['imageNames', 'beside'] as const).find(isGiven);
  if (forFolder && hasDisks && !isGiven('to')) {
    throw invalidOption(`${option(forFolder)} is for the new images in ${to}, and there are none. Leave it out.`);
  }
  const forFiles = (['to', 'onto', 'drive', 'imageNames', 'replace', 'beside'] as const).find(isGiven);
  if (forFiles && options.inMemory) {
    throw invalidOption(`${option('inMemory')} writes no file, so ${option(forFiles)} means nothing. Leave one out.`);
  }
}

function folderSettings(options: TargetOptions, settings: TargetSettings): FolderSettings {
  const { name: newName, protection, isOfChain } = settings;
  const { to = DEFAULT_FOLDER, name, imageNames, replace, beside, set, dryRun } = options;
  const advice = `Pass ${option('replace')} to replace it or ${option('beside')} to keep both, or choose another folder with ${option('to')}.`;
  const chainAdvice = `To add to its chain, pass ${option('incremental')}. For a set of its own, pass ${option('beside')}, or choose another folder with ${option('to')}.`;
  return { to, name, newName, imageNames, replace, beside, set, dryRun, protection, advice, chainAdvice, isOfChain };
}

async function openOnto(
  options: TargetOptions,
  settings: TargetSettings,
  replacement: ImageReplacement,
  job: Job,
): Promise<BackupTarget> {
  const { examineImages, OntoTarget } = await import('./images/onto-target.js');
  const { to, size, erase, replace, set, dryRun } = options;
  const { geometry, codepage, protection } = settings;
  const paths = expandImages<never>([options.onto!].flat());
  let realPaths: Set<string> | undefined;
  const isSpared = (path: string): boolean => {
    // Not sooner, so that a wrong path is reported by `examineImages`.
    realPaths ??= new Set(paths.map(realPathOf));
    return realPaths.has(realPathOf(path));
  };
  const folder = { ...folderSettings(options, settings), isSpared };
  const newGeometry = to === undefined && size === undefined ? undefined : geometry;
  const ontoSettings = { erase, replace, set, dryRun, protection, codepage, newGeometry };
  if (to !== undefined) await lockFolder(folder, replacement);
  const given = await examineImages(paths, ontoSettings, replacement, job);
  const elsewhere = given.flatMap(({ held }) => held ?? []);
  const overflow = to === undefined ? undefined : await NewImages.open({ ...folder, elsewhere }, replacement, job);
  return new OntoTarget(given, overflow, ontoSettings, replacement, job);
}

async function openDrive(options: TargetOptions, settings: TargetSettings, job: Job): Promise<BackupTarget> {
  const { geometry, codepage, protection } = settings;
  const { drive, wait, size, erase, replace, set, dryRun } = options;
  if (dryRun) {
    job.warn('dry-run-without-drive', drive!, { size: geometry.kib });
    return memoryTarget({ geometry, codepage, dryRun, drive }, job);
  }
  const { DiskPrompter } = await import('./drive/prompter.js');
  const { DriveTarget } = await import('./drive/drive-target.js');
  const prompter = await DiskPrompter.open(drive!, wait, 'write', job);
  const isSizeGiven = size !== undefined;
  return new DriveTarget(prompter, { erase, replace, set, protection, codepage, geometry, isSizeGiven }, job);
}

/** Checks and locks the place where the backup is to go, and writes nothing yet. */
export async function openTarget(options: TargetOptions, settings: TargetSettings, job: Job): Promise<BackupTarget> {
  const { geometry, codepage } = settings;
  refuseContradictions(options);
  if (options.inMemory) return memoryTarget({ geometry, codepage, dryRun: options.dryRun }, job);
  if (options.drive !== undefined) return openDrive(options, settings, job);
  const replacement = new ImageReplacement(job);
  try {
    if (options.onto !== undefined) return await openOnto(options, settings, replacement, job);
    const images = await NewImages.open(folderSettings(options, settings), replacement, job);
    return folderTarget(settings, images, replacement, job);
  } catch (error) {
    await replacement.close();
    throw error;
  }
}
