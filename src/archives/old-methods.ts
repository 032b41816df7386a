// The members that 7-Zip lists and cannot unpack: those of PKZIP 0.9 and of LHarc 1.
import { crc32 } from 'node:zlib';
import { orNothing } from '../common/errors.js';
import { expandLzHuffman } from './lzw-lzhuf.js';
import type { Fields } from './printout.js';
import { expandReduced } from './reduce.js';

const LOCAL_HEADER = 'PK\x03\x04';

function crc16(data: Buffer): number {
  let crc = 0;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc;
}

function zipDataAt(zip: Buffer, offset: number): number {
  // Behind a program, offsets may count from the first file.
  const isHeader = zip.toString('latin1', offset, offset + 4) === LOCAL_HEADER;
  const at = isHeader ? offset : offset + zip.indexOf(LOCAL_HEADER, 0, 'latin1');
  return at + 30 + zip.readUInt16LE(at + 26) + zip.readUInt16LE(at + 28);
}

/** Where the data of each member ends. */
function lzhEnds(lzh: Buffer): number[] {
  const ends: number[] = [];
  for (let at = 0; at + 22 <= lzh.length && lzh[at] > 0; ends.push(at)) {
    at += (lzh[at + 20] === 2 ? lzh.readUInt16LE(at) : lzh[at] + 2) + lzh.readUInt32LE(at + 7);
  }
  return ends;
}

/** Gives a member's data by its place in the listing, if its checksum is right. */
export function oldMethodsIn(archive: Buffer): (fields: Fields, at: number) => Buffer | undefined {
  let ends: number[] | undefined;
  const expand = (fields: Fields, at: number): Buffer | undefined => {
    const { Method = '', CRC = '' } = fields;
    const [size, packedSize, crc] = [Number(fields.Size), Number(fields['Packed Size']), parseInt(CRC, 16)];
    if (Method === '-lh1-') {
      const end = (ends ??= lzhEnds(archive))[at];
      const data = expandLzHuffman(archive.subarray(end - packedSize, end), size);
      return data.length === size && crc16(data) === crc ? data : undefined;
    }
    const start = zipDataAt(archive, Number(fields.Offset));
    const data = expandReduced(archive.subarray(start, start + packedSize), Number(Method.at(-1)), size);
    return data.length === size && crc32(data) === crc ? data : undefined;
  };
  return (fields, at) => orNothing(() => expand(fields, at));
}

export const hasOldMethod = ({ Method = '' }: Fields): boolean => /^(-lh1-|Reduce[1-4])$/.test(Method);
