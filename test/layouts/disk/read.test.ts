import { describe, expect, test } from 'vitest';
import { encodeEntry } from '../../../src/fat/directory.js';
import { clusterOffset } from '../../../src/fat/geometry.js';
import { END_OF_CHAIN, FREE } from '../../../src/fat/table.js';
import type { Volume } from '../../../src/fat/volume.js';
import { dice, noise } from '../../support/trees.js';
import {
  BAD_SECTOR,
  diskWith,
  expectFiles,
  expectSomeOf,
  fillSector,
  mutated,
  offsetOf,
  readDisks,
  spec,
} from '../shared/harness.js';

// On a 360K disk, A has clusters 2 to 5, B has 6 to 8, D has 9, and C has 10 and 11.
const FILES = { A: noise(4000, 1), B: noise(3000, 2), 'D/C': noise(2000, 3) };

function disk() {
  const volume = diskWith({ A: FILES.A, B: FILES.B });
  volume.addFile(spec('C'), FILES['D/C'], volume.addFolder(spec('D')));
  return volume;
}

function linkInFirstFat(volume: Volume, ...links: [from: number, to: number][]) {
  const second = Buffer.from(volume.table.copies[1]);
  for (const [from, to] of links) volume.table.set(from, to);
  second.copy(volume.table.copies[1]);
}

async function expectLost(volume: Volume | Buffer, reasons: Record<string, RegExp>) {
  const restore = await readDisks([Buffer.isBuffer(volume) ? volume : volume.image]);
  expect(restore.lost).toEqual(
    Object.fromEntries(Object.entries(reasons).map(([path, why]) => [path, expect.stringMatching(why)])),
  );
  expectFiles(restore.files, Object.fromEntries(Object.entries(FILES).filter(([path]) => !reasons[path])));
  return restore;
}

test('a sound disk gives its files without a warning, and says that it has no checksums', async () => {
  const { warnings, gaps, archive } = await expectLost(disk(), {});
  expect([warnings, gaps]).toEqual([[], []]);
  expect(await archive!.describe()).toEqual({ checksummed: false, totals: { files: 3, bytes: 9000 } });
});

describe('filled sectors', () => {
  test('a marked or unreadable one is left out even of a partial copy', async () => {
    const { image } = disk();
    const offset = offsetOf(image, 'A', 1024);
    expect((await readDisks([{ image, unreadable: [offset / 512] }])).lost).toEqual({
      A: 'a sector of it could not be read (disk 1)',
    });
    const { salvaged } = await expectLost(fillSector(image, offset, BAD_SECTOR), { A: /marked a sector/ });
    expect(salvaged.A).toEqual(Buffer.from(FILES.A).fill(0, 1024, 1536));
  });

  test('a marked one loses a file of which it holds one byte', async () => {
    const { image } = diskWith({ A: 'a' });
    expect((await readDisks([fillSector(image, offsetOf(image, 'A'), BAD_SECTOR)])).files).toEqual({});
  });

  test.for([
    [0xf6, /^Check A: .*F6/],
    [0, /^Check A: .*zeros/],
  ] as const)('one of byte %i is warned of', async ([fill, warning]) => {
    const { image } = disk();
    expect((await readDisks([fillSector(image, offsetOf(image, 'A', 1024), fill)])).warnings).toEqual([
      expect.stringMatching(warning),
    ]);
  });

  test.for([0, 0xf6, BAD_SECTOR])('a directory filled with %s is a gap, and yields no invented file', async (fill) => {
    const { geometry } = disk();
    for (const [offset, left] of [
      [geometry.rootOffset, []],
      [clusterOffset(geometry, 9), ['A', 'B']],
    ] as const) {
      const { files, lost, gaps } = await readDisks([fillSector(disk().image, offset, fill)]);
      expect([Object.keys(files), lost, gaps.length]).toEqual([left, {}, 1]);
    }
  });

  test.for([0, 0xf6, BAD_SECTOR])('a FAT filled with %s gives way to its copy', async (fill) => {
    const { warnings } = await expectLost(fillSector(disk().image, 512, fill), {});
    expect(warnings).toEqual(['disk1.img has copies of the FAT that differ.']);
  });
});

