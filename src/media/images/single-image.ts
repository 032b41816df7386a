// One ordinary image that is changed, or made, as a whole.
import { createHash, randomInt } from 'node:crypto';
import { lstatSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { BackriteError, ErrorCode, invalidOption, orCannot } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { hasExtendedBlock, NO_LABEL } from '../../fat/boot-code.js';
import { SERIAL_AT } from '../../fat/boot-sector.js';
import { type Geometry, LARGEST_FLOPPY, standardGeometry } from '../../fat/geometry.js';
import { Volume } from '../../fat/volume.js';
import type { Job } from '../../job/job.js';
import { identify } from '../../layouts/registry.js';
import { damageOf, describeDisk, identityOf, refuseXdf } from '../existing-disk.js';
import { workPaths } from './image-folder.js';
import { findOriginal, rawImage, readOriginal } from './original.js';
import { readBackImage } from './read-back.js';
import { ImageReplacement } from './replacement.js';

/** Runs that add to one image take turns, as those of `make -j` must. */
export const WAIT_SECONDS = 60;
const SERIALS = 2 ** 32;

/** A file, or bytes, which are never changed. With neither, the image is new and stays in memory. */
export type ImagePlace = string | Uint8Array | undefined;

export const nameOfImage = (place: ImagePlace): string => (typeof place === 'string' ? place : 'the image');

export interface ImageSettings {
  /** Of a new image. */
  geometry: Geometry;
  /** If so, an existing image must have that size too. */
  isSizeGiven: boolean;
  codepage?: number;
  dryRun?: boolean;
  /** A file is only read. */
  inMemory?: boolean;
  /** Make none, where there is no file or it is blank. */
  mustExist?: boolean;
  reproducible?: boolean;
}

export interface SingleImage {
  volume: Volume;
  /** There was no file, or it was blank. */
  isNew: boolean;
  /** Host paths that must not be copied onto it. */
  ownPaths: string[];
  /** Puts `volume` in the file's place, if it has changed. An image in memory is returned instead. */
  save: () => Promise<{ data?: Buffer }>;
}

export function exists(path: string): boolean {
  return orCannot(ErrorCode.CannotOpen, `open ${path}`, () => lstatSync(path, { throwIfNoEntry: false })) !== undefined;
}

function refuseFolder(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw new BackriteError(ErrorCode.NotADisk, `${path} is a folder. Name the image first, and then the files.`);
  }
}

/** Gives a new disk a serial number that follows from all else on it, and from its place in a row of disks. */
export function deriveSerial({ image }: Volume, place: number = 0): void {
  if (!hasExtendedBlock(image)) return;
  image.writeUInt32LE(0, SERIAL_AT);
  const hash = createHash('sha256').update(image).digest();
  image.writeUInt32LE((hash.readUInt32LE() + place) % SERIALS, SERIAL_AT);
}

export function blankVolume(geometry: Geometry, codepage?: number): Volume {
  const identity = { label: NO_LABEL, serial: randomInt(SERIALS), banner: '', stamp: 0 };
  return Volume.format(geometry, identity, { labelled: false, codepage });
}

/** As `mktemp`, `truncate` or `dd if=/dev/zero` leave a file. Formatting it loses nothing. */
function formatIfBlank(image: Buffer, { geometry, codepage }: ImageSettings): Volume | undefined {
  const fitting = image.length === 0 ? geometry : standardGeometry(image.length / 1024);
  return fitting && image.every((byte) => byte === 0) ? blankVolume(fitting, codepage) : undefined;
}

function openOrdinary(path: string, image: Buffer, codepage?: number): Volume {
  const volume = Volume.open(Buffer.from(image), codepage);
  // This throws for a kind of set that cannot be read, which must not be touched either.
  const held = identify({ image, unreadable: [], volume });
  if (held) {
    const message = `${path} is ${describeDisk(held)}, and a disk of a set is never added to or taken from. Use another image.`;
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

/** Empty if there is no image yet. */
export function bytesAt(place: ImagePlace, mustExist: boolean = false): Buffer {
  if (typeof place === 'string') return mustExist || exists(place) ? readOriginal(place) : Buffer.alloc(0);
  return rawImage(nameOfImage(place), Buffer.from(place ?? []));
}

/** Keeps the image locked while `work` runs. The file changes only if that calls `save`. */
export async function withSingleImage<T>(
  place: ImagePlace,
  settings: ImageSettings,
  job: Job,
  work: (image: SingleImage) => Promise<T>,
): Promise<T> {
  const path = nameOfImage(place);
  const isFile = typeof place === 'string';
  const isInMemory = !isFile || settings.inMemory;
  const replacement = new ImageReplacement(job);
  try {
    if (isFile && (settings.mustExist || exists(path))) {
      if (exists(path)) refuseFolder(path);
      if (!isInMemory) findOriginal(path);
    }
    if (!settings.dryRun && !isInMemory) await replacement.claim([path], { waitSeconds: WAIT_SECONDS });
    const original = bytesAt(place, settings.mustExist);
    const formatted = settings.mustExist ? undefined : formatIfBlank(original, settings);
    const volume = formatted ?? openOrdinary(path, original, settings.codepage);
    refuseOtherSize(path, volume.geometry, settings);
    const save: SingleImage['save'] = async () => {
      if (formatted && settings.reproducible) deriveSerial(volume);
      const held = identityOf(volume.image, volume);
      if (held) job.warn('added-files-look-like-set', path, { takenFor: describeDisk(held) });
      if (settings.dryRun) return {};
      const data = Buffer.concat([volume.image, original.subarray(volume.image.length)]);
      if (isInMemory) return { data };
      if (!formatted && data.equals(Buffer.concat([original], data.length))) return {};
      await replacement.write(path, data);
      await replacement.commit();
      if (original.length === 0) await readBackImage(path, job);
      return {};
    };
    const ownPaths = isFile ? [path, ...workPaths(dirname(path))] : [];
    return await work({ volume, isNew: formatted !== undefined, ownPaths, save });
  } finally {
    await replacement.close();
  }
}
