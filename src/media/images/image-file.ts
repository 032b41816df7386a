// A file of the host, as bytes and unreadable sectors.
import { closeSync, constants, fstatSync, lstatSync, openSync, readSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import type { Disk } from '../../common/disk.js';
import { BackriteError, ErrorCode, hostError, orCannot, orNothing } from '../../common/errors.js';
import { changedMeanwhile, versionOf } from '../../common/file-identity.js';
import { option } from '../../common/option-names.js';
import { hostPath } from '../../common/paths.js';
import { readFully } from '../../common/read-fully.js';
import { prefixOfStream, withStreamsJoined } from '../../containers/captures/streams.js';
import type { ImageFile } from '../../containers/container.js';
import { mapfileBeside } from '../../containers/ddrescue.js';
import { SECTOR } from '../../fat/geometry.js';
import { namesOrNone } from '../../files/host.js';
import { isFile } from './image-folder.js';

/** The most that FAT12 can address, with room to spare. */
export const LARGEST_IMAGE = 260 * 1024 * 1024;

function readBySector(descriptor: number, image: Buffer, position: number): number[] {
  const unreadable: number[] = [];
  for (let at = 0; at < image.length; at += SECTOR) {
    const sector = image.subarray(at, at + SECTOR);
    try {
      readSync(descriptor, sector, 0, sector.length, position + at);
    } catch {
      sector.fill(0);
      unreadable.push(at / SECTOR);
    }
  }
  return unreadable;
}

/** A file, or at most `most` bytes of it. `size` is that of the whole file, and `version` as it is after the read. */
export function readImage(
  path: string,
  most: number = LARGEST_IMAGE,
  position: number = 0,
): Disk & { size: number; version: string } {
  const descriptor = orCannot(ErrorCode.CannotOpen, `open ${path}`, () =>
    openSync(hostPath(path), constants.O_RDONLY | constants.O_NONBLOCK),
  );
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) {
      const message = `${path} is not an image file. For a real drive, use ${option('drive')}.`;
      throw new BackriteError(ErrorCode.NotADisk, message);
    }
    const image = Buffer.allocUnsafeSlow(Math.max(0, Math.min(stats.size - position, most)));
    let unreadable: number[] = [];
    try {
      image.fill(0, readFully(descriptor, image, position));
    } catch (error) {
      unreadable = readBySector(descriptor, image.fill(0), position);
      if (unreadable.length * SECTOR >= image.length) throw hostError(ErrorCode.CannotRead, `read ${path}`, error);
    }
    return { image, size: stats.size, unreadable, version: versionOf(fstatSync(descriptor)) };
  } finally {
    closeSync(descriptor);
  }
}

export function hostImageFile(path: string): ImageFile {
  const { size, version } = readImage(path, 0);
  return {
    location: path,
    size,
    realLocation: lstatSync(hostPath(path)).isSymbolicLink() ? realpathSync(hostPath(path)) : undefined,
    read(position, length) {
      const { image, unreadable, version: now } = readImage(path, length, position);
      if (now !== version) throw changedMeanwhile(path);
      return { image, unreadable };
    },
    requireUnchanged() {
      if (readImage(path, 0).version !== version) throw changedMeanwhile(path);
    },
    neighbour: (other) => (isFile(other) ? hostImageFile(other) : undefined),
  };
}

/** The KryoFlux capture that a file is a track of, if it is one. A stream that cannot be opened is an empty one. */
export function hostStreams(path: string): ImageFile | undefined {
  const prefix = prefixOfStream(path);
  if (prefix === undefined) return undefined;
  const folder = path.slice(0, -basename(path).length);
  const paths = namesOrNone(folder || '.').map((name) => folder + name);
  const read: ImageFile['read'] = () => ({ image: Buffer.alloc(0), unreadable: [] });
  const files = paths
    .filter((location) => prefixOfStream(location) === prefix)
    .map((location) => orNothing(() => hostImageFile(location)) ?? { location, size: 0, read });
  return withStreamsJoined(files).find(({ streams }) => streams?.some(({ location }) => location === path));
}

/** The path of the ddrescue mapfile beside an image. Such an image is a rescue, and is not written to. */
export function mapfileOf(path: string): string | undefined {
  return mapfileBeside(hostImageFile(path))?.location;
}
