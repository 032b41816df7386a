import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { BackriteError, ErrorCode, hostError } from '../common/errors.js';

/** The most that FAT12 can address, with room to spare. */
const LARGEST_IMAGE = 260 * 1024 * 1024;
const RETRY_STEP = 512;

interface ImageFile {
  image: Buffer;
  /** Of the whole file. */
  size: number;
  /** The 512-byte sectors that could not be read; they are zeros in `image`. */
  unreadable?: number[];
}

function readBySector(descriptor: number, image: Buffer): number[] {
  const unreadable: number[] = [];
  for (let at = 0; at < image.length; at += RETRY_STEP) {
    try {
      readSync(descriptor, image, at, Math.min(RETRY_STEP, image.length - at), at);
    } catch {
      image.fill(0, at, Math.min(at + RETRY_STEP, image.length));
      unreadable.push(at / RETRY_STEP);
    }
  }
  return unreadable;
}

/** An image, or its first `most` bytes. */
export function readImage(path: string, most: number = LARGEST_IMAGE): ImageFile {
  let descriptor: number;
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw hostError(ErrorCode.CannotOpen, `open ${path}`, error);
  }
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) {
      throw new BackriteError(ErrorCode.NotADisk, `${path} is not an image file. For a real drive, use --drive.`);
    }
    const image = Buffer.alloc(Math.min(stats.size, most));
    try {
      for (let at = 0, got = -1; got !== 0 && at < image.length; at += got) {
        got = readSync(descriptor, image, at, image.length - at, at);
      }
      return { image, size: stats.size };
    } catch (error) {
      const unreadable = readBySector(descriptor, image);
      if (unreadable.length * RETRY_STEP >= image.length) throw hostError(ErrorCode.CannotRead, `read ${path}`, error);
      return { image, size: stats.size, unreadable };
    }
  } finally {
    closeSync(descriptor);
  }
}
