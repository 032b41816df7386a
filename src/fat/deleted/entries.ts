// The entries of deleted files. DOS writes E5 over the first byte of each slot, and leaves the rest.
import { span } from '../../common/words.js';
import {
  ATTRIBUTES_AT,
  decodeDirectory,
  DELETED,
  type DirectoryEntry,
  isDots,
  isLabel,
  isPlausible,
  LAST_LONG_PART,
  LONG_CHARACTER_OFFSETS,
  LONG_CHECKSUM_AT,
  LONG_NAME,
  nameChecksum,
} from '../directory.js';
import { DIRECTORY_ENTRY } from '../geometry.js';
import { isFiller } from '../salvage/contents.js';
import { FOR_LOST_LETTER } from '../salvage/hidden-entries.js';
import type { Volume } from '../volume.js';

const MOST_LONG_PARTS = 20;
const NEVER_IN_A_NAME = /["*/:<>?\\|]/;

const slotAt = (image: Buffer, slot: number): Buffer => image.subarray(slot, slot + DIRECTORY_ENTRY);
const endsName = (part: Buffer): boolean => LONG_CHARACTER_OFFSETS.some((at) => part.readUInt16LE(at) === 0);

/** The slots just before `slots[at]` that are parts of one long name, in the order of the disk. */
function longPartsBefore(image: Buffer, slots: number[], at: number): number[] {
  const parts: number[] = [];
  for (const slot of slots.slice(Math.max(0, at - MOST_LONG_PARTS), at).reverse()) {
    if (image[slot + ATTRIBUTES_AT] !== LONG_NAME) break;
    if (image[slot + LONG_CHECKSUM_AT] !== image[slots[at - 1] + LONG_CHECKSUM_AT]) break;
    parts.unshift(slot);
    if (endsName(slotAt(image, slot))) break;
  }
  return parts;
}

/** Reads a copy of the slots, with their first bytes put back. */
function revived({ image, codepage }: Volume, parts: number[], slot: number, letter: number): DirectoryEntry {
  const slots = [...parts, slot];
  const copy = Buffer.concat(slots.map((each) => slotAt(image, each)));
  const offsets = slots.map((_, at) => at * DIRECTORY_ENTRY);
  for (const [at, offset] of offsets.entries()) copy[offset] = (parts.length - at) | (at === 0 ? LAST_LONG_PART : 0);
  copy[offsets.at(-1)!] = letter;
  return { ...decodeDirectory(copy, offsets, codepage)[0], slots };
}

/** Exactly one first byte gives each checksum. */
function letterFor(slot: Buffer, checksum: number): number {
  const name = Buffer.from(slot);
  return span(0, 0xff).find((letter) => nameChecksum(name.fill(letter, 0, 1)) === checksum)!;
}

/** Since some letter fits any checksum, only the long name's own start shows that it is this entry's. */
function startsAlike({ longName = '', shortName }: DirectoryEntry): boolean {
  const [first] = longName.replace(/^[. ]+/, '');
  if (first === undefined) return false;
  if (first > '~') return /^[A-Z\d_~\x80-\xff]/.test(shortName);
  return shortName[0] === first.replace(/[+,;=[\]]/, '_').toUpperCase();
}

/** A later entry takes the first slots, which hold the end of the name. */
function isWholeName(image: Buffer, { longName = '', shortName, slots }: DirectoryEntry): boolean {
  if (endsName(slotAt(image, slots[0]))) return true;
  const extensionOf = (name: string): string => /\.([^.]{1,3})[^.]*$/.exec(name)?.[1].toUpperCase() ?? '';
  return extensionOf(longName) === extensionOf(shortName);
}

function entryAt(volume: Volume, slots: number[], at: number): DirectoryEntry {
  const { image } = volume;
  const slot = slots[at];
  const parts = longPartsBefore(image, slots, at);
  if (image[slot] !== DELETED) return revived(volume, parts, slot, image[slot]);
  const letter = parts.length > 0 ? letterFor(slotAt(image, slot), image[parts[0] + LONG_CHECKSUM_AT]) : 0;
  const named = letter !== 0 && letter !== DELETED && revived(volume, parts, slot, letter);
  if (!named || !startsAlike(named)) return revived(volume, [], slot, FOR_LOST_LETTER);
  return isWholeName(image, named) ? named : revived(volume, [], slot, letter);
}

function couldBeOfFile({ table, geometry }: Volume, entry: DirectoryEntry): boolean {
  if (!isPlausible(entry) || isLabel(entry) || isDots(entry) || NEVER_IN_A_NAME.test(entry.shortName[0])) return false;
  return entry.cluster < table.end && entry.size <= geometry.imageSize;
}

/** In a folder that is itself deleted, so is an entry without the mark. */
export function deletedEntries(volume: Volume, slots: number[], isInDeletedFolder: boolean): DirectoryEntry[] {
  const { image } = volume;
  return slots.flatMap((slot, at) => {
    if (image[slot] !== DELETED && !isInDeletedFolder) return [];
    // DOS 1 marks the slots that it never used in the same way.
    if (image[slot + ATTRIBUTES_AT] === LONG_NAME || isFiller(slotAt(image, slot).subarray(1))) return [];
    const entry = entryAt(volume, slots, at);
    return couldBeOfFile(volume, entry) ? [entry] : [];
  });
}

/** Whether there are such slots, and all are of deleted files. */
export function areAllDeleted(volume: Volume, slots: number[]): boolean {
  const { image } = volume;
  if (slots.length === 0 || slots.some((slot) => image[slot] !== DELETED)) return false;
  const own = slots.filter((slot) => image[slot + ATTRIBUTES_AT] !== LONG_NAME);
  return own.length > 0 && deletedEntries(volume, own, true).length === own.length;
}
