import { basename } from 'node:path';
import { invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { span } from '../common/words.js';
import { checkBootFiles } from '../fat/boot-code.js';
import type { Job, Outcome } from '../job/job.js';
import { describeDisk, identityOf } from '../media/existing-disk.js';
import { writeBlanks } from '../media/images/blank-images.js';
import { blankVolume, deriveSerial, type ImagePlace, nameOfImage } from '../media/images/single-image.js';
import { summariseDisk } from '../media/target.js';
import { shiftName } from '../sets/image-names.js';
import { geometryFor } from './backup-options.js';
import { applyBootAndLabel, type DiskOptions, diskSettingsOf } from './disk-options.js';
import { runChecked } from './option-keys.js';
import { wholeNumber } from './options.js';

export interface FormatOptions extends DiskOptions {
  /** The path of the first image, or the bytes of one, which are not changed. Not needed with `inMemory`. */
  image?: string | Uint8Array;
  /** How many. The last digits of the name count up. */
  count?: number;
  /** Format images that are there already. They keep their size unless `size` is given. */
  erase?: boolean;
  /** Check the names, and write nothing. */
  dryRun?: boolean;
  /** Write no file. Each of the result's `disks` has its `image`. */
  inMemory?: boolean;
}

export interface FormatResult extends Outcome {
  dryRun: boolean;
  disks: {
    /** `null` in memory. */
    path: string | null;
    label: string | null;
    serial: string | null;
    /** In KiB. */
    size: number;
    freeBytes: number;
    /** Whether it took the place of another. */
    erased: boolean;
    image?: Buffer;
  }[];
}

/** The slots of a Gotek. */
const MOST_IMAGES = 1000;

function placesOf({ image, count = 1, inMemory }: FormatOptions): ImagePlace[] {
  if (image === '' || (image === undefined && !inMemory)) throw invalidOption('Name the image to make.');
  const steps = span(0, wholeNumber(option('count'), count, 1, MOST_IMAGES) - 1);
  if (typeof image !== 'string' || count === 1) return steps.map(() => image);
  const name = basename(image);
  if (shiftName(name, 0) === undefined || !image.endsWith(name)) {
    throw invalidOption(`${option('count')} needs a name with a number to count up, such as disk01.img.`);
  }
  return steps.map((step) => image.slice(0, -name.length) + shiftName(name, step)!);
}

async function run(options: FormatOptions, job: Job): Promise<Omit<FormatResult, keyof Outcome>> {
  const { erase, dryRun = false } = options;
  const places = placesOf(options);
  const inMemory = options.inMemory || typeof options.image !== 'string';
  const geometry = geometryFor(options.size);
  const settings = await diskSettingsOf(options);
  const disks: FormatResult['disks'] = [];
  await writeBlanks(places, { erase, dryRun, inMemory }, job, (at, old) => {
    const name = nameOfImage(places[at]);
    const volume = blankVolume((options.size === undefined && old.geometry) || geometry, options.codepage);
    const { image } = volume;
    applyBootAndLabel(volume, settings, job);
    if (options.reproducible) deriveSerial(volume, at);
    if (settings.boot && at === 0) checkBootFiles(volume, name, job);
    const held = identityOf(image, volume);
    if (held) job.warn('added-files-look-like-set', name, { takenFor: describeDisk(held) });
    disks.push({
      path: inMemory ? null : name,
      label: volume.label ?? null,
      serial: summariseDisk({ number: at + 1, parity: false }, null, volume).serial,
      size: volume.geometry.kib,
      freeBytes: volume.freeBytes,
      erased: old.isErased,
      ...(inMemory && !dryRun && { image }),
    });
    return image;
  });
  return { dryRun, disks };
}

/** Makes blank images: all of them, or none. */
export function format(given: FormatOptions): Promise<FormatResult> {
  return runChecked('format', given, run);
}
