import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { backup, restore, verify } from '../../src/index.js';
import { diskWith, expectFiles, fileOn } from '../layouts/shared/harness.js';
import { mustRun, needs } from '../support/tools.js';
import { hashesOf, noise, scratch, writeTree } from '../support/trees.js';
import { diskIn, rawImage, restored } from './samples.js';

const joined = (...parts: (Buffer | string)[]) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const STUB = joined('MZ', noise(5000, 7));
const PADDING = Buffer.alloc(100, 0x1a);
const raw = rawImage();
const expectImage = async (bytes: Buffer, image = raw) => expect((await diskIn(bytes)).image.equals(image)).toBe(true);

/** The pieces, in order. */
function zipped(files: Record<string, Buffer>, ...flags: string[]) {
  const folder = scratch();
  mustRun('zip', ['-q', ...flags, join(folder, 's.zip'), ...Object.keys(files)], { cwd: writeTree(scratch(), files) });
  return fs
    .readdirSync(folder)
    .sort()
    .map((name) => fs.readFileSync(join(folder, name)));
}

describe('a packed image', () => {
  test.for(['-6', '-0', '-fz', '-fd', '-s10m'])(
    'in a ZIP made with %s is read among other bytes',
    async (flag, context) => {
      needs(context, 'zip');
      const [zip] = zipped({ 'd.img': raw }, flag);
      for (const before of ['', STUB, 'mail header\n']) {
        for (const after of ['', PADDING, Buffer.alloc(5000)]) await expectImage(joined(before, zip, after));
      }
    },
  );

  test('in a ZIP inside one that is cut short is not taken for the whole', async (context) => {
    needs(context, 'zip');
    const [inner] = zipped({ 'd.img': raw });
    const [outer] = zipped({ 'a.zip': inner, 'b.img': raw }, '-0');
    for (const extra of [0, 2000]) {
      await expect(diskIn(outer.subarray(0, outer.indexOf(inner) + inner.length + extra))).rejects.toThrow(/ZIP/);
    }
  });

  test('in gzip members is read before any padding, and checked', async () => {
    const members = joined(gzipSync(raw.subarray(0, 9000)), gzipSync(raw.subarray(9000)));
    for (const after of ['', PADDING, Buffer.alloc(9), 'text']) await expectImage(joined(members, after));
    await expect(diskIn(members.subarray(0, -3))).rejects.toThrow(/damaged/);
    members[members.length - 6] ^= 1;
    await expect(diskIn(members)).rejects.toThrow(/damaged/);
  });

  test.for(['10', '12', '16'])('of compress -b %s is read', async (bits, context) => {
    needs(context, 'compress');
    const { image } = diskWith({ A: noise(100_000), B: 'some words '.repeat(4000) });
    const folder = writeTree(scratch(), { d: image });
    mustRun('compress', ['-f', '-b', bits, join(folder, 'd')]);
    await expectImage(fs.readFileSync(join(folder, 'd.Z')), image);
  });
});

test.for([
  ['s.zx01', 's.zx02', 's.zx03', 's.zx04', 's.zipx'],
  ['s.exe', 's.z02', 's.z03', 's.z04', 's.zip'],
  ['first.exe', 'e', 'd.bin', 'c.txt', 'b'],
])('the pieces of a split ZIP are known as %s, %s and so on', async (names, context) => {
  needs(context, 'zip');
  const files = { A: noise(200_000, 1), B: noise(90_000, 2) };
  const pieces = zipped(files, '-s64k');
  if (names[0].endsWith('.exe')) pieces[0] = joined(STUB, pieces[0]);
  const folder = writeTree(scratch(), {
    ...Object.fromEntries(names.map((name, at) => [name, pieces[at]])),
    's.txt': 'notes',
  });
  expectFiles((await restored(folder)).files, files);
});

describe('the files of BACKUP', () => {
  test.for(['control.001', 'BACKUP.001'])(
    'are found from %s alone, even if they start as a packed image',
    async (name) => {
      const files = { 'A.GZ': gzipSync(raw), B: noise(900) };
      const to = scratch();
      await backup({ from: writeTree(scratch(), files), to, layout: 'msdos' });
      const image = fs.readFileSync(join(to, 'disk001.img'));
      const folder = writeTree(scratch(), {
        'control.001': fileOn(image, 'CONTROL.001'),
        'BACKUP.001': fileOn(image, 'BACKUP.001'),
      });
      expectFiles((await restored(join(folder, name))).files, files);
    },
  );

  const FILES = { 'A.DAT': noise(3000, 1), 'PUMP/A long name.dat': noise(900, 2), 'Z/C': noise(70, 3) };

  function os2Set(uncounted?: string) {
    const number = (size: number, value: number) => Buffer.from(Uint32Array.of(value).buffer, 0, size);
    const record = (name: string, ...fields: Buffer[]) => {
      const body = joined(...fields, number(2, name.length), `${name}\0`);
      return joined(number(2, body.length + 2), body);
    };
    let control = joined(Buffer.from([0x8b]), 'BACKUP  \x01', Buffer.alloc(128), Buffer.from([0xff]));
    let data = joined();
    for (const [path, bytes] of Object.entries(FILES)) {
      const [name, parent = ''] = path.split('/').reverse();
      const size = number(4, bytes.length);
      const file = record(
        name,
        number(1, 3),
        size,
        number(2, 1),
        number(4, data.length),
        size,
        number(2, 32),
        number(4, 0x1c8a4c16),
        Buffer.alloc(8),
      );
      for (const [folderName, count] of [
        [parent, path === uncounted ? 0 : 1],
        ['EMPTY', 0],
      ] as const) {
        const folder = record(folderName, number(2, count), Buffer.alloc(13));
        const isLast = path === 'Z/C' && folderName === 'EMPTY';
        folder.writeUInt32LE(isLast ? 0xffffffff : control.length + folder.length + file.length, 4);
        control = joined(control, folder, file);
      }
      data = joined(data, bytes);
    }
    return writeTree(scratch(), { 'CONTROL.001': control, 'BACKUP.001': data });
  }

  test('of OS/2 are read, past stale records', async () => {
    const to = scratch();
    expect((await restore({ images: os2Set(), to })).problems).toEqual([]);
    expect(hashesOf(to)).toEqual(hashesOf(writeTree(scratch(), FILES)));
  });

  test('of OS/2 do not hide a file behind a wrong count', async () => {
    const result = await verify({ images: os2Set('PUMP/A long name.dat') });
    expect(JSON.stringify(result)).toContain('has no record for 900 bytes');
  });
});
