import { realpathSync } from 'node:fs';
import { invalidOption } from '../../common/errors.js';
import { imageNamer } from '../../drive/image-names.js';
import type { BackupOptions, BackupSettings } from '../backup-options.js';
import { checkDriveOptions } from '../drive-options.js';
import type { Job } from '../job.js';
import { listOf } from '../options.js';
import { type FolderSettings, NewImages } from './new-images.js';
import { FreshSupply, type Guard, type Supply } from './supply.js';

const DEFAULT_FOLDER = 'images';

type SupplyOptions = BackupOptions & { guard?: Guard };

function refuseContradictions(options: BackupOptions): void {
  const { onto, drive, to, erase, reproducible, imageNames } = options;
  const [hasOnto, hasDrive] = [onto !== undefined, drive !== undefined];
  const hasDisks = hasOnto || hasDrive;
  checkDriveOptions(options);
  if (hasOnto && listOf(onto).length === 0) throw invalidOption('--onto names no image. Give one, or leave it out.');
  if (hasOnto && hasDrive) throw invalidOption('Use --onto for image files or --drive for one drive, not both.');
  if (hasDrive && to !== undefined) {
    throw invalidOption('Use --to or --drive, not both. For both, make images and then run `backrite write`.');
  }
  if (erase && !hasDisks) {
    throw invalidOption('--erase is for the disks of --onto or --drive. For a folder of images, use --replace.');
  }
  if (reproducible && hasDisks) {
    throw invalidOption(
      '--reproducible needs new images: what existing disks hold would shape the set. Use --to alone.',
    );
  }
  if (imageNames !== undefined && hasDisks && to === undefined) {
    throw invalidOption('--image-names is for the new images in --to, and there are none. Leave it out.');
  }
}

function folderSettings({ to = DEFAULT_FOLDER, imageNames, replace, dryRun, guard }: SupplyOptions): FolderSettings {
  const advice = 'Pass --replace to replace it, or choose another folder with --to.';
  return { to, namer: imageNamer(imageNames), replace, dryRun, guard, advice };
}

async function openOnto(options: SupplyOptions, { geometry, codepage }: BackupSettings, job: Job): Promise<Supply> {
  const { examineImages, OntoSupply } = await import('./onto-supply.js');
  const { to, size, erase, replace, dryRun, guard } = options;
  const newGeometry = to === undefined && size === undefined ? undefined : geometry;
  const settings = { erase, replace, dryRun, guard, codepage, newGeometry };
  const given = await examineImages(listOf(options.onto), settings, job);
  const isSpared = (path: string): boolean => given.some(({ original }) => original.realPath === realpathSync(path));
  const overflow = to === undefined ? undefined : await NewImages.open({ ...folderSettings(options), isSpared }, job);
  return new OntoSupply(given, overflow, settings, job);
}

async function openDrive(path: string, options: SupplyOptions, settings: BackupSettings, job: Job): Promise<Supply> {
  const { geometry, codepage } = settings;
  const { wait, size, erase, replace, dryRun, guard } = options;
  if (dryRun) {
    const { CountingSupply } = await import('./counting-supply.js');
    job.warn(
      `A dry run does not look at the drive. It counts empty ${geometry.kib}K disks; --size chooses another size.`,
    );
    return new CountingSupply(geometry, codepage, [path]);
  }
  const [{ Changer }, { DriveSupply }] = await Promise.all([import('../changer.js'), import('./drive-supply.js')]);
  const changer = await Changer.open(path, wait, 'write', job);
  return new DriveSupply(changer, { erase, replace, guard, codepage, geometry, isSizeGiven: size !== undefined }, job);
}

/** Checks where the backup is to go, and writes nothing yet. */
export async function openSupply(options: SupplyOptions, settings: BackupSettings, job: Job): Promise<Supply> {
  refuseContradictions(options);
  if (options.onto !== undefined) return openOnto(options, settings, job);
  if (options.drive !== undefined) return openDrive(options.drive, options, settings, job);
  const images = await NewImages.open(folderSettings(options), job);
  return new FreshSupply(settings.geometry, images, settings.codepage, job);
}
