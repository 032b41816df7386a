// The plainest data that PKZIP 1's methods allow, and stored RAR and LZH archives. No free program writes them.
import { crc32 } from 'node:zlib';

function nineBitCodes(codes: number[]) {
  const bytes = Buffer.alloc(Math.ceil((codes.length * 9) / 8));
  for (const [index, code] of codes.entries()) {
    const [at, shift] = [(index * 9) >> 3, index % 8];
    bytes.writeUInt16LE(bytes[at] | (code << shift), at);
  }
  return bytes;
}

const EVEN_TREE = Buffer.from([3, 0xf5, 0xf5, 0xf5, 0xf5]);
export const shrunk = (data: Buffer) => nineBitCodes([...data]);
export const imploded = (data: Buffer) =>
  Buffer.concat([EVEN_TREE, EVEN_TREE, nineBitCodes([...data].map((byte) => byte * 2 + 1))]);

const long = (value: number) => [...new Uint8Array(Uint32Array.of(value).buffer)];
const word = (value: number) => long(value).slice(0, 2);
const STAMP = long(0x166172d2);

function rarBlock(type: number, flags: number, fields: number[]) {
  const header = Buffer.from([type, ...word(flags), ...word(7 + fields.length), ...fields]);
  return Buffer.from([...word(crc32(header)), ...header]);
}

export function rarOf(files: Record<string, Buffer>) {
  const blocks = Object.entries(files).flatMap(([name, data]) => {
    const sizes = [...long(data.length), ...long(data.length), 0, ...long(crc32(data))];
    const rest = [...STAMP, 20, 0x30, ...word(name.length), ...long(0x20), ...Buffer.from(name)];
    return [rarBlock(0x74, 0x8000, [...sizes, ...rest]), data];
  });
  return Buffer.concat([Buffer.from('Rar!\x1a\x07\0'), rarBlock(0x73, 0, [0, 0, 0, 0, 0, 0]), ...blocks]);
}

function crc16(data: Buffer) {
  let crc = 0;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc;
}

export function lzhOf(files: Record<string, Buffer>) {
  const blocks = Object.entries(files).flatMap(([name, data]) => {
    const front = [...Buffer.from('-lh0-'), ...long(data.length), ...long(data.length), ...STAMP, 0x20, 0];
    const header = [...front, name.length, ...Buffer.from(name), ...word(crc16(data))];
    return [Buffer.from([header.length, header.reduce((sum, byte) => sum + byte), ...header]), data];
  });
  return Buffer.concat([...blocks, Buffer.from([0])]);
}
