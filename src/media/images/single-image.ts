// One ordinary image that is changed, or made, as a whole.
import { randomInt } from 'node:crypto';
import { lstatSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { BackriteError, ErrorCode, invalidOption, orCannot } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { type Geometry, LARGEST_FLOPPY, standardGeometry } from '../../fat/geometry.js';
import { Volume } from '../../fat/volume.js';
import type { Job } from '../../job/job.js';
import { identify } from '../../layouts/registry.js';
import { damageOf, describeDisk, identityOf, refuseXdf } from '../existing-disk.js';
import { workPaths } from './image-folder.js';
import { findOriginal, readOriginal } from './original.js';
import { readBackImage } from './read-back.js';
import { ImageReplacement } from './replacement.js';

/** Runs that add to one image take turns, as those of `make -j` must. */
const WAIT_SECONDS = 60;
const SERIALS = 2 ** 32;
/** What DOS writes in the boot sector of a disk without a label. */
const NO_LABEL = 'NO NAME';

export interface ImageSettings {
  /** Of a new image. */
  geometry: Geometry;
  /** If so, an existing image must have that size too. */
  isSizeGiven: boolean;
  codepage?: number;
  dryRun?: boolean;
}

export interface SingleImage {
  volume: Volume;
  /** There was no file, or it was blank. */
  isNew: boolean;
  /** Host paths that must not be copied onto it. */
  ownPaths: string[];
  /** Puts `volume` in the file's place. */
  save: () => Promise<void>;
}

function exists(path: string): boolean {
  return orCannot(ErrorCode.CannotOpen, `open ${path}`, () => lstatSync(path, { throwIfNoEntry: false })) !== undefined;
}

function refuseUnwritable(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw new BackriteError(ErrorCode.NotADisk, `${path} is a folder. Name the image first, and then the files.`);
  }
  findOriginal(path);
}

function format(geometry: Geometry, codepage?: number): Volume {
  const identity = { label: NO_LABEL, serial: randomInt(SERIALS), banner: '', stamp: 0 };
  return Volume.format(geometry, identity, { labelled: false, codepage });
}

/** As `mktemp`, `truncate` or `dd if=/dev/zero` leave a file. Formatting it loses nothing. */
function formatIfBlank(image: Buffer, { geometry, codepage }: ImageSettings): Volume | undefined {
  const fitting = image.length === 0 ? geometry : standardGeometry(image.length / 1024);
  return fitting && image.every((byte) => byte === 0) ? format(fitting, codepage) : undefined;
}

function openOrdinary(path: string, image: Buffer, codepage?: number): Volume {
  const volume = Volume.open(Buffer.from(image), codepage);
  // This throws for a kind of set that cannot be read, which must not be touched either.
  const held = identify({ image, unreadable: [], volume });
  if (held) {
    const message = `${path} is ${describeDisk(held)}, and a disk of a set is never added to. Use another image.`;
    throw new BackriteError(ErrorCode.SetExists, message);
  }
  if (!volume || volume.geometry.imageSize > LARGEST_FLOPPY) {
    const message = `${path} is not the image of a FAT floppy. Name the image first, and then the files.`;
    throw new BackriteError(ErrorCode.NotADisk, message);
  }
  refuseXdf(path, volume);
  const damage = damageOf(volume);
  if (damage === undefined) return volume;
  const advice = 'Mend it with CHKDSK or fsck.fat, or use another image.';
  throw new BackriteError(ErrorCode.Damaged, `${path} is inconsistent, and is not written to: ${damage}. ${advice}`);
}

function refuseOtherSize(path: string, { kib }: Geometry, { geometry, isSizeGiven }: ImageSettings): void {
  if (!isSizeGiven || kib === geometry.kib) return;
  throw invalidOption(`${path} is a ${kib}K disk, not ${geometry.kib}K. Leave ${option('size')} out, or use another.`);
}

/** Keeps the image locked while `work` runs. The file changes only if that calls `save`. */
export async function withSingleImage<T>(
  path: string,
  settings: ImageSettings,
  job: Job,
  work: (image: SingleImage) => Promise<T>,
): Promise<T> {
  const replacement = new ImageReplacement(job);
  try {
    if (exists(path)) refuseUnwritable(path);
    if (!settings.dryRun) await replacement.claim([path], { waitSeconds: WAIT_SECONDS });
    const original = exists(path) ? readOriginal(path) : Buffer.alloc(0);
    const formatted = formatIfBlank(original, settings);
    const volume = formatted ?? openOrdinary(path, original, settings.codepage);
    refuseOtherSize(path, volume.geometry, settings);
    const save = async (): Promise<void> => {
      const held = identityOf(volume.image, volume);
      if (held) job.warn('added-files-look-like-set', path, { takenFor: describeDisk(held) });
      if (settings.dryRun) return;
      const padding = original.subarray(volume.image.length);
      await replacement.write(path, Buffer.concat([volume.image, padding]));
      await replacement.commit();
      if (original.length === 0) await readBackImage(path, job);
    };
    return await work({ volume, isNew: formatted !== undefined, ownPaths: [path, ...workPaths(dirname(path))], save });
  } finally {
    await replacement.close();
  }
}
