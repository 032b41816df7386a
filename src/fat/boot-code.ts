// Puts another boot sector's code on a disk, which keeps its own parameters.
import { invalidOption } from '../common/errors.js';
import type { Notes } from '../common/findings/notes.js';
import { CODE_AT, EXTENDED_MARK, EXTENDED_MARK_AT, LABEL_AT, SERIAL_AT, TYPE_AT } from './boot-sector.js';
import { bootSector, hasBootSignature, OEM_NAME_END, PARAMETER_FIELDS } from './boot-sector.js';
import { SIGNATURE, SIGNATURE_AT, statedGeometry } from './boot-sector.js';
import { DIRECTORY_ENTRY, type Geometry, LARGEST_WITHOUT_PARAMETERS, type Parameters, SECTOR } from './geometry.js';
import type { Volume } from './volume.js';

export interface BootCode {
  /** For messages. */
  location: string;
  sector: Buffer;
  /** Of the disk that it was taken from. */
  geometry?: Geometry;
}

/** What DOS writes in the boot sector of a disk without a label. */
export const NO_LABEL = 'NO NAME';

const BLOCK_AT = OEM_NAME_END;
const HIDDEN_SECTORS_AT = 28;
/** DOS 2 and 3 keep variables and a table for the drive from here on. */
const SHORT_BLOCK_END = 30;
const FAT32_TYPE_AT = 82;
const SHORT_JUMP = 0xeb;
const NEAR_JUMP = 0xe9;
/** nop, cli and cld, one of which may come before the jump. */
const PRELUDES = [0x90, 0xfa, 0xfc];
const FILLERS = [0x00, 0x90, 0xf6, 0xff];
/** What the code of a data disk prints, from backrite, mkfs.fat and their like. */
const APOLOGY = /This is not a (system|bootable) disk/;
/** A name as a directory has it. The endings rule out messages in capitals. */
const FILE_NAME = /(?=[A-Z\d_ ]{8}(?:SYS|COM|BIN)(?!TEM|MAND|ARY))([A-Z\d_]{1,8}?) *(SYS|COM|BIN)/g;
const DOS_KERNELS = ['IO.SYS MSDOS.SYS', 'IBMBIO.COM IBMDOS.COM'];

const PARAMETER_WORDS: Record<keyof Parameters, string> = {
  sectorSize: 'bytes a sector',
  sectorsPerCluster: 'sectors a cluster',
  reservedSectors: 'reserved sectors',
  fatCount: 'FATs',
  rootEntries: 'root entries',
  totalSectors: 'sectors',
  media: 'as its media byte',
  sectorsPerFat: 'sectors a FAT',
  sectorsPerTrack: 'sectors a track',
  heads: 'heads',
};

/** Where the jump at the start of a sector leads; 0 if there is none. */
function entryOf(sector: Buffer): number {
  const at = PRELUDES.includes(sector[0]) ? 1 : 0;
  if (sector[at] === SHORT_JUMP) return at + 2 + sector.readInt8(at + 1);
  return sector[at] === NEAR_JUMP ? at + 3 + sector.readInt16LE(at + 1) : 0;
}

const isFiller = (bytes: Buffer): boolean => FILLERS.some((filler) => bytes.every((byte) => byte === filler));
const hasBlock = (sector: Buffer): boolean => sector.readUInt16LE(BLOCK_AT) === SECTOR || !!statedGeometry(sector);
const loopsAtOnce = (sector: Buffer): boolean => sector[0] === SHORT_JUMP && entryOf(sector) === 0;

/** How far the parameters may reach without touching the sector's code or data. */
function roomIn(sector: Buffer): number {
  const entry = entryOf(sector);
  const isEmptyTo = (end: number): boolean => isFiller(sector.subarray(BLOCK_AT, end));
  const roomWithoutJump = loopsAtOnce(sector) || isEmptyTo(CODE_AT) ? CODE_AT : 0;
  const limit = entry >= BLOCK_AT ? entry : roomWithoutJump;
  if (!hasBlock(sector) && !isEmptyTo(Math.min(limit, SHORT_BLOCK_END))) return 0;
  const isExtended = sector[EXTENDED_MARK_AT] === EXTENDED_MARK || isEmptyTo(CODE_AT);
  if (isExtended && limit >= TYPE_AT) return limit >= CODE_AT ? CODE_AT : TYPE_AT;
  return Math.min(limit, SHORT_BLOCK_END);
}

/** Whether the serial number and the label have their places. In an older sector, code may lie there. */
export function hasExtendedBlock(sector: Buffer): boolean {
  const entry = entryOf(sector);
  return sector[EXTENDED_MARK_AT] === EXTENDED_MARK && (entry >= TYPE_AT || entry < BLOCK_AT) && hasBlock(sector);
}

