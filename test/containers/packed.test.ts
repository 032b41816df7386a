import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { backup, ErrorCode, verify } from '../../src/index.js';
import { examineImage } from '../../src/media/images/examine.js';
import { expectFiles } from '../layouts/shared/harness.js';
import { expectWhole, makeSet } from '../support/sets.js';
import { mustRun, needs } from '../support/tools.js';
import { dice, hashesOf, noise, scratch, writeTree } from '../support/trees.js';
import { ddrescue, diskIn, FILES, rawImage, restored, saved } from './samples.js';

function zipped(files: Record<string, Buffer | string>, flags: string[] = []) {
  const path = join(scratch(), 'images.zip');
  mustRun('zip', ['-qr', ...flags, path, '.'], { cwd: writeTree(scratch(), files) });
  return path;
}

describe('a ddrescue mapfile', () => {
  test.for(['disk.map', 'disk.img.map', 'disk.log'])('called %s is used, and named', async (name, context) => {
    needs(context, 'ddrescue');
    const folder = scratch();
    ddrescue(rawImage(), [60, 719], join(folder, 'disk.img'), join(folder, name));
    for (const given of [folder, join(folder, 'disk.img')]) {
      const { files, lost, warnings } = await restored(given);
      expectFiles(files, { A: FILES.A, C: FILES.C });
      expect([lost, warnings.join()]).toEqual([['B'], expect.stringContaining(name)]);
    }
  });

  test('is found through a symlink to its image, which is then not written to', async () => {
    const map = '0 +\n0 0xB800 +\n';
    const rescue = writeTree(scratch(), {
      'd.img': rawImage(),
      'd.map': map,
      'z.img.gz': gzipSync(rawImage()),
      'z.map': map,
    });
    const before = hashesOf(rescue);
    const linkTo = (name: string) => writeTree(scratch(), { 'link.img': { link: join(rescue, name) } });
    for (const folder of [linkTo('d.img'), linkTo('z.img.gz')]) {
      for (const given of [folder, join(folder, 'link.img')]) expect((await restored(given)).lost).toEqual(['C']);
    }
    const written = backup({ from: writeTree(scratch(), { a: 'a' }), onto: join(linkTo('d.img'), 'link.img') });
    await expect(written).rejects.toThrow(/a rescued disk/);
    expect(hashesOf(rescue)).toEqual(before);
  });

  test('tells parity what to mend', async (context) => {
    needs(context, 'ddrescue');
    const set = await makeSet({ big: noise(400_000) }, { parity: 1 });
    const image = fs.readFileSync(set.images[0]);
    fs.rmSync(set.images[0]);
    ddrescue(image, [100, 101, 300], set.images[0], `${set.images[0]}.map`);
    await expectWhole(set);
    expect((await verify({ images: set.folder })).sets[0].disks[0].badSectors).toEqual([100, 101, 300]);
  });

  const withMap = (map: string | Buffer) => join(writeTree(scratch(), { 'd.img': rawImage(), 'd.map': map }), 'd.img');

  test('leaves unread what it does not cover, however an editor saved it', async () => {
    const map = '\ufeff# Mapfile. Created by GNU ddrescue\r\n0 ? 1\r\n0x0 0xB800 +\r\n';
    for (const encoding of ['utf8', 'utf16le'] as const) {
      expect((await restored(withMap(Buffer.from(map, encoding)))).lost).toEqual(['C']);
    }
  });

  test('that is damaged is refused, and a log of another program is passed over', async () => {
    await expect(restored(withMap('0 +\n0 512 +\n512 many -\n'))).rejects.toThrow(/has the line "512 many -"/);
    expectFiles((await restored(withMap('Read 80 tracks\n'))).files, FILES);
  });
});

describe('a ZIP', () => {
  test.for([[], ['-0'], ['-fz']])('made with %j holds a whole set, beside other files', async (flags, context) => {
    needs(context, 'zip');
    const set = await makeSet({ big: noise(400_000) });
    const images = Object.fromEntries(set.images.map((path, at) => [`set/${at}.img`, fs.readFileSync(path)]));
    await expectWhole({ ...set, folder: zipped({ ...images, 'README.TXT': 'hello' }, flags) });
  });

  test('can hold a gzipped image with its mapfile', async (context) => {
    needs(context, 'zip');
    const path = zipped({ 'd.img.gz': gzipSync(rawImage()), 'd.map': '0 +\n0 0xB800 +\n' });
    expect((await restored(path)).lost).toEqual(['C']);
  });

  test('that cannot be read says why', async (context) => {
    needs(context, 'zip');
    await expect(restored(zipped({ 'd.img': rawImage() }, ['-P', 'secret']))).rejects.toThrow(/password/);
    await expect(restored(zipped({ 'a.txt': 'text' }))).rejects.toThrow(/no floppy image in it/);
    const flipped = fs.readFileSync(zipped({ 'd.img': rawImage() }, ['-0']));
    flipped[20_000] ^= 1;
    await expect(diskIn(flipped)).rejects.toThrow(/CRC is wrong/);
  });

  test('is never written to or deleted', async (context) => {
    needs(context, 'zip');
    const set = await makeSet({ a: 'old' });
    const image = fs.readFileSync(set.images[0]);
    const packed = { 'disk001.img': gzipSync(image), 'set.zip': fs.readFileSync(zipped({ 'd.img': image })) };
    for (const [name, bytes] of Object.entries(packed)) {
      const folder = writeTree(scratch(), { [name]: bytes });
      const before = hashesOf(folder)[name];
      await expect(backup({ from: set.source, onto: [join(folder, name)], erase: true })).rejects.toThrow(/gzip|ZIP/);
      await backup({ from: set.source, to: folder, replace: true }).catch(() => {});
      expect(hashesOf(folder)[name]).toBe(before);
    }
  });
});

