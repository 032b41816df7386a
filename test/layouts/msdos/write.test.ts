import { describe, expect, test } from 'vitest';
import { Volume } from '../../../src/fat/volume.js';
import { msdosLayout } from '../../../src/layouts/msdos/layout.js';
import { dice, noise } from '../../support/trees.js';
import { BAD_SECTOR, diskWith, expectFiles, fileOn, readDisks, roundTripWith, writeWith } from '../shared/harness.js';
import { sample } from './samples.js';

const CAPACITY = 354 * 1024;

const roundTrip = roundTripWith(msdosLayout);

/** Cuts up the catalogs by their length bytes alone, apart from the reader under test. */
function recordsOf(images: Buffer[]) {
  const headers: string[] = [];
  const files: string[] = [];
  images.forEach((image, disk) => {
    const control = fileOn(image, `CONTROL.00${disk + 1}`);
    headers.push(control.toString('hex', 0, 139));
    let folder = '';
    for (let at = 139; at < control.length; at += control[at]) {
      const record = control.subarray(at, at + control[at]);
      if (record.length === 70) folder = record.toString('hex', 0, 64);
      else {
        record.fill(0, 20, record.readUInt32LE(14) === record.readUInt32LE(24) ? 24 : 28);
        // A host file has no hidden or archive bit to take them from.
        record[28] &= ~0x22;
        files.push(folder + record.toString('hex'));
      }
    }
  });
  return { headers, files: files.sort() };
}

function rootOf(image: Buffer) {
  const { rootOffset } = Volume.open(image)!.geometry;
  return [0, 32, 64, 96].map((at) => image.toString('latin1', rootOffset + at, rootOffset + at + 12));
}

test('writes the records that the real BACKUP wrote for the same files', async (context) => {
  const real = sample(context, 'three-disks');
  const scanned = Object.fromEntries(real.expected.map(({ path, mode, mtime }) => [path, { mode, mtime }]));
  const { images } = await roundTrip((await readDisks(real.images)).files, { scanned });
  expect(recordsOf(images)).toEqual(recordsOf(real.images));
  expect(images.map(rootOf)).toEqual(real.images.map(rootOf));
});

test.for([
  [-1, 1],
  [0, 1],
  [1, 2],
])('data that ends %i bytes from the end of a disk takes %i', async ([over, disks]) => {
  expect((await roundTrip({ FILL: noise(CAPACITY - 1024 + over) })).images).toHaveLength(disks);
});

test('leaves no uncounted record on a disk that filled exactly', async () => {
  const { images } = await roundTrip({ FILL: noise(CAPACITY - 1024), NEXT: 'next' });
  expect(images.map((image, at) => fileOn(image, `CONTROL.00${at + 1}`).length)).toEqual([243, 243]);
});

test('moves on to the next disk when the catalog needs a cluster and none is free', async () => {
  const small = Array.from({ length: 28 }, (_, at) => [`T${at}`, noise(10, at)]);
  const { images } = await roundTrip({ FILL: noise(360_449), ...Object.fromEntries(small) });
  expect(fileOn(images[0], 'CONTROL.001')).toHaveLength(139 + 70 + 23 * 34);
});

test.for([1, 2, 3, 4, 5, 6])('round-trips random tree %i', async (seed) => {
  const roll = dice(seed);
  const path = (at: number) => `${Array.from({ length: roll(3) }, () => `D${roll(3)}/`).join('')}F${at}`;
  const files = Array.from({ length: 200 }, (_, at) => [path(at), noise(roll([1, 600, 600, 40_000][roll(4)]), at)]);
  await roundTrip(Object.fromEntries(files), { kib: [160, 720, 1680][seed % 3], failing: [1 + roll(3)] });
});

describe('what the format cannot hold', () => {
  test('is named', async () => {
    const fits = 'ABCDEFG/'.repeat(7);
    const files = { 'long name.text': 'a', 'EMPTY/': '', LINK: { link: 'x' }, 'COMMAND.COM': 'b' };
    const backup = await writeWith(msdosLayout, { ...files, [`${fits}ABCDEFG/F`]: 'c', [`${fits}ABCDEFGH/F`]: 'd' });
    expectFiles((await readDisks(backup.images)).files, {
      'LONGNA~1.TEX': 'a',
      'COMMAND.COM': 'b',
      [`${fits}ABCDEFG/F`]: 'c',
    });
    expect(backup.problems.map(({ path, reason }) => [path, reason.replace('MS-DOS BACKUP cannot hold ', '')])).toEqual(
      [
        ['EMPTY', 'an empty folder'],
        ['LINK', 'a symlink'],
        [`${fits}ABCDEFGH/F`, 'a file in a folder whose DOS path is over 63 bytes'],
      ],
    );
    expect(backup.warnings.join()).toMatch(/COMMAND.COM is stored, but.*1 name will come back shortened/);
  });

  test('includes a 256th disk', async () => {
    const writing = writeWith(msdosLayout, { HUGE: '' }, { scanned: { HUGE: { size: 256 * CAPACITY } } });
    await expect(writing).rejects.toThrow('more than 255 disks');
    await expect(
      writeWith(msdosLayout, { HUGE: Buffer.alloc(255 * 159_744 + 1, 1) }, { kib: 160, onto: [diskWith({}, 160)] }),
    ).rejects.toThrow('more than 255 disks');
  });

  test('includes a backup without files', async () => {
    await expect(writeWith(msdosLayout, { 'EMPTY/': '' })).rejects.toMatchObject({ code: 1 });
  });

  test('includes the mark of a bad sector', async () => {
    const { warnings } = await writeWith(msdosLayout, { IMAGE: Buffer.alloc(512, BAD_SECTOR) });
    expect(warnings).toEqual([expect.stringContaining('mark for a bad sector')]);
  });
});

test('a file that went wrong while it was read never comes back, and the last disk is still marked', async () => {
  const files = { A: 'a', BIG: noise(500_000), SMALL: 'b', GONE: 'c' };
  const { images, written } = await writeWith(msdosLayout, files, { spoiled: ['BIG', 'SMALL'], unopenable: ['GONE'] });
  const { files: restored, lost, gaps } = await readDisks(images);
  expect([Object.keys(restored), Object.keys(lost), gaps]).toEqual([['A'], ['BIG'], []]);
  expect(written.stored.map((entry) => entry.path)).toEqual(['A']);
});

describe('existing disks', () => {
  test('are filled around their files, and done again if they fail', async () => {
    const onto = [diskWith({}, 1440), diskWith({ MINE: noise(100_000) }), diskWith({}, 160)];
    const { images } = await roundTrip({ BIG: noise(600_000), Z: 'z' }, { onto, failing: [1] });
    expect(onto.slice(1).map((volume) => [volume.freeBytes, volume.label])).toEqual([
      [0, 'OLD'],
      [0, 'OLD'],
    ]);
    for (const entry of msdosLayout.ownEntries(onto[1])) onto[1].remove(entry);
    expectFiles((await readDisks([images[0]])).files, { MINE: noise(100_000) });
  });

  test('are turned down if they are full or would mislead RESTORE', async () => {
    const onto = [diskWith({ X: noise(CAPACITY - 1024) }), diskWith({ 'BACKUP.LOG': 'x' })];
    const { objections } = await roundTrip({ A: 'a' }, { onto });
    expect(objections).toEqual(['has no room', expect.stringContaining('holds BACKUP.LOG')]);
  });
});
