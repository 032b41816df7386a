import { gunzipSync } from 'node:zlib';
import type { Disk } from '../common/disk.js';
import { causeOf, systemCode } from '../common/errors.js';
import {
  type Container,
  hasText,
  type ImageFile,
  LARGEST_UNPACKED,
  readBytes,
  refusal,
  tooLarge,
  unpackedFile,
} from './container.js';

/** Runs one of zlib's functions within the size of a floppy. */
export function inflated(file: ImageFile, packed: Buffer, inflate: typeof gunzipSync): Buffer {
  try {
    return inflate(packed, { maxOutputLength: LARGEST_UNPACKED });
  } catch (error) {
    if (systemCode(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(file);
    throw refusal(file, `damaged, and cannot be unpacked (${causeOf(error)}). Use another copy of it.`);
  }
}

export const gzip: Container = {
  name: 'a gzip file',
  matches: (start) => hasText(start, '\x1f\x8b\x08'),
  open(file) {
    const unpack = (): Disk => ({ image: inflated(file, readBytes(file), gunzipSync), unreadable: [] });
    const { location, realLocation, neighbour } = file;
    return [{ ...unpackedFile(location, unpack), realLocation, neighbour }];
  },
};
