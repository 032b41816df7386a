// Sectors of a directory that hold something else: a boot sector that a virus has moved there, or any other data.
import { span } from '../../common/words.js';
import { hasBootSignature, statedGeometry } from '../boot-sector.js';
import {
  decodeDirectory,
  type DirectoryEntry,
  END_OF_DIRECTORY,
  isDots,
  isPlausible,
  UNUSED_ATTRIBUTES,
} from '../directory.js';
import { DIRECTORY_ENTRY } from '../geometry.js';
import type { Volume } from '../volume.js';
import { chainsOf, Fit } from './chains.js';
import { isFiller } from './contents.js';

/** Some systems set the attribute bits that DOS leaves alone. */
export function isEntry({ table }: Volume, entry: DirectoryEntry): boolean {
  if (isPlausible(entry)) return true;
  const asDosHasIt = { ...entry, attributes: entry.attributes & ~UNUSED_ATTRIBUTES };
  return entry.cluster < table.end && isPlausible(asDosHasIt);
}

/** One wrong field is damage to an entry. */
function isOtherData(volume: Volume, entry: DirectoryEntry): boolean {
  return !isEntry(volume, entry) || (entry.cluster >= volume.table.end && entry.size > volume.geometry.imageSize);
}

function isVouchedFor(volume: Volume, entry: DirectoryEntry): boolean {
  return isEntry(volume, entry) && (isDots(entry) || chainsOf(volume, entry, () => false)[0].fit === Fit.Exact);
}

const slotsOf = (bytes: Buffer): number[] =>
  span(0, Math.floor(bytes.length / DIRECTORY_ENTRY) - 1).map((at) => at * DIRECTORY_ENTRY);

/** Whether nothing in a sector can be taken for an entry, nor for the directory's end. */
export function isForeignSector(volume: Volume, sector: Buffer): boolean {
  if (sector[0] === END_OF_DIRECTORY) return false;
  const entries = decodeDirectory(sector, slotsOf(sector), volume.codepage);
  const others = entries.filter((entry) => isOtherData(volume, entry)).length;
  const isBootSector = hasBootSignature(sector) || statedGeometry(sector) !== undefined;
  const looksForeign = isBootSector || (others > 1 && 2 * others > entries.length);
  return looksForeign && !entries.some((entry) => isVouchedFor(volume, entry));
}

/** Whether a slot holds what never was an entry. Behind a directory's end, sound disks can have that too. */
export function holdsOtherData(volume: Volume, bytes: Buffer): boolean {
  return slotsOf(bytes).some((at) => {
    const slot = Buffer.from(bytes.subarray(at, at + DIRECTORY_ENTRY));
    if (isFiller(slot.subarray(1))) return false;
    // So that it is decoded even if it is deleted, or marks the end.
    slot.write('_');
    return decodeDirectory(slot, [0], volume.codepage).some((entry) => isOtherData(volume, entry));
  });
}
