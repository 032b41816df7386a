import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { worded } from '../../src/common/findings/notes.js';
import { imagingFaultOf, openImage } from '../../src/fat/salvage/imaging.js';
import { restore } from '../../src/index.js';
import { plainLayout } from '../../src/layouts/plain/layout.js';
import { diskWith, expectFiles, expectSomeOf, readDisks, spec, writeWith } from '../layouts/shared/harness.js';
import { feeding } from '../support/floppies.js';
import { expectHonest, makeSet, manyFiles, restoreTo, spoil } from '../support/sets.js';
import { dice, noise, prose, scratch } from '../support/trees.js';

const program = (size: number, seed: number) => Buffer.concat([Buffer.from('MZ'), noise(size, seed)]);
/** On a 360K disk, they have sectors 12 to 51, 52 to 91, 92 to 131 and 132 to 171. */
const FILES = { 'A.TXT': prose(20_000), 'B.EXE': program(20_100, 1), 'C.EXE': program(20_200, 2), D: noise(20_300) };
/** Files that show nothing of where they begin or end. */
const FEATURELESS = { A: noise(20_480, 1), B: noise(20_480, 2) };

/** With old data in its free space. */
function usedDisk(files: Record<string, Buffer>, kib = 360) {
  const volume = diskWith({}, kib);
  noise(volume.geometry.capacity, 'old').copy(volume.image, volume.geometry.dataOffset);
  for (const [name, data] of Object.entries(files)) volume.addFile(spec(name), data);
  return volume.image;
}

const sectorsOf = (image: Buffer, size = 512) =>
  Array.from({ length: image.length / size }, (_, at) => image.subarray(at * size, (at + 1) * size));
const keeping = (image: Buffer, isKept: (sector: number) => boolean) =>
  Buffer.concat(sectorsOf(image).filter((_, sector) => isKept(sector)));
const without = (image: Buffer, ...dropped: number[]) => keeping(image, (sector) => !dropped.includes(sector));

async function read(image: Buffer) {
  const disk = openImage({ image, unreadable: [] });
  return { ...(await readDisks([disk])), said: disk.remarks && worded(disk.remarks[0], null), disk };
}

describe('an image with a sector left out', () => {
  test('loses the file that had it, and gives the later ones from where they have moved to', async () => {
    const { files, lost, disk } = await read(without(usedDisk(FILES), 70));
    expectFiles(files, { 'A.TXT': FILES['A.TXT'], 'C.EXE': FILES['C.EXE'], D: FILES.D });
    expect([Object.keys(lost), imagingFaultOf(disk)]).toEqual([['B.EXE'], expect.stringContaining('left out')]);
  });

  test.for([0, 1, 2, 3, 4])('before the root, at %i, loses no file', async (sector) => {
    expectFiles((await read(without(usedDisk(FILES), sector))).files, FILES);
  });

  test('from its root directory says that entries are lost', async () => {
    expect((await read(without(diskWith(FILES).image, 5))).gaps).toHaveLength(1);
  });

  test('gives no file whose place nothing proves', async () => {
    const { files, lost, said } = await read(without(usedDisk(FEATURELESS), 30));
    expect([files, Object.keys(lost), said]).toEqual([{}, ['A', 'B'], expect.stringContaining('either')]);
  });

  test('gives such files where a checksum vouches for them', async () => {
    const { images } = await writeWith(plainLayout, FEATURELESS);
    noise(200_000).copy(images[0], images[0].length - 200_000);
    expectFiles((await read(without(images[0], 500))).files, FEATURELESS);
  });

  test('costs a set no more than bad sectors in the same places would', async () => {
    const set = await makeSet(manyFiles(40, 30_000), { size: 1440, compress: 'none' });
    const image = fs.readFileSync(set.images[0]);
    for (const sector of [200, 1400]) spoil(set.images[0], sector);
    const lostToBadSectors = expectHonest(set.source, await restoreTo(set.folder));
    fs.writeFileSync(set.images[0], without(image, 200, 1400));
    expect(expectHonest(set.source, await restoreTo(set.folder))).toEqual(lostToBadSectors);
    expect(lostToBadSectors.length).toBeLessThan(25);
  });

  test('costs a set no more in a drive than as an image', async () => {
    const set = await makeSet(manyFiles(110, 30_000), { size: 1440, compress: 'none' });
    fs.writeFileSync(set.images[1], without(fs.readFileSync(set.images[1]), 200, 1400));
    const lostAsImage = expectHonest(set.source, await restoreTo(set.folder));
    const to = scratch();
    // Out of order, so that the disk has left the drive when it is needed.
    const { options } = feeding([set.images[1], set.images[0], set.images[2]]);
    const result = await restore({ ...options, to, anyOrder: true });
    expect(expectHonest(set.source, result)).toEqual(lostAsImage);
  });

  test('never gives a wrong file, wherever sectors and tracks are left out', async () => {
    const image = usedDisk(FILES);
    const roll = dice('dropped');
    for (let round = 0; round < 60; round++) {
      const dropped = Array.from({ length: 1 + roll(3) }, () => roll(200));
      const track = round % 3 ? -1 : 2 + roll(20);
      const { files, lost, gaps } = await read(
        keeping(image, (at) => !dropped.includes(at) && Math.floor(at / 9) !== track),
      );
      expectSomeOf(files, FILES);
      if (gaps.length === 0) expect(Object.keys({ ...files, ...lost })).toHaveLength(4);
    }
  });
});

