import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ErrorCode, repair, verify } from '../../src/index.js';
import { anatomy, copySet, destroyIndex, expectHonest, expectWhole } from '../support/sets.js';
import { makeSet, manyFiles, restoreTo, spoil } from '../support/sets.js';
import { THOROUGH } from '../support/tools.js';
import { dice, hashesOf, imagesIn, noise, scratch } from '../support/trees.js';

const tenDisks = () =>
  makeSet({ a: noise(7_000_000, 1), b: noise(7_000_000, 2) }, { size: 1440, parity: 1, restorer: true });

async function expectRepairedAs(pristine: object, folder: string) {
  const [before, to] = [hashesOf(folder), join(scratch(), 'repaired')];
  await repair({ images: folder, to });
  expect(hashesOf(to)).toEqual(pristine);
  expect(hashesOf(folder)).toEqual(before);
}

test('any two disks of a set with two parity disks can be lost', async () => {
  const set = await makeSet(manyFiles(20, 35_000), { size: 160, parity: 2, restorer: true });
  const names = fs.readdirSync(set.folder);
  expect(names).toHaveLength(6);
  for (const lost of names.flatMap((one, at) => names.slice(at + 1).map((other) => [one, other]))) {
    const folder = copySet(set.folder);
    for (const name of lost) fs.rmSync(join(folder, name));
    const { warnings } = await expectWhole({ source: set.source, folder });
    expect(warnings.filter((warning) => /^Parity rebuilt/.test(warning))).toHaveLength(
      lost.filter((name) => name < 'e').length,
    );
    await expectRepairedAs(hashesOf(set.folder), folder);
  }
});

test.for([180, 320, 360, 720, 1200, 1680, 2880])('a lost %dK disk is repaired byte for byte', async (size) => {
  const set = await makeSet({ a: noise(size * 1300) }, { size, parity: 1, restorer: true });
  const pristine = hashesOf(set.folder);
  const images = [set.images[0], set.images[1], set.parity[0]];
  // The large sizes take the three kinds of disk in turn.
  for (const image of THOROUGH || size <= 720 ? images : [images[[1200, 2880, 1680].indexOf(size)]]) {
    const folder = copySet(set.folder);
    fs.rmSync(image.replace(set.folder, folder));
    await expectRepairedAs(pristine, folder);
  }
});

test('ten disks survive five bad sectors each and a bad track', { timeout: 600_000 }, async () => {
  const set = await tenDisks();
  expect(set.images).toHaveLength(10);
  const pristine = imagesIn(set.folder).map((path) => fs.readFileSync(path));
  const images = pristine.map((bytes) => Buffer.from(bytes));
  const wanted = hashesOf(set.source);
  for (let trial = 0; trial < (THOROUGH ? 100 : 4); trial++) {
    const roll = dice(trial);
    // Every other trial aims at the system area and the index, which chance would seldom hit.
    const place = (limit: number, edge: number) =>
      trial % 2 && roll(2) ? (limit - 1 + roll(edge)) % limit : roll(limit);
    const [trackDisk, track] = [roll(11), place(160, 4)];
    images.forEach((image, disk) => {
      pristine[disk].copy(image);
      const fill = (sector: number, count: number) =>
        image.fill([0, 0xf6, 'BAD!'][roll(3)], sector * 512, (sector + count) * 512);
      for (let hit = 0; hit < 5; hit++) fill(place(2880, 48), 1);
      if (disk === trackDisk) fill(track * 18, 18);
    });
    const { problems, to } = await restoreTo(images);
    expect({ trial, problems, files: hashesOf(to) }).toEqual({ trial, problems: [], files: wanted });
    fs.rmSync(to, { recursive: true, force: true });
  }
});

test('the same sectors bad on every disk, with every index but one destroyed, are repaired', async () => {
  const set = await tenDisks();
  const pristine = hashesOf(set.folder);
  for (const image of imagesIn(set.folder)) {
    if (image !== set.images[4]) destroyIndex(image);
    for (const sector of [100, 101, 700, 1500, 2222]) spoil(image, sector);
  }
  await expectWhole(set);
  await expectRepairedAs(pristine, set.folder);
});

test('more disks than a byte can count are one group', { timeout: 600_000 }, async () => {
  const [bytes, disks] = THOROUGH ? [156_400_000, 999] : [40_500_000, 259];
  const set = await makeSet({ a: Buffer.alloc(bytes, noise(1_000_003)) }, { size: 160, compress: 'none', parity: 2 });
  expect(set.images).toHaveLength(disks);
  for (const at of [0, disks - 1]) fs.rmSync(set.images[at]);
  await expectWhole(set);
});

test('damage past mending falls back to salvage', async () => {
  const set = await makeSet(manyFiles(120, 17_000), { parity: 1 });
  for (const image of set.images.slice(1, 3)) spoil(image, 30, 500);
  const lost = expectHonest(set.source, await restoreTo(set.folder));
  expect(lost.length).toBeGreaterThan(0);
  expect(lost.length).toBeLessThan(90);
  expect((await verify({ images: set.folder })).sets[0]).toMatchObject({ repairable: false, affected: lost });
  await expect(repair({ images: set.folder, to: scratch() })).rejects.toMatchObject({ code: ErrorCode.Damaged });
});

test('verify finds the very sectors, and the files that they touch', async () => {
  const set = await makeSet(manyFiles(120, 17_000), { parity: 1 });
  for (const sector of [3, 6, 13, 400]) spoil(set.images[1], sector, 1, '-=[NO SUCH DATA]=-');
  spoil(set.parity[0], anatomy(set.parity[0]).header.extents[0][0]);
  const { sound, problems, sets } = await verify({ images: set.folder });
  expect({ sound, problems, repairable: sets[0].repairable }).toEqual({ sound: false, problems: [], repairable: true });
  expect(sets[0].disks.map((disk) => disk.state).join()).toBe('sound,damaged,sound,sound,sound,damaged');
  expect(sets[0].disks[1]).toMatchObject({
    badSectors: [3, 6, 13, 400],
    faults: ['the second FAT', 'the root directory', 'the index', 'the data'].map((part) => `${part} is damaged`),
  });
  expect(sets[0].affected.length).toBeGreaterThan(0);
});

test('repair refuses to write over its input', async () => {
  const set = await makeSet({ a: 'a' }, { parity: 1 });
  await expect(repair({ images: set.folder, to: set.folder })).rejects.toMatchObject({ code: ErrorCode.SetExists });
});