test('what unpacks past any floppy, or past 999 disks, is refused', async (context) => {
  needs(context, 'zip');
  const refusal = { code: ErrorCode.LimitExceeded };
  const huge = Buffer.concat([rawImage()], 20 << 20);
  await expect(restored(saved('d.img.gz', gzipSync(huge)))).rejects.toMatchObject(refusal);
  await expect(restored(zipped({ 'd.img': huge }))).rejects.toMatchObject(refusal);
  const many = Object.fromEntries(Array.from({ length: 1100 }, (_, at) => [`${at}.img`, 'x']));
  await expect(restored(zipped(many))).rejects.toMatchObject(refusal);
  let nested = rawImage();
  for (let depth = 0; depth < 6; depth++) nested = gzipSync(nested);
  await expect(diskIn(nested)).rejects.toThrow(/too many times over/);
});

function header(size: number, write: (bytes: Buffer) => unknown) {
  const bytes = Buffer.alloc(size);
  write(bytes);
  return bytes;
}

const HEADERS = {
  FDI: header(4096, (bytes) => [4096, 368_640, 512, 9, 2, 40].map((one, at) => bytes.writeUInt32LE(one, 8 + 4 * at))),
  DIM: header(256, (bytes) => bytes.fill(1, 1, 161).write('DIFC HEADER', 0xab)),
  SaveDskF: header(512, (bytes) => bytes.write('\xaa\x59\xfd\0\0\x02', 'latin1')),
  DiskCopy: header(84, (bytes) => bytes.fill(1, 82, 83).writeUInt32BE(368_640, 64)),
  unknown: noise(100),
  partitions: header(1024, (bytes) => {
    bytes.set([0x80, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 0xd0, 2], 446);
    bytes.set([0x55, 0xaa], 510);
  }),
};

test.for(Object.entries(HEADERS))('an image behind the header of %s is read', async ([, bytes]) => {
  expect((await diskIn(Buffer.concat([bytes, rawImage()]))).image.equals(rawImage())).toBe(true);
});

test.for([
  ['D88', `${'\0'.repeat(0x1c)}\0\x20\0\0\xb0\x02\0\0`],
  ['FDI', 'Formatted Disk Image file'],
  ['PSI', 'PSI '],
  ['MFI', 'MAMEFLOPPYIMAGE'],
])('%s is refused by name, with what converting can hide', async ([name, start]) => {
  const bytes = Buffer.concat([Buffer.from(start, 'latin1'), noise(9000)]);
  await expect(diskIn(bytes)).rejects.toThrow(new RegExp(`${name}.*hides which sectors`));
});

describe('mutations', () => {
  const raw = rawImage(160);
  const roll = dice('packed');

  async function diskAfterChange(bytes: Buffer, hot: [start: number, length: number][]) {
    const copy = Buffer.from(bytes);
    const [start, length] = hot[roll(hot.length)];
    for (let left = 1 + roll(3); left > 0; left--) copy[start + roll(length)] = roll(256);
    const [image] = await examineImage({ location: 'image', bytes: roll(8) ? copy : copy.subarray(0, -roll(200)) });
    return image.error ? undefined : image.load().image;
  }

  test('of a gzip file or a ZIP give the image or a refusal', async (context) => {
    needs(context, 'zip');
    for (const bytes of [gzipSync(raw), fs.readFileSync(zipped({ 'd.img': raw }))]) {
      for (let round = 0; round < 150; round++) {
        const image = await diskAfterChange(bytes, [
          [0, 100],
          [bytes.length - 100, 100],
        ]);
        expect(image?.equals(raw) ?? true).toBe(true);
      }
    }
  });

  test('of a header give a disk of bounded size or a refusal', async () => {
    for (const bytes of Object.values(HEADERS)) {
      const whole = Buffer.concat([bytes, rawImage()]);
      for (let round = 0; round < 30; round++) {
        const image = await diskAfterChange(whole, [
          [0, 84],
          [446, 16],
        ]);
        expect(image?.length ?? 0).toBeLessThanOrEqual(whole.length);
      }
    }
  });

  test('of a mapfile give sectors of the image or a refusal', async () => {
    const path = saved('d.img', raw);
    const map = '# Mapfile. Created by GNU ddrescue\n0x0 + 1\n0x0 0x3C00 +\n0x3C00 0x200 -\n0x3E00 0x24200 +\n';
    for (let round = 0; round < 150; round++) {
      const at = 35 + roll(map.length - 35);
      const piece = ['9'.repeat(1 + roll(30)), ' ', '\n', '-', '', 'x'][roll(6)];
      fs.writeFileSync(`${path}.map`, map.slice(0, at) + piece + map.slice(at + 1));
      const disk = await examineImage(path).then(
        ([image]) => image.load(),
        (error) => void expect(error).toMatchObject({ code: ErrorCode.NotADisk }),
      );
      expect(disk?.unreadable.filter((sector) => !(sector * 512 < disk.image.length)) ?? []).toEqual([]);
    }
  });
});
