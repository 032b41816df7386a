// Images in containers, made by libdsk and GNU ddrescue, and ways to damage them as a drive would.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { crcOf } from '../../src/containers/td0.js';
import { restore, type RestoreOptions } from '../../src/index.js';
import { examineImage } from '../../src/media/images/examine.js';
import { diskWith } from '../layouts/shared/harness.js';
import { mustRun } from '../support/tools.js';
import { noise, prose, scratch, writeTree } from '../support/trees.js';

/** On a 360K disk, A has sectors 12 to 51, B 52 to 91 and C 92 to 131. */
export const FILES = { A: noise(20_000, 1), B: prose(20_000, 2), C: noise(20_000, 3) };
export const rawImage = (kib = 360) => diskWith(FILES, kib).image;

export const saved = (name: string, bytes: Buffer) => join(writeTree(scratch(), { [name]: bytes }), name);

export function converted(image: Buffer, type: 'imd' | 'tele') {
  const input = saved('in.img', image);
  const format = `ibm${image.length / 1024}`;
  mustRun('dsktrans', ['-itype', 'raw', '-otype', type, '-format', format, input, `${input}.out`]);
  return fs.readFileSync(`${input}.out`);
}

/** Copies an image as if these sectors could not be read. */
export function ddrescue(image: Buffer, bad: number[], output: string, mapfile: string) {
  const lines = Array.from(
    { length: image.length / 512 },
    (_, at) => `${at * 512} 512 ${bad.includes(at) ? '-' : '+'}`,
  );
  const faults = saved('faults', Buffer.from(['0 +', ...lines, ''].join('\n')));
  mustRun('ddrescue', ['-q', '-b512', `--test-mode=${faults}`, saved('in.img', image), output, mapfile]);
}

export async function diskIn(bytes: Buffer) {
  const [examined] = await examineImage({ location: 'image', bytes });
  if (examined.error) throw examined.error;
  return examined.load();
}

export async function restored(images: string | string[], options: RestoreOptions = {}) {
  const to = scratch();
  const { problems, warnings } = await restore({ images, to, ...options });
  const files = Object.fromEntries(fs.readdirSync(to).map((name) => [name, fs.readFileSync(join(to, name))]));
  return { files, lost: problems.map(({ path }) => path), warnings };
}

export interface ImdTrack {
  cylinder: number;
  head: number;
  sectors: { number: number; type: number; data: Buffer }[];
  cylinderMap?: number;
  headMap?: number;
}

/** Takes apart an IMD of 512-byte sectors as libdsk writes it, and puts what `edit` returns together again. */
export function editImd(imd: Buffer, edit: (tracks: ImdTrack[]) => ImdTrack[] | undefined) {
  const start = imd.indexOf(0x1a) + 1;
  const tracks: ImdTrack[] = [];
  for (let at = start; at < imd.length;) {
    const [, cylinder, head, count] = imd.subarray(at);
    const numbers = [...imd.subarray(at + 5, (at += 5 + count))];
    const sectors = numbers.map((number) => {
      const type = imd[at++];
      return { number, type, data: imd.subarray(at, (at += type % 2 ? 512 : 1)) };
    });
    tracks.push({ cylinder, head, sectors });
  }
  const encoded = (edit(tracks) ?? tracks).flatMap(({ cylinder, head, sectors, cylinderMap, headMap }) => {
    const flags = (cylinderMap === undefined ? 0 : 0x80) | (headMap === undefined ? 0 : 0x40);
    return [
      Buffer.from([5, cylinder, head | flags, sectors.length, 2, ...sectors.map(({ number }) => number)]),
      ...[cylinderMap, headMap].flatMap((id) => (id === undefined ? [] : Buffer.alloc(sectors.length, id))),
      ...sectors.flatMap(({ type, data }) => (type === 0 ? [Buffer.of(0)] : [Buffer.of(type), data])),
    ];
  });
  return Buffer.concat([imd.subarray(0, start), ...encoded]);
}

/** Where each sector's header starts in a TD0 without advanced compression. */
export function td0Sectors(td0: Buffer) {
  const offsets: number[] = [];
  let at = td0[7] & 0x80 ? 22 + td0.readUInt16LE(14) : 12;
  for (let count = td0[at]; count !== 0xff; count = td0[at]) {
    at += 4;
    for (let left = count; left > 0; left--) {
      offsets.push(at);
      at += 8 + td0.readUInt16LE(at + 6);
    }
  }
  return offsets;
}

/** The header of `td0`, marked as that of a compressed file of this version, before `body`. */
export function asCompressed(td0: Buffer, version: number, body: Buffer) {
  const header = Buffer.from(td0.subarray(0, 12));
  header.write('td');
  header[4] = version;
  header.writeUInt16LE(crcOf(header.subarray(0, 10)), 10);
  return Buffer.concat([header, body]);
}
