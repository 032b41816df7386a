// An image file that is about to be written to.
import { accessSync, type BigIntStats, constants, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { BackriteError, ErrorCode, orCannot } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { describeContainer } from '../../containers/table.js';
import { LARGEST_FLOPPY, START_BYTES } from '../../fat/geometry.js';
import { identifyByStart } from '../../layouts/registry.js';
import { isWriteProtected, refuseMounted } from '../kernel.js';
import { mapfileOf, readImage } from './image-file.js';

/** Room for whatever an imaging tool has appended to a disk. */
const LARGEST_PADDED_IMAGE = 4 * LARGEST_FLOPPY;

/** An image file as it was found. */
export interface Original {
  path: string;
  /** Where symlinks lead: they stay symlinks. */
  realPath: string;
  stats: BigIntStats;
}

/** Throws unless the file can be replaced. */
export function findOriginal(path: string): Original {
  const original = orCannot(ErrorCode.CannotOpen, `open ${path}`, () => ({
    path,
    realPath: realpathSync(path),
    stats: statSync(path, { bigint: true }),
  }));
  const { realPath, stats } = original;
  if (!stats.isFile()) {
    const advice = stats.isDirectory() ? 'Name the images in it.' : `For a real drive, use ${option('drive')}.`;
    throw new BackriteError(ErrorCode.NotADisk, `${path} is not an image file. ${advice}`);
  }
  refuseMounted(path, stats);
  if (isWriteProtected(stats)) {
    throw new BackriteError(ErrorCode.CannotWrite, `${path} is write-protected. Make it writable, or leave it out.`);
  }
  for (const needed of [path, dirname(realPath)]) {
    orCannot(ErrorCode.CannotWrite, `write to ${needed}`, () => accessSync(needed, constants.W_OK));
  }
  return original;
}

/** Throws if the bytes are those of a container. */
export function rawImage(subject: string, image: Buffer): Buffer {
  const container = identifyByStart(image.subarray(0, START_BYTES)) ? undefined : describeContainer(image);
  if (container) throw new BackriteError(ErrorCode.NotADisk, `${subject} is ${container}`);
  return image;
}

/** All its bytes. Throws unless it is a raw image: containers and rescues are only ever read. */
export function readOriginal(path: string): Buffer {
  const notRaw = (what: string): BackriteError => new BackriteError(ErrorCode.NotADisk, `${path} is ${what}`);
  const { image, size, unreadable } = readImage(path, LARGEST_PADDED_IMAGE);
  rawImage(path, image);
  if (size > image.length) throw notRaw('larger than any floppy. Check the path.');
  const mapfile = mapfileOf(path);
  if (mapfile) throw notRaw(`a rescued disk, by its mapfile ${mapfile}, and is not written to. Use another.`);
  if (unreadable.length > 0) {
    throw new BackriteError(ErrorCode.CannotRead, `Parts of ${path} cannot be read. Leave it out.`);
  }
  return image;
}
