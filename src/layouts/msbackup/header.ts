// The sector with which each volume describes itself. docs/internals/msbackup.md has the bytes.
import { createHash } from 'node:crypto';
import { MAX_DISKS } from '../../common/limits.js';
import { span } from '../../common/words.js';
import type { OemText } from '../../fat/codepage.js';
import { MOST_CYLINDERS, SECTOR } from '../../fat/geometry.js';
import { wordSum } from './checksum.js';

export const METHODS: Partial<Record<number, 'none' | 'ds' | 'jm'>> = { 0x00: 'none', 0x07: 'ds', 0x0a: 'jm' };
const KINDS = ['full', 'incremental', 'differential'] as const;
export const STORED = 0;
export const USUAL_CHUNK_SIZE = 24573;

/** Where a volume's blocks are. This much can be worked out even if every copy of the header is lost. */
export interface Shape {
  number: number;
  last: boolean;
  /** The volume was written as an ordinary file, and not track by track. */
  isPathMode: boolean;
  sectorsPerTrack: number;
  /** In path mode, one more than there are blocks. */
  cylinders: number;
  /** In each block. */
  paritySectors: number;
  directoryBlocks: number;
  /** Data blocks are numbered through the whole set. */
  firstDataBlock: number;
}

export interface Header extends Shape {
  setId: string;
  setName: OemText;
  catalogName: OemText;
  stamp: number;
  /** With the catalog. */
  files: number;
  method: number;
  chunkSize: number;
  /** Of the volume as a DOS file. */
  fileSize: number;
  hasPassword: boolean;
  kind?: (typeof KINDS)[number];
  /** The offsets of the fields that hold what no known set has there. */
  unknownFields: number[];
}

const SIGNATURE = '\0NORTON Ver';
const KNOWN_SIGNATURE = /^\0NORTON Ver (1E|2A)\r\n$/;
const KNOWN_PROGRAM = 'Version 1.0 for Microsoft';

// prettier-ignore
const At = {
  sectorsPerTrack: 0x14, cylinders: 0x1a, stamp: 0x1c, files: 0x22, diskType: 0x2a, parityBytes: 0x30, method: 0x32,
  fileSize: 0x34, kind: 0x38, setName: 0x41, catalogName: 0x50, afterNames: 0x60, password: 0x61, number: 0x82,
  last: 0x86, directoryBlocks: 0x8a, firstDataBlock: 0x8c, chunkSize: 0x92, pathMode: 0xa2, program: 0xc2,
  drives: 0x101, checksum: 0x1fe,
};
const SIGNATURE_LENGTH = 16;
const PASSWORD_LENGTH = 10;
const MOST_SECTORS_PER_TRACK = 36;
/** Enough for 65,535 files and as many folders. */
const MOST_DIRECTORY_BLOCKS = 520;
const PARITY_SECTORS = [0, 2, 4];

/** The words that have only been seen with these values. Any word that is neither here nor below has been zero. */
// prettier-ignore
const KNOWN_VALUES: Partial<Record<number, number[]>> = {
  0x12: [1, 2, 4], 0x16: [2], 0x18: [2], 0x2a: [0, 2, 3, 4], 0x38: [0, 1, 2], 0x70: [0, 2], 0x84: [1], 0x86: [0, 1],
  0x88: [1], 0x8e: [0, 3], 0x92: [0, USUAL_CHUNK_SIZE], 0xa2: [0, 1],
};
/** The first and last word of each stretch that may hold anything. */
// prettier-ignore
const FREE_STRETCHES = [
  [0x00, 0x0e], [0x14, 0x14], [0x1a, 0x1e], [0x22, 0x28], [0x2e, 0x36], [0x40, 0x6a], [0x82, 0x82], [0x8a, 0x8c],
  [0x90, 0x90], [0xc2, 0x11a], [0x1fe, 0x1fe],
];

export const methodName = (method: number): string =>
  `compression method ${method} (hex ${method.toString(16).toUpperCase().padStart(2, '0')})`;

export const hasSignature = (sector: Buffer): boolean => sector.toString('latin1', 0, SIGNATURE.length) === SIGNATURE;

const headerText = (sector: Buffer, start: number, end: number): OemText =>
  sector.toString('latin1', start, end).split('\0')[0].trimEnd();

function unknownFieldsIn(sector: Buffer): number[] {
  const isFree = (at: number): boolean => FREE_STRETCHES.some(([first, last]) => at >= first && at <= last);
  const unknown = span(0, SECTOR / 2 - 1)
    .map((word) => word * 2)
    .filter((at) => !isFree(at) && !(KNOWN_VALUES[at] ?? [0]).includes(sector.readUInt16LE(at)));
  if (!KNOWN_SIGNATURE.test(sector.toString('latin1', 0, SIGNATURE_LENGTH))) unknown.unshift(0);
  if (headerText(sector, At.program, At.drives) !== KNOWN_PROGRAM) unknown.push(At.program);
  return unknown;
}

/** A set has no id, and its name and time can repeat, so its totals and its method count too. */
function setIdOf(sector: Buffer): string {
  return createHash('sha256')
    .update(sector.subarray(At.stamp, At.diskType))
    .update(sector.subarray(At.method, At.fileSize))
    .update(headerText(sector, At.catalogName, At.afterNames))
    .digest('hex')
    .slice(0, 32);
}

function isPossible({
  number,
  sectorsPerTrack,
  paritySectors,
  directoryBlocks,
  cylinders,
  isPathMode,
}: Shape): boolean {
  if (number < 1 || number > MAX_DISKS || !PARITY_SECTORS.includes(paritySectors)) return false;
  if (sectorsPerTrack <= paritySectors || sectorsPerTrack > MOST_SECTORS_PER_TRACK) return false;
  if (!isPathMode && cylinders > MOST_CYLINDERS) return false;
  return directoryBlocks >= 1 && directoryBlocks < Math.min(cylinders, MOST_DIRECTORY_BLOCKS);
}

/** Nothing unless the sector is a sound copy. */
export function decodeHeader(sector: Buffer): Header | undefined {
  if (sector.length !== SECTOR || !hasSignature(sector)) return undefined;
  const word = (at: number): number => sector.readUInt16LE(at);
  if (wordSum(sector.subarray(0, At.checksum)) !== word(At.checksum)) return undefined;
  const header: Header = {
    number: word(At.number),
    last: word(At.last) !== 0,
    isPathMode: word(At.pathMode) !== 0,
    sectorsPerTrack: word(At.sectorsPerTrack),
    cylinders: word(At.cylinders),
    paritySectors: word(At.parityBytes) / SECTOR,
    directoryBlocks: word(At.directoryBlocks),
    firstDataBlock: word(At.firstDataBlock),
    setId: setIdOf(sector),
    setName: headerText(sector, At.setName, At.catalogName),
    catalogName: headerText(sector, At.catalogName, At.afterNames),
    stamp: sector.readUInt32LE(At.stamp),
    files: word(At.files),
    method: word(At.method),
    chunkSize: word(At.chunkSize) || USUAL_CHUNK_SIZE,
    fileSize: sector.readUInt32LE(At.fileSize),
    hasPassword: sector.subarray(At.password, At.password + PASSWORD_LENGTH).some(Boolean),
    kind: KINDS[word(At.kind)],
    unknownFields: unknownFieldsIn(sector),
  };
  return isPossible(header) ? header : undefined;
}
