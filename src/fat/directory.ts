// Directory entries as bytes: 8.3 names, their lower-case flags, and long names.
import type { Entry } from '../common/entry.js';
import { nameOf } from '../common/paths.js';
import { span } from '../common/words.js';
import { decodeOem, DEFAULT_CODEPAGE, hasControls, type OemText } from './codepage.js';
import { DIRECTORY_ENTRY, FIRST_CLUSTER, LARGEST_FLOPPY, MAX_FAT12_CLUSTERS } from './geometry.js';

export const END_OF_DIRECTORY = 0x00;
export const DELETED = 0xe5;
const STANDS_FOR_E5 = 0x05;
const STEM_BYTES = 8;
const NAME_BYTES = 11;
export const ATTRIBUTES_AT = 11;
const CASE_AT = 12;
const LOWER_STEM = 0x08;
const LOWER_EXTENSION = 0x10;
export const ACCESS_DATE_AT = 18;
const STAMP_AT = 22;
const CLUSTER_AT = 26;
const SIZE_AT = 28;

/** The bits that DOS never sets. */
export const UNUSED_ATTRIBUTES = 0xc0;
/** ASCII that a name may have, half-width katakana, and the two-byte characters of Shift-JIS. */
const NAME_TEXT = /^([\w !#$%&'()+,.=@[\]^`{}~\xa1-\xdf-]|[\x81-\x9f\xe0-\xef][@-~\x80-\xfc])+$/;

export const LONG_NAME = 0x0f;
export const LAST_LONG_PART = 0x40;
const LONG_PADDING = 0xffff;
export const LONG_CHECKSUM_AT = 13;
export const LONG_CHARACTER_OFFSETS = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];

/** What a new entry says. */
export interface EntrySpec {
  /** `NAME.EXT`, or the text of a label. */
  shortName: OemText;
  longName?: string;
  /** From `lowerCaseFlags`. */
  caseFlags?: number;
  attributes: number;
  stamp: number;
}

export interface DirectoryEntry extends EntrySpec {
  /** The long name, or else the short one decoded and with its lower-case flags applied. */
  name: string;
  cluster: number;
  size: number;
  /** Where its long-name parts and then the entry itself lie in the image. */
  slots: number[];
}

export const Attribute = { ReadOnly: 0x01, Hidden: 0x02, System: 0x04, Label: 0x08, Folder: 0x10, Archive: 0x20 };

const OWNER_MAY_WRITE = 0o200;

const hiddenByName = (path: string): number => (nameOf(path).startsWith('.') ? Attribute.Hidden : 0);

/** Read-only where the owner may not write, and hidden where the name starts with a dot. */
export function attributesOf(entry: Entry): number {
  const readOnly = entry.type === 'file' && !(entry.mode & OWNER_MAY_WRITE);
  return (readOnly ? Attribute.ReadOnly : 0) | hiddenByName(entry.path) | (entry.attributes ?? 0);
}

/** The way back, for `Entry.attributes`. A name that starts with a dot is hidden on every disk, so that says nothing. */
export function keptAttributes(attributes: number, path: string): number | undefined {
  const kept = attributes & (Attribute.Hidden | Attribute.System);
  if (kept === 0) return undefined;
  return kept & ~hiddenByName(path) || undefined;
}

export function modeOf(attributes: number): number {
  if (attributes & Attribute.Folder) return 0o755;
  return attributes & Attribute.ReadOnly ? 0o444 : 0o644;
}

export const isFolder = (entry: EntrySpec): boolean => (entry.attributes & Attribute.Folder) !== 0;
export const isLabel = (entry: EntrySpec): boolean => (entry.attributes & Attribute.Label) !== 0;
export const isDots = (entry: EntrySpec): boolean => entry.shortName === '.' || entry.shortName === '..';

/** The flags with which `shortName` is shown as `name`, which saves a long name; nothing if there are none. */
export function lowerCaseFlags(name: string, shortName: OemText): number | undefined {
  if (/[^ -~]/.test(name) || name.toUpperCase() !== shortName) return undefined;
  const [stem, extension = ''] = name.split('.');
  const isMixed = (part: string): boolean => /[a-z]/.test(part) && /[A-Z]/.test(part);
  if (isMixed(stem) || isMixed(extension)) return undefined;
  return (/[a-z]/.test(stem) ? LOWER_STEM : 0) | (/[a-z]/.test(extension) ? LOWER_EXTENSION : 0);
}

export function nameChecksum(entry: Buffer): number {
  let sum = 0;
  for (let at = 0; at < NAME_BYTES; at++) sum = (((sum & 1) << 7) + (sum >> 1) + entry[at]) & 0xff;
  return sum;
}

function paddedName({ shortName, attributes }: EntrySpec): OemText {
  if (attributes & Attribute.Label || shortName.startsWith('.')) return shortName.padEnd(NAME_BYTES);
  const [stem, extension = ''] = shortName.split('.');
  return stem.padEnd(STEM_BYTES) + extension.padEnd(3);
}

export function slotsNeeded(longName: string | undefined): number {
  return 1 + Math.ceil((longName?.length ?? 0) / LONG_CHARACTER_OFFSETS.length);
}

/** Sets all that an entry's own slot says, except its name. */
export function describeContents(
  slot: Buffer,
  { attributes, stamp, cluster, size }: Pick<DirectoryEntry, 'attributes' | 'stamp' | 'cluster' | 'size'>,
): void {
  slot[ATTRIBUTES_AT] = attributes;
  slot.writeUInt32LE(stamp, STAMP_AT);
  slot.writeUInt16LE(cluster, CLUSTER_AT);
  slot.writeUInt32LE(size, SIZE_AT);
}

/** The slots of one entry, in the order in which they lie on the disk. */
export function encodeEntry(spec: EntrySpec, cluster: number, size: number): Buffer[] {
  const entry = Buffer.alloc(DIRECTORY_ENTRY);
  entry.write(paddedName(spec), 0, NAME_BYTES, 'latin1');
  if (entry[0] === DELETED) entry[0] = STANDS_FOR_E5;
  entry[CASE_AT] = spec.caseFlags ?? 0;
  describeContents(entry, { attributes: spec.attributes, stamp: spec.stamp, cluster, size });

  const slots = [entry];
  const partCount = slotsNeeded(spec.longName) - 1;
  const characters = `${spec.longName}\0`.padEnd(partCount * LONG_CHARACTER_OFFSETS.length, '\uffff');
  for (let part = 0; part < partCount; part++) {
    const slot = Buffer.alloc(DIRECTORY_ENTRY);
    slot[0] = (part + 1) | (part === partCount - 1 ? LAST_LONG_PART : 0);
    slot[ATTRIBUTES_AT] = LONG_NAME;
    slot[LONG_CHECKSUM_AT] = nameChecksum(entry);
    LONG_CHARACTER_OFFSETS.forEach((offset, at) =>
      slot.writeUInt16LE(characters.charCodeAt(part * LONG_CHARACTER_OFFSETS.length + at), offset),
    );
    slots.unshift(slot);
  }
  return slots;
}

/** The long name in `parts`, if they are complete and belong to `entry`. Old DOS leaves orphans when it renames. */
function longNameOf(parts: Buffer[], entry: Buffer): string | undefined {
  if (parts.length === 0) return undefined;
  const checksum = nameChecksum(entry);
  const belongs = (part: Buffer, at: number): boolean =>
    part[LONG_CHECKSUM_AT] === checksum && part[0] === ((parts.length - at) | (at === 0 ? LAST_LONG_PART : 0));
  if (!parts.every(belongs)) return undefined;
  const units: number[] = [];
  for (const part of parts.toReversed()) {
    for (const offset of LONG_CHARACTER_OFFSETS) units.push(part.readUInt16LE(offset));
  }
  const end = units.findIndex((unit) => unit === 0 || unit === LONG_PADDING);
  return String.fromCharCode(...(end < 0 ? units : units.slice(0, end))) || undefined;
}

const withoutPadding = (text: OemText): OemText => text.replace(/[ \0]+$/, '');

/** The X68000 and some samplers go on with the stem where DOS has ten spare bytes, and Windows its flags and times. */
function longStemOf(entry: Buffer, stem: OemText): OemText | undefined {
  if (entry[CASE_AT] < ' '.charCodeAt(0) || stem.startsWith('.')) return undefined;
  const rest = entry.toString('latin1', CASE_AT, STAMP_AT);
  const isFiller = rest === rest[0].repeat(rest.length);
  const whole = withoutPadding(stem + rest);
  return !isFiller && NAME_TEXT.test(whole) ? whole : undefined;
}

function namesOf(entry: Buffer, codepage: number): { shortName: OemText; name: string } {
  const stored = entry.toString('latin1', 0, NAME_BYTES);
  const raw = entry[0] === STANDS_FOR_E5 ? `\xe5${stored.slice(1)}` : stored;
  if (entry[ATTRIBUTES_AT] & Attribute.Label) {
    return { shortName: withoutPadding(raw), name: decodeOem(withoutPadding(raw), codepage) };
  }
  const stem = withoutPadding(raw.slice(0, STEM_BYTES));
  const extension = withoutPadding(raw.slice(STEM_BYTES));
  const ending = extension && `.${extension}`;
  const shortName = stem + ending;
  // A byte with any other bit is something else than flags.
  const flags = entry[CASE_AT] & ~(LOWER_STEM | LOWER_EXTENSION) ? 0 : entry[CASE_AT];
  const shown = (text: OemText, lowerFlag: number): string =>
    flags & lowerFlag ? decodeOem(text, codepage).toLowerCase() : decodeOem(text, codepage);
  const wholeStem = longStemOf(entry, raw.slice(0, STEM_BYTES)) ?? stem;
  return { shortName, name: shown(wholeStem, LOWER_STEM) + shown(ending, LOWER_EXTENSION) };
}

/** The live entries in the given slots of an image, labels and dot entries included. */
export function decodeDirectory(image: Buffer, slots: number[], codepage: number): DirectoryEntry[] {
  const slotAt = (offset: number): Buffer => image.subarray(offset, offset + DIRECTORY_ENTRY);
  const entries: DirectoryEntry[] = [];
  let longSlots: number[] = [];
  for (const offset of slots) {
    const slot = slotAt(offset);
    if (slot[0] === END_OF_DIRECTORY) break;
    if (slot[0] !== DELETED && slot[ATTRIBUTES_AT] === LONG_NAME) {
      if (slot[0] & LAST_LONG_PART) longSlots = [];
      longSlots.push(offset);
      continue;
    }
    if (slot[0] !== DELETED) {
      const longName = longNameOf(longSlots.map(slotAt), slot);
      const { shortName, name } = namesOf(slot, codepage);
      entries.push({
        name: longName ?? name,
        shortName,
        longName,
        attributes: slot[ATTRIBUTES_AT],
        stamp: slot.readUInt32LE(STAMP_AT),
        cluster: slot.readUInt16LE(CLUSTER_AT),
        size: slot.readUInt32LE(SIZE_AT),
        slots: longName === undefined ? [offset] : longSlots.concat(offset),
      });
    }
    longSlots = [];
  }
  return entries;
}

/** Whether DOS could have written an entry, as opposed to its being other data. */
export function isPlausible(entry: DirectoryEntry): boolean {
  if (entry.attributes & UNUSED_ATTRIBUTES) return false;
  return isLabel(entry) || (entry.shortName !== '' && !hasControls(entry.shortName));
}

/** Whether these bytes start with the "." entry of the folder whose first cluster this is. */
export function isDotEntryOf(bytes: Buffer, cluster: number): boolean {
  if (bytes.length < DIRECTORY_ENTRY || bytes.readUInt16LE(CLUSTER_AT) !== cluster) return false;
  return decodeDirectory(bytes, [0], DEFAULT_CODEPAGE)[0]?.shortName === '.';
}

/** Whether every slot of a sector is unused or holds what a floppy's directory can. */
export function isDirectorySector(sector: Buffer): boolean {
  const slots = span(0, sector.length / DIRECTORY_ENTRY - 1).map((at) => at * DIRECTORY_ENTRY);
  const isOfFloppy = ({ cluster, size }: DirectoryEntry): boolean =>
    cluster < FIRST_CLUSTER + MAX_FAT12_CLUSTERS && size <= LARGEST_FLOPPY;
  return decodeDirectory(sector, slots, DEFAULT_CODEPAGE).every((entry) => isPlausible(entry) && isOfFloppy(entry));
}

const LETTERS = { R: Attribute.ReadOnly, H: Attribute.Hidden, S: Attribute.System };

export function attributeLetters(entry: Parameters<typeof attributesOf>[0]): string {
  const attributes = attributesOf(entry);
  return Object.entries(LETTERS)
    .map(([letter, bit]) => (attributes & bit ? letter : ''))
    .join('');
}
