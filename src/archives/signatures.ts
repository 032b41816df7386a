// Knows an archive by its content. Programs hold signatures by chance and by trade, so there a header must check out.
import { crc32 } from 'node:zlib';

export type Format = 'zip' | 'arj' | 'lzh' | 'rar' | 'rar5' | 'cab' | '7z';

export interface Found {
  format: Format;
  /** Where the archive begins. A self-extracting ZIP counts from its program's start, so it has 0. */
  offset: number;
  isInProgram: boolean;
}

interface Signature {
  format: Format;
  text: string;
  /** How far into the header the text lies. */
  lead?: number;
  /** Whether the text is long enough to go by at the start of a file, even if the header is damaged. */
  isTelling: boolean;
  /** Gets at least `LEAST_BYTES`. */
  checksOut(header: Buffer): boolean;
}

const LEAST_BYTES = 22;
const LONGEST_ARJ_HEADER = 2600;
/** EXE, ELF, and the jumps with which a COM file begins. */
const PROGRAM = /^(MZ|ZM|.ELF|[\xe9\xeb])/s;

/** The basic header of the ARJ block at the start of `bytes`, if its CRC is right. */
export function arjHeaderOf(bytes: Buffer): Buffer | undefined {
  if (bytes.length < 4 || bytes.readUInt16LE(0) !== 0xea60) return undefined;
  const size = bytes.readUInt16LE(2);
  if (size < 30 || size > LONGEST_ARJ_HEADER || bytes.length < size + 8) return undefined;
  const header = bytes.subarray(4, 4 + size);
  return crc32(header) === bytes.readUInt32LE(4 + size) ? header : undefined;
}

function isLzh(header: Buffer): boolean {
  if (!/^-l[hz][0-9ds]-$/.test(header.toString('latin1', 2, 7))) return false;
  const level = header[20];
  if (level === 2) return header.readUInt16LE(0) >= 26 && header[19] === 0x20;
  const sum = header.subarray(2, 2 + header[0]).reduce((total, byte) => total + byte, 0);
  return level < 2 && header[0] >= 22 + header[21] && (sum & 0xff) === header[1];
}

const isRar = (header: Buffer): boolean =>
  header[9] === 0x73 && (crc32(header.subarray(9, 7 + header.readUInt16LE(12))) & 0xffff) === header.readUInt16LE(7);
const isRar5 = (header: Buffer): boolean =>
  header[12] > 0 && crc32(header.subarray(12, 13 + header[12])) === header.readUInt32LE(8);
const isCab = (header: Buffer): boolean =>
  header.length > 36 && header.readUInt16LE(24) === 0x0103 && header.readUInt32LE(8) <= header.length;
const is7z = (header: Buffer): boolean => crc32(header.subarray(12, 32)) === header.readUInt32LE(8);

const SIGNATURES: Signature[] = [
  { format: 'arj', text: '\x60\xea', isTelling: false, checksOut: (header) => arjHeaderOf(header)?.[6] === 2 },
  { format: 'lzh', text: '-l', lead: 2, isTelling: false, checksOut: isLzh },
  { format: 'rar', text: 'Rar!\x1a\x07\0', isTelling: true, checksOut: isRar },
  { format: 'rar5', text: 'Rar!\x1a\x07\x01\0', isTelling: true, checksOut: isRar5 },
  { format: 'cab', text: 'MSCF\0\0\0\0', isTelling: true, checksOut: isCab },
  { format: '7z', text: '7z\xbc\xaf\x27\x1c', isTelling: true, checksOut: is7z },
];
const ZIP_START = ['PK\x03\x04', 'PK\x07\x08PK\x03\x04', 'PK00PK\x03\x04'];

/** Whether an end record follows a directory, which is no chance. */
function hasZipDirectory(bytes: Buffer): boolean {
  const end = bytes.lastIndexOf('PK\x05\x06', -LEAST_BYTES, 'latin1');
  const start = end < 0 ? -1 : end - bytes.readUInt32LE(end + 12);
  return start > 0 && bytes.toString('latin1', start, start + 4) === 'PK\x01\x02';
}

function offsetIn(program: Buffer, signature: Signature): number {
  const { text, lead = 0 } = signature;
  for (let at = program.indexOf(text, lead, 'latin1'); at >= 0; at = program.indexOf(text, at + 1, 'latin1')) {
    const header = program.subarray(at - lead);
    if (header.length >= LEAST_BYTES && signature.checksOut(header)) return at - lead;
  }
  return Infinity;
}

/** From the first bytes of a file: whether all of it is worth giving to `findArchive`. */
export function mayBeArchive(start: Buffer): boolean {
  const text = start.toString('latin1', 0, LEAST_BYTES);
  return (
    PROGRAM.test(text) || text.startsWith('PK') || SIGNATURES.some((each) => text.startsWith(each.text, each.lead))
  );
}

export function findArchive(bytes: Buffer): Found | undefined {
  if (bytes.length < LEAST_BYTES) return undefined;
  const start = bytes.toString('latin1', 0, LEAST_BYTES);
  if (ZIP_START.some((text) => start.startsWith(text))) return { format: 'zip', offset: 0, isInProgram: false };
  const plain = SIGNATURES.find(
    (each) => start.startsWith(each.text, each.lead) && (each.isTelling || each.checksOut(bytes)),
  );
  if (plain) return { format: plain.format, offset: 0, isInProgram: false };
  if (!PROGRAM.test(start)) return undefined;
  // An archive may store others as they are, so the outermost is the first.
  const offsets = SIGNATURES.map((each) => offsetIn(bytes, each));
  const offset = Math.min(...offsets);
  if (hasZipDirectory(bytes) && bytes.indexOf(ZIP_START[0], 0, 'latin1') < offset) {
    return { format: 'zip', offset: 0, isInProgram: true };
  }
  return offset === Infinity
    ? undefined
    : { format: SIGNATURES[offsets.indexOf(offset)].format, offset, isInProgram: true };
}

const RAR_END = '\xc4\x3d\x7b\0\x40\x07\0';

/** In LZH and older RAR, a damaged header can pass for the end. `end` is where 7-Zip stopped. */
export function goesOnAfter(bytes: Buffer, end: number, format: Format): boolean {
  const tail = bytes.subarray(end);
  if (format === 'lzh') return /-l[hz][0-9ds]-/.test(tail.toString('latin1'));
  if (format !== 'rar' || tail.length === 0) return false;
  // File transfers padded with one byte.
  return bytes.toString('latin1', end - RAR_END.length, end) !== RAR_END && tail.some((byte) => byte !== tail[0]);
}