test('an image that lacks many sectors, and has no landmarks, says which files to check', async () => {
  const { files, said } = await read(usedDisk(FEATURELESS).subarray(0, 300 * 512));
  expectFiles(files, FEATURELESS);
  expect(said).toMatch(/cut short\. If sectors were left out instead, A and the files after it/);
});

test.for([128, 1024, -256])(
  'an image with %i stray bytes in its midst gives only the files before them',
  async (more) => {
    const image = usedDisk(FILES);
    const parts = [image.subarray(0, 70 * 512), noise(Math.max(0, more)), image.subarray(70 * 512 - Math.min(0, more))];
    const { files, said } = await read(Buffer.concat(parts));
    expectFiles(files, { 'A.TXT': FILES['A.TXT'] });
    expect(said).toMatch(/moved all later data/);
  },
);

describe('an image made with the wrong settings', () => {
  const SMALL = { 'A.EXE': program(700, 1), BIG: noise(100_000) };

  test.for([
    [360, /one of its two sides/, (sector: number) => Math.floor(sector / 9) % 2 === 0, []],
    [360, /8 sectors a track, not 9/, (sector: number) => sector % 9 < 8, ['A.EXE']],
    [1440, /9 sectors a track, not 18/, (sector: number) => sector % 18 < 9, []],
    [720, /every other track/, (sector: number) => Math.floor(sector / 18) % 2 === 0, ['A.EXE']],
  ] as const)('%iK, %s: what was not read is unreadable', async ([kib, cause, isKept, whole]) => {
    const image = usedDisk(SMALL, kib);
    const { files, disk } = await read(keeping(image, isKept));
    expect([Object.keys(files), imagingFaultOf(disk)]).toEqual([whole, expect.stringMatching(cause)]);
    const expected = sectorsOf(image).map((bytes, sector) => (isKept(sector) ? bytes : Buffer.alloc(512)));
    expect(disk.image.equals(Buffer.concat(expected))).toBe(true);
  });

  test.for([
    [180, 9, /both sides/],
    [360, 18, /no double stepping/],
  ] as const)('%iK with tracks in between comes back whole', async ([kib, sectors, cause]) => {
    for (const contents of [FILES, FEATURELESS]) {
      const tracks = sectorsOf(usedDisk(contents, kib), sectors * 512);
      const { files, said } = await read(Buffer.concat(tracks.flatMap((one) => [one, Buffer.alloc(one.length, 0xf6)])));
      expectFiles(files, contents);
      expect(said).toMatch(cause);
    }
  });
});

test.for([
  [-512, /cut short/],
  [-4608, /cut short/],
  [-184_320, /cut short/],
  [-40_960, /cut short/],
  [512, /padded/],
  [368_640, /padded/],
] as const)('an image that only has %i bytes more restores whole, with a warning', async ([more, cause]) => {
  for (const image of [usedDisk(FILES), diskWith(FILES).image, diskWith({ A: FEATURELESS.A }).image]) {
    const { files, lost, disk } = await read(Buffer.concat([image], image.length + more));
    expect([Object.keys(files).length > 0, lost, imagingFaultOf(disk)]).toEqual([true, {}, undefined]);
    expectSomeOf(files, { ...FILES, ...FEATURELESS });
    expect(disk.remarks!.map((found) => worded(found, null))).toEqual([expect.stringMatching(cause)]);
  }
});
