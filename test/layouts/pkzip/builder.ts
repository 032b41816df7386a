// Writes small spanned ZIPs, cut at any byte, as PKZIP puts them on disks.
import { crc32, deflateRawSync } from 'node:zlib';
import { standardGeometry } from '../../../src/fat/geometry.js';
import { Volume } from '../../../src/fat/volume.js';
import { imploded, shrunk } from '../../archives/old-methods.js';
import { spec, STAMP } from '../shared/harness.js';

export interface Member {
  /** One character for each byte. */
  name: string;
  data?: Buffer;
  method?: number;
  flags?: number;
  attributes?: number;
  stamp?: number;
  /** The size that its records state. */
  size?: number;
}

interface Options {
  /** Where the pieces end, or how long each is. */
  cuts?: number[] | number;
  descriptors?: 'signed' | 'bare';
}

const PACKERS: Record<number, (data: Buffer) => Buffer> = { 1: shrunk, 6: imploded, 8: deflateRawSync };

const fields = (...values: [bytes: 2 | 4, value: number][]) =>
  Buffer.concat(values.map(([bytes, value]) => Buffer.from(new Uint32Array([value]).buffer).subarray(0, bytes)));

/** Without `cuts`, an ordinary ZIP. `starts` has the offset of each header, and then of the directory. */
export function buildZip(members: Member[], { cuts, descriptors }: Options = {}) {
  const ends = typeof cuts === 'number' ? Array.from({ length: 999 }, (_, at) => (at + 1) * cuts) : (cuts ?? []);
  const bounds = [0, ...ends];
  const diskAt = (offset: number) => bounds.findLastIndex((bound) => bound <= offset);
  const chunks: Buffer[] = cuts ? [Buffer.from('PK\x07\x08')] : [];
  const length = () => chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  const starts: number[] = [];
  const directory = members.map((member) => {
    const { data = Buffer.alloc(0), method = 8, attributes = 0x20, stamp = STAMP, size = data.length } = member;
    const [name, packed] = [Buffer.from(member.name, 'latin1'), PACKERS[method]?.(data) ?? data];
    const front = fields([2, 20], [2, (member.flags ?? 0) | (descriptors ? 8 : 0)], [2, method], [4, stamp]);
    const sizes = fields([4, crc32(data)], [4, packed.length], [4, size]);
    const lengths = fields([2, name.length], [2, 0]);
    const start = length();
    starts.push(start);
    chunks.push(Buffer.from('PK\x03\x04'), front, descriptors ? Buffer.alloc(12) : sizes, lengths, name, packed);
    if (descriptors) chunks.push(Buffer.from(descriptors === 'signed' ? 'PK\x07\x08' : ''), sizes);
    const place = fields([2, 0], [2, diskAt(start)], [2, 0], [4, attributes], [4, start - bounds[diskAt(start)]]);
    return Buffer.concat([Buffer.from('PK\x01\x02\x14\0'), front, sizes, lengths, place, name]);
  });
  const start = length();
  starts.push(start);
  chunks.push(...directory);
  const end = length();
  const counts = fields([2, diskAt(end)], [2, diskAt(start)], [2, members.length], [2, members.length]);
  chunks.push(Buffer.from('PK\x05\x06'), counts, fields([4, end - start], [4, start - bounds[diskAt(start)]], [2, 0]));
  const whole = Buffer.concat(chunks);
  const last = diskAt(end);
  const pieces = bounds
    .slice(0, last + 1)
    .map((bound, at) => whole.subarray(bound, at < last ? bounds[at + 1] : undefined));
  return { pieces, starts, whole };
}

/** Where a piece starts on a disk of `onDisks`. */
export const PIECE_AT = standardGeometry(160)!.dataOffset;

export function onDisks(pieces: Buffer[], { labelled = true, name = 'BACKUP.ZIP', kib = 160 } = {}) {
  return pieces.map((piece, at) => {
    const label = labelled ? `PKBACK# ${String(at + 1).padStart(3, '0')}` : 'MINE';
    const volume = Volume.format(standardGeometry(kib)!, { label, serial: 7, banner: '', stamp: STAMP });
    volume.addFile(spec(name), piece);
    return volume.image;
  });
}

export const contentsIn = (members: Member[]) =>
  Object.fromEntries(members.flatMap(({ name, data }) => (data ? [[name, data]] : [])));
