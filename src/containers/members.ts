// The files of an archive, whichever kind it is.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Member } from '../archives/archive.js';
import type { Disk } from '../common/disk.js';
import { type BackriteError, ErrorCode } from '../common/errors.js';
import { MAX_DISKS, MAX_PARITY_DISKS } from '../common/limits.js';
import { withStreamsJoined } from './captures/streams.js';
import { type ImageFile, LARGEST_UNPACKED, refusal, tooLarge, unpackedFile } from './container.js';
import { isMapfileName } from './ddrescue.js';
import { isLargeByNature, streamedCapture } from './streamed.js';

const MOST_IMAGES = MAX_DISKS + MAX_PARITY_DISKS;
/** Each image may have a folder, a mapfile and the Finder's notes on it. */
export const MOST_ENTRIES = 4 * MOST_IMAGES;
export const FOLDER_OR_FINDER_NOTES = /\/$|^__MACOSX\//;
/** Starting 7-Zip takes as long as unpacking so many bytes. */
export const SEVEN_ZIP_START = LARGEST_UNPACKED;

export function tooManyImages(file: ImageFile): BackriteError {
  const what = `an archive of more than ${MAX_DISKS} files. Unpack it, and give the images of one set.`;
  return refusal(file, what, ErrorCode.LimitExceeded);
}

export function tooLargeToHold(file: ImageFile, mostBytes: number): BackriteError {
  const what = `an archive of over ${mostBytes / 2 ** 20} MB when it is unpacked. Unpack it with 7-Zip first.`;
  return refusal(file, what, ErrorCode.LimitExceeded);
}

/** Lets each file find its mapfile among the others, and makes one file of each disk's streams. */
export function asSiblings(archive: ImageFile, entries: ImageFile[]): ImageFile[] {
  const members = withStreamsJoined(entries);
  if (members.filter((file) => !isMapfileName(file.location)).length > MOST_IMAGES) throw tooManyImages(archive);
  const neighbour = (location: string): ImageFile | undefined => files.find((file) => file.location === location);
  const files: ImageFile[] = members.map((file) => ({ ...file, neighbour, siblings: () => files }));
  return files;
}

function fileInMemory(location: string, bytes: Buffer): ImageFile {
  const read: ImageFile['read'] = (position, length) => ({
    image: bytes.subarray(position, position + length),
    unreadable: [],
  });
  return { location, size: bytes.length, read };
}

/**
 * A file is read many times, and 7-Zip could only give it again by unpacking all before it. So it is kept, deflated.
 * A failure shows when the file is read, and costs no other.
 */
export function heldFile(location: string, size: number, { data, failure }: Partial<Member>): ImageFile {
  if (data && !failure && size > LARGEST_UNPACKED && isLargeByNature(data)) {
    return streamedCapture(location, fileInMemory(location, deflateRawSync(data, { level: 1 })), {
      method: 'deflated',
      size,
    })!;
  }
  const held = data && size <= LARGEST_UNPACKED && deflateRawSync(data, { level: 1 });
  const file = unpackedFile(location, unpack, size);
  function unpack(): Disk {
    if (failure)
      throw refusal(
        file,
        `not unpacked: ${failure}. Unpack it with 7-Zip first, or use another copy.`,
        ErrorCode.Damaged,
      );
    if (!held) throw tooLarge(file);
    return { image: inflateRawSync(held), unreadable: [] };
  }
  return file;
}
