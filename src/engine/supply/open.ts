import { imageNamer } from '../../drive/image-names.js';
import type { BackupOptions, BackupSettings } from '../backup-options.js';
import type { Job } from '../job.js';
import { NewImages } from './new-images.js';
import { FreshSupply, type Supply } from './supply.js';

const DEFAULT_FOLDER = 'images';

/** Checks where the backup is to go, and writes nothing yet. */
export async function openSupply(options: BackupOptions, settings: BackupSettings, job: Job): Promise<Supply> {
  const { to = DEFAULT_FOLDER, replace, dryRun } = options;
  const advice = 'Pass --replace to replace it, or choose another folder with --to.';
  const images = await NewImages.open({ to, namer: imageNamer(options.imageNames), replace, dryRun, advice }, job);
  return new FreshSupply(settings.geometry, images, settings.codepage, job);
}