describe('chains', () => {
  test('one that strays in the first FAT is taken from the second', async () => {
    const volume = disk();
    linkInFirstFat(volume, [4, 6]);
    await expectLost(volume, {});
  });

  test('two FATs that both fit and disagree lose the file', async () => {
    const volume = disk();
    linkInFirstFat(volume, [2, 4], [4, 3], [3, 5]);
    await expectLost(volume, { A: /copies of the FAT disagree/ });
  });

  test.for([
    ['loops', 2],
    ['leaves the disk', 0xf00],
    ['ends early', END_OF_CHAIN],
    ['skips a cluster', 5],
  ] as const)('one that %s loses its file', async ([, link]) => {
    const volume = disk();
    volume.table.set(3, link);
    await expectLost(volume, { A: /broken or loops/ });
  });

  test('one that only lacks its end mark is read with a warning', async () => {
    const volume = disk();
    volume.table.set(5, FREE);
    expect((await expectLost(volume, {})).warnings).toEqual([expect.stringContaining('Check A')]);
  });

  test('an entry that points at a free cluster, and not at its own, is lost', async () => {
    const volume = diskWith({ A: 'text' });
    volume.image.writeUInt16LE(50, volume.find('A')!.slots[0] + 26);
    expect(Object.keys((await readDisks([volume.image])).lost)).toEqual(['A']);
  });

  test('of two that cross, the one that fits its size is believed, and neither if both do', async () => {
    const volume = disk();
    volume.table.set(4, 6);
    await expectLost(volume, { A: /shares clusters/ });
    volume.table.set(4, 8);
    await expectLost(volume, { A: /shares clusters/, B: /shares clusters/ });
  });
});

test('an image may be cut where it is unused, and loses what lay past a deeper cut', async () => {
  const { image, geometry } = disk();
  const end = clusterOffset(geometry, 10) + 2000;
  await expectLost(image.subarray(0, end), {});
  await expectLost(image.subarray(0, end - 1), { 'D/C': /cut short/ });
  expect((await readDisks([image.subarray(0, clusterOffset(geometry, 9))])).gaps).toHaveLength(1);
});

describe('directories', () => {
  test('one that holds itself is listed once', async () => {
    const volume = disk();
    encodeEntry({ ...spec('LOOP'), attributes: 0x10 }, 9, 0)[0].copy(
      volume.image,
      clusterOffset(volume.geometry, 9) + 96,
    );
    expect((await expectLost(volume, {})).gaps).toEqual([expect.stringContaining('the folder D/LOOP loops')]);
  });

  test('a disk full of entries that each claim all of it yields no more than twice its size', async () => {
    const volume = diskWith({}, 1440);
    const { clusterCount, capacity } = volume.geometry;
    for (let cluster = 2; cluster < volume.table.end; cluster++) {
      volume.table.set(cluster, cluster === volume.table.end - 1 ? END_OF_CHAIN : cluster + 1);
    }
    for (let at = volume.geometry.rootOffset, number = 0; at < volume.image.length; at += 32, number++) {
      const entry = { ...spec(`F${number}`), attributes: number % 2 ? 0x20 : 0x10 };
      encodeEntry(entry, 2 + (number % clusterCount), capacity - (number % clusterCount) * 512)[0].copy(
        volume.image,
        at,
      );
    }
    const { files, salvaged, entries } = await readDisks([volume.image]);
    expect(files).toEqual({});
    expect(Object.keys(entries).length).toBeLessThanOrEqual(volume.image.length / 32);
    expect(Object.values(salvaged).reduce((sum, data) => sum + data.length, 0)).toBeLessThanOrEqual(2 * capacity);
  });

  test('names cannot hold separators or climb out, and two of one name both come back', async () => {
    const volume = diskWith({ 'A/B': '1', SAME: '2' });
    volume.addFile({ ...spec('UP'), longName: '..' }, Buffer.from('3'));
    volume.addFile(spec('SAME'), Buffer.from('4'));
    expectFiles((await readDisks([volume.image])).files, { A_B: '1', SAME: '2', '_..': '3', 'SAME (2)': '4' });
  });
});

