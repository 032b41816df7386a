// What an image is that belongs to no set. It is no disk only if its name, its size and its content all say so.
import { deflateRawSync } from 'node:zlib';
import type { InputKind } from '../../common/findings/inputs.js';
import { mayBeImageName } from '../../common/image-name.js';
import { hasText } from '../../containers/container.js';
import { isMapfile } from '../../containers/ddrescue.js';
import { hasBootSignature, statedGeometry } from '../../fat/boot-sector.js';
import { findInconsistency } from '../../fat/check.js';
import { SECTOR, standardGeometry, START_BYTES } from '../../fat/geometry.js';
import { startsWithFiller } from '../../fat/salvage/contents.js';
import type { Volume } from '../../fat/volume.js';
import { BANNER_START } from '../../layouts/set/disks/names.js';

export interface NamedFile {
  location: string;
  size?: number;
}

/** macOS writes such an AppleDouble file beside each one that it puts on a stick. */
const FINDER_NOTES = '\0\x05\x16\x07';
/** The jumps that boot code starts with, and CLI. */
const FIRST_INSTRUCTIONS = [0xeb, 0xe9, 0xea, 0xfa];

export function looksLikeImage({ location, size = 0 }: NamedFile): boolean {
  return mayBeImageName(location) || standardGeometry(size / 1024) !== undefined;
}

const wasOfASet = (image: Buffer): boolean => image.subarray(0, SECTOR).includes(BANNER_START);

/** As `shred` leaves a file, up to its blank end. The start of a disk that is of any use can be compressed a little. */
function isNoise(start: Buffer): boolean {
  const used = start.subarray(0, start.findLastIndex((byte) => byte !== start.at(-1)) + 1);
  return used.length > SECTOR && deflateRawSync(used, { level: 1 }).length >= used.length;
}

export function kindOfVolume(volume: Volume, isWhole: boolean): InputKind {
  const isEmpty = volume.list().length === 0;
  if (isWhole && !findInconsistency(volume)) return isEmpty ? 'empty' : 'ordinary';
  return isEmpty || wasOfASet(volume.image) ? 'wiped' : 'damaged';
}

export function kindWithoutVolume(file: NamedFile, image: Buffer): InputKind {
  const start = image.subarray(0, START_BYTES);
  if (hasText(start, FINDER_NOTES)) return 'finder-notes';
  if (wasOfASet(start) && hasBootSignature(start)) return 'wiped';
  if (statedGeometry(start) && hasBootSignature(start)) return 'no-file-system';
  if (isMapfile(start)) return 'mapfile';
  if (!looksLikeImage(file)) return 'no-image';
  if (start.length < SECTOR || startsWithFiller(start) || isNoise(start)) return 'wiped';
  return FIRST_INSTRUCTIONS.includes(start[0]) && !statedGeometry(start) ? 'self-booting' : 'no-file-system';
}