function contradictions(sector: Buffer, geometry: Geometry): string[] {
  if (!hasBlock(sector)) return [];
  const differences = PARAMETER_FIELDS.flatMap(([name, offset, size]) => {
    const own = sector.readUIntLE(offset, size);
    return own === 0 || own === geometry[name] ? [] : `${own} ${PARAMETER_WORDS[name]}, not ${geometry[name]}`;
  });
  return sector.toString('latin1', TYPE_AT).startsWith('FAT16') ? ['FAT16, not FAT12', ...differences] : differences;
}

function refuseUnfit({ location, sector }: BootCode): void {
  if (isFiller(sector.subarray(0, SIGNATURE_AT)) || entryOf(sector) < 0 || entryOf(sector) >= SIGNATURE_AT) {
    throw invalidOption(`${location} has no boot code in its first sector. Give a boot sector, or a disk that boots.`);
  }
  if (sector.toString('latin1', FAT32_TYPE_AT).startsWith('FAT32')) {
    throw invalidOption(
      `${location} is the boot sector of a FAT32 disk, and cannot boot a floppy. Give one for FAT12.`,
    );
  }
}

function withParameters({ location, sector }: BootCode, { image, geometry }: Volume, notes: Notes): Buffer {
  const room = roomIn(sector);
  if (room < HIDDEN_SECTORS_AT) {
    throw invalidOption(
      `${location} has code or data where a FAT disk has its parameters, so the disk could be read or boot, but not ` +
        `both. Start it with a jump to byte ${CODE_AT}, and leave bytes ${BLOCK_AT} to ${CODE_AT - 1} free.`,
    );
  }
  const differences = contradictions(sector, geometry);
  if (differences.length > 0) notes.warn('boot-parameters-differ', location, { size: geometry.kib, differences });
  if (room < TYPE_AT) notes.warn('boot-block-is-short', location);
  const merged = Buffer.from(sector);
  const serial = (hasExtendedBlock(image) ? image : sector).readUInt32LE(SERIAL_AT);
  bootSector(geometry, { label: NO_LABEL, serial, banner: '' }).copy(merged, BLOCK_AT, BLOCK_AT, room);
  return merged;
}

/** Throws, and changes nothing, if the code and the parameters cannot both have their place. */
export function installBootCode(volume: Volume, code: BootCode, notes: Notes): void {
  const { location } = code;
  const { image, geometry } = volume;
  refuseUnfit(code);
  if (geometry.sectorSize !== SECTOR) throw invalidOption(`Boot code needs a disk with sectors of ${SECTOR} bytes.`);
  // DOS 1 knows such a disk by its FAT alone, and so does every later DOS.
  const isOfDos1 =
    !hasBlock(code.sector) &&
    geometry.kib <= LARGEST_WITHOUT_PARAMETERS &&
    (['kib', 'media', 'dataOffset'] as const).every((key) => code.geometry?.[key] === geometry[key]);
  if (isOfDos1) notes.warn('boot-without-parameters', location);
  const sector = isOfDos1 ? Buffer.from(code.sector) : withParameters(code, volume, notes);
  if (!hasBootSignature(sector)) {
    const isAdded = sector.readUInt16LE(SIGNATURE_AT) === 0;
    if (isAdded) sector.writeUInt16LE(SIGNATURE, SIGNATURE_AT);
    notes.warn('boot-signature-missing', location, { isAdded });
  }
  const hasNoCode = loopsAtOnce(sector) || isFiller(sector.subarray(entryOf(sector), SIGNATURE_AT));
  if (hasNoCode || APOLOGY.test(sector.toString('latin1'))) notes.warn('boot-code-starts-nothing', location);
  if (hasExtendedBlock(sector)) {
    sector.write((volume.labelEntry?.shortName ?? NO_LABEL).padEnd(TYPE_AT - LABEL_AT), LABEL_AT, 'latin1');
  }
  sector.copy(image);
}

/** Boot code that loads a file has its name, as a directory spells it. */
export function checkBootFiles(volume: Volume, location: string, notes: Notes): void {
  const code = volume.image.toString('latin1', CODE_AT, SECTOR);
  const names = [...code.matchAll(FILE_NAME)].map(([, stem, extension]) => `${stem}.${extension}`);
  if (DOS_KERNELS.includes(names.join(' '))) {
    const { rootOffset } = volume.geometry;
    const isInPlace = (name: string, at: number): boolean =>
      volume.find(name)?.slots.at(-1) === rootOffset + at * DIRECTORY_ENTRY;
    if (!names.every(isInPlace)) notes.warn('boot-files-not-first', location, { names });
  } else if (names.length > 0 && !names.some((name) => volume.find(name))) {
    notes.warn('boot-file-missing', location, { name: names[0] });
  }
}