test('several disks make one tree, in which equal files count once and others get a number', async () => {
  const disks = [diskWith({ 'README.TXT': 'one', LOGO: 'same' }), diskWith({ 'README.TXT': 'two', LOGO: 'same' })];
  const { files, warnings } = await readDisks(disks.map((volume) => volume.image));
  expectFiles(files, { 'README.TXT': 'one', 'README (2).TXT': 'two', LOGO: 'same' });
  expect(warnings).toEqual(['disk2.img holds another README.TXT, which goes by the name README (2).TXT.']);
});

describe('--join', () => {
  const joined = (...disks: Record<string, string>[]) =>
    readDisks(
      disks.map((files) => diskWith(files).image),
      { join: true },
    );

  test('joins by number, whatever the order of the disks', async () => {
    const { files, warnings } = await joined(
      { 'BIG.003': 'g', 'ONE.001': 'x' },
      { 'BIG.001': 'abc' },
      { 'BIG.002': 'def' },
    );
    expectFiles(files, { BIG: 'abcdefg', 'ONE.001': 'x' });
    expect(warnings).toEqual([]);
    expectFiles((await joined({ 'BIG.000': 'ab', 'BIG.001': 'c' })).files, { BIG: 'abc' });
  });

  test('is only suggested unless it is asked for', async () => {
    const { files, warnings } = await readDisks([diskWith({ 'BIG.001': 'ab', 'BIG.002': 'c' }).image]);
    expectFiles(files, { 'BIG.001': 'ab', 'BIG.002': 'c' });
    expect(warnings).toEqual([expect.stringContaining('`join`')]);
  });

  test('gives no file that lacks a piece, and warns where the last one may be missing', async () => {
    expect((await joined({ 'BIG.002': 'ab', 'BIG.004': 'c' })).lost).toEqual({ BIG: 'it lacks pieces 1, 3' });
    expect((await joined({ 'BIG.001': 'ab', 'BIG.002': 'cd' })).warnings).toEqual([expect.stringContaining('BIG.003')]);
  });

  test('leaves pieces alone whose target or number is taken', async () => {
    const pieces = { 'BIG.001': 'ab', 'BIG.002': 'c' };
    expectFiles((await joined({ ...pieces, BIG: 'mine' })).files, { ...pieces, BIG: 'mine' });
    expectFiles((await joined(pieces, { 'BIG.002': 'd' })).files, { ...pieces, 'BIG (2).002': 'd' });
  });
});

describe('mutations', () => {
  test('of one FAT never give a wrong byte', async () => {
    const { image } = disk();
    const roll = dice('table');
    for (let round = 0; round < 500; round++) {
      const start = round % 2 ? 512 : 1536;
      const { files, lost } = await readDisks([mutated(image, [[start, start + 20]], roll)]);
      expectSomeOf(files, FILES);
      expect(Object.keys({ ...files, ...lost }).sort()).toEqual(Object.keys(FILES));
    }
  });

  test('of any structure end in a result with safe paths', async () => {
    const volume = disk();
    volume.addFile({ ...spec('LONG~1'), longName: 'A rather long name.txt' }, noise(10));
    const { rootOffset } = volume.geometry;
    const folder = clusterOffset(volume.geometry, 9);
    const stretches: [number, number][] = [
      [11, 36],
      [512, 532],
      [1536, 1556],
      [rootOffset, rootOffset + 224],
      [folder, folder + 96],
    ];
    const roll = dice('disk');
    for (let round = 0; round < 1500; round++) {
      const image = mutated(volume.image, stretches, roll);
      const { entries } = await readDisks([round % 10 ? image : image.subarray(0, roll(20_000))], { join: true });
      expect(Object.keys(entries).filter((path) => /(^|\/)\.{0,2}(\/|$)|\0/.test(path))).toEqual([]);
    }
  });
});
