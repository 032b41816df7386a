// Writes HFE, SCP, KryoFlux and MSA files of a raw image.
import { span } from '../../../src/common/words.js';

/** Where the head stood, and a byte for each cell. */
export interface Track {
  cylinder: number;
  head: number;
  cells: Uint8Array;
}

const CELL_NS = 2000;
const SYNC = [0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1];

function crcOf(bytes: number[]) {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return [crc >> 8, crc & 0xff];
}

/** Sector N, from 1, has its data from byte 658 * (N - 1) + 140, at 16 cells a byte. */
export function mfm(data: Buffer, cylinder: number, head: number) {
  const cells = new Uint8Array(16 * 6250);
  let at = 0;
  const put = (bytes: number[]) => {
    for (const byte of bytes) {
      for (let bit = 7; bit >= 0; bit--, at += 2) {
        cells[at + 1] = (byte >> bit) & 1;
        cells[at] = cells[at + 1] || cells[at - 1] ? 0 : 1;
      }
    }
  };
  const gap = (length: number, byte = 0x4e) => put(Array<number>(length).fill(byte));
  const field = (bytes: number[]) => {
    gap(12, 0);
    for (let left = 3; left > 0; left--, at += 16) cells.set(SYNC, at);
    put([...bytes, ...crcOf([0xa1, 0xa1, 0xa1, ...bytes])]);
  };
  gap(80);
  for (const number of span(1, data.length / 512)) {
    field([0xfe, cylinder, head, number, 2]);
    gap(22);
    field([0xfb, ...data.subarray(512 * (number - 1), 512 * number)]);
    gap(84);
  }
  gap(6250 - at / 16);
  return cells;
}

/** Of a disk with nine sectors a track. */
export function tracksOf(image: Buffer, heads = 2): Track[] {
  return span(0, image.length / 4608 - 1).map((at) => {
    const [cylinder, head] = [Math.floor(at / heads), at % heads];
    return { cylinder, head, cells: mfm(image.subarray(4608 * at, 4608 * (at + 1)), cylinder, head) };
  });
}

/** The first cell is the highest bit. */
export function packed(cells: Uint8Array) {
  const bytes = Buffer.alloc(cells.length / 8);
  for (let at = 0; at < cells.length; at++) bytes[at >> 3] |= cells[at] << (7 - (at & 7));
  return bytes;
}

const REVERSED = span(0, 255).map((byte) =>
  span(0, 7).reduce((sum, bit) => sum | (((byte >> bit) & 1) << (7 - bit)), 0),
);

/** `encode` may put opcodes in, which makes it version 3. */
export function hfe(tracks: Track[], encode?: (bytes: Buffer, track: Track) => Buffer) {
  const [cylinders, blocks] = [Math.max(...tracks.map(({ cylinder }) => cylinder)) + 1, 50];
  const file = Buffer.alloc(512 * (2 + cylinders * blocks), encode ? 0x0f : 0);
  file.fill(0, 0, 1024).write(encode ? 'HXCHFEV3' : 'HXCPICFE');
  file.set([cylinders, 2, 0, 250, 0, 0, 0, 0, 1, 1, 0], 9);
  for (const at of span(0, cylinders - 1)) file.writeUInt32LE(2 + at * blocks + 512 * blocks * 0x10000, 512 + 4 * at);
  for (const track of tracks) {
    const bytes = encode?.(packed(track.cells), track) ?? packed(track.cells);
    const start = 512 * (2 + track.cylinder * blocks) + 256 * track.head;
    for (let at = 0; at < bytes.length; at++) file[start + at + (at & ~255)] = REVERSED[bytes[at]];
  }
  return file;
}

function ticksOf(cells: Uint8Array, tickNs: number) {
  const ticks: number[] = [];
  for (let at = 0, last = -1; at < cells.length; at++) {
    if (!cells[at]) continue;
    ticks.push(Math.round(((at - last) * CELL_NS) / tickNs));
    last = at;
  }
  return ticks;
}

export interface ScpVariant {
  resolution?: number;
  width?: number;
  heads?: number;
  diskType?: number;
  isExtended?: boolean;
  isInARow?: boolean;
}

export function scp(tracks: Track[], variant: ScpVariant = {}) {
  const { resolution = 0, width = 16, heads = 0, diskType = 0x80, isExtended, isInARow } = variant;
  const tableAt = isExtended ? 0x80 : 0x10;
  const header = Buffer.alloc(tableAt + 4 * 168);
  header.write('SCP');
  header.set([0, diskType, 1, 0, 167, isExtended ? 0x41 : 1, width % 16, heads, resolution], 3);
  let offset = header.length;
  const parts = tracks.map(({ cylinder, head, cells }) => {
    const number = isInARow ? cylinder : 2 * cylinder + head;
    const words: number[] = [];
    for (let ticks of ticksOf(cells, 25 * (resolution + 1))) {
      for (; ticks > 2 ** width; ticks -= 2 ** width) words.push(0);
      words.push(Math.min(ticks, 2 ** width - 1));
    }
    const flux = width === 8 ? Buffer.from(words) : Buffer.from(Uint16Array.from(words).buffer).swap16();
    const turn = Buffer.from(Uint32Array.of(8e6, words.length, 16).buffer);
    header.writeUInt32LE(offset, tableAt + 4 * number);
    offset += 16 + flux.length;
    return Buffer.concat([Buffer.from('TRK'), Buffer.of(number), turn, flux]);
  });
  const file = Buffer.concat([header, ...parts]);
  let sum = 0;
  for (let at = 16; at < file.length; at++) sum += file[at];
  file.writeUInt32LE(sum % 2 ** 32, 12);
  return file;
}

/** With every kind of code, and a clock that is not the usual one. */
export function stream(cells: Uint8Array) {
  const block = (type: number, body: Buffer) => [0x0d, type, body.length, 0, ...body];
  const index = (position: number) => block(2, Buffer.from(Uint32Array.of(position, 0, 0).buffer));
  const codes = [0x0b, 0x20, 0x08, 0x09, 0x0d, 0x0a, 0x0d, 0x0d];
  for (const [at, ticks] of ticksOf(cells, 1000 / 36).entries()) {
    if (at % 99 === 0) codes.push(0x0c);
    if (at % 99 === 0 || ticks > 255) codes.push(ticks >> 8);
    codes.push(ticks & 255);
  }
  const start = [...block(4, Buffer.from('name=KryoFlux DiskSystem, sck=36000000.0\0')), ...index(8)];
  return Buffer.concat([start, codes, index(codes.length), [0x0d, 0x0d, 0x0d, 0x0d]].map((part) => Buffer.from(part)));
}

export function streams(tracks: Track[], prefix = 'track') {
  const nameOf = ({ cylinder, head }: Track) => `${prefix}${String(cylinder).padStart(2, '0')}.${head}.raw`;
  return Object.fromEntries(tracks.map((track) => [nameOf(track), stream(track.cells)]));
}

export function msa(image: Buffer) {
  const word = (value: number) => String.fromCharCode(value >> 8, value & 255);
  const tracks = span(0, image.length / 4608 - 1).map((at) => {
    const plain = image.toString('latin1', 4608 * at, 4608 * (at + 1));
    const coded = plain.replace(/(.)\1{3,}|\xe5/gs, (run) => `\xe5${run[0]}${word(run.length)}`);
    const stored = coded.length < plain.length ? coded : plain;
    return word(stored.length) + stored;
  });
  return Buffer.from([0x0e0f, 9, 1, 0, tracks.length / 2 - 1].map(word).join('') + tracks.join(''), 'latin1');
}
