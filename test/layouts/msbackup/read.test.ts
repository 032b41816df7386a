import { describe, expect, test } from 'vitest';
import { decompress } from '../../../src/layouts/msbackup/decompress.js';
import { dice, noise, prose } from '../../support/trees.js';
import {
  BAD_SECTOR,
  diskWith,
  expectFiles,
  expectSomeOf,
  fillSector,
  MTIME,
  mutated,
  readDisks,
} from '../shared/harness.js';
import { buildSet, CATALOG, restored, type SetOptions, wordSum } from './builder.js';

const TREE = {
  'D:/ROOT.TXT': prose(1500, 1),
  'D:/DATA/EMPTY.DAT': Buffer.alloc(0),
  'D:/DATA/FIRST.BIN': noise(6000, 2),
  'D:/DATA/LONG.TXT': Buffer.concat([prose(30_000, 3), Buffer.alloc(9000)]),
  'D:/DATA/DOCS/NOISE.BIN': noise(12_000, 4),
  'D:/DATA/DOCS/A.TXT': prose(900, 5),
  'D:/VOID/': Buffer.alloc(0),
  'D:/ZED/LAST.TXT': prose(2000, 6),
};
const FILES = restored(TREE);
const sectorOf = (offset: number) => Math.floor(offset / 512);

const built = new Map<string, ReturnType<typeof buildSet>>();
/** With images of its own to spoil. */
function setOf(options: SetOptions = {}) {
  const key = JSON.stringify(options);
  if (!built.has(key)) built.set(key, buildSet(TREE, options));
  return { ...built.get(key)!, images: built.get(key)!.images.map((image) => Buffer.from(image)) };
}

describe('a sound set', () => {
  const KINDS: SetOptions[] = [
    { kib: 360, method: 'ds' },
    { kib: 720, method: 'none' },
    { kib: 1200, method: 'jm' },
    { kib: 1440, method: 'jm', blocks: 1 },
    { kib: 1440, method: 'ds', blocks: 1, parity: false },
    { pathMode: true, blocks: 1 },
  ];

  test.for(KINDS)('comes back, reading each disk once: %o', async (options) => {
    const { images } = setOf(options);
    const { files, lost, gaps, warnings, entries, disksRead, archive } = await readDisks(images);
    expectFiles(files, FILES);
    expect([lost, gaps, warnings]).toEqual([{}, [], []]);
    expect(images.length).toBeGreaterThan(1);
    expect(disksRead).toEqual(images.map((_, at) => at + 1));
    expect(Object.keys(entries).filter((path) => !(path in files))).toEqual(['DATA', 'DATA/DOCS', 'VOID', 'ZED']);
    expect((await archive!.examine()).damage.flatMap(({ faults }) => faults)).toEqual([]);
  });

  test('has its times and attributes, and names in the code page', async () => {
    const { images } = buildSet({ 'D:/\xffX/\x9b.SYS': prose(9) }, { attributes: { 'D:/\xffX/\x9b.SYS': 0x27 } });
    const { entries } = await readDisks(images, { codepage: 850 });
    expect(entries['\xa0X/ø.SYS']).toMatchObject({ mtime: MTIME, mode: 0o444, attributes: 6 });
    expect(entries['\xa0X'].mtime).toBe(new Date(1993, 2, 2, 0, 0, 10).getTime() / 1000);
  });

  test('of several drives has a folder for each', async () => {
    const { files } = await readDisks(buildSet({ 'D:/A': prose(9), 'E:/SUB/A': prose(8) }).images);
    expectFiles(files, { 'D/A': prose(9), 'E/SUB/A': prose(8) });
  });

  test('may have several directory blocks, and a catalog that spans disks', async () => {
    const tree = Object.fromEntries(Array.from({ length: 400 }, (_, at) => [`D:/F${at}`, noise(17, at)]));
    const { images } = buildSet(tree, { method: 'none' });
    expect(images).toHaveLength(2);
    expectFiles((await readDisks(images)).files, restored(tree));
    expect(Object.keys((await readDisks([images[0]])).files)).toHaveLength(400);
    images[0].write('G', images[0].indexOf('F300'));
    expectFiles((await readDisks(images)).files, restored(tree));
  });

  test.for([
    [{ 0x61: 9 }, /password.*encrypts nothing/],
    [{ 0x38: 1 }, /is incremental/],
    [{ 0x150: 1 }, /no known MSBACKUP set has \(at hex offset 150\)/],
  ] as const)('says what is special in its header: %o', async ([header, warning]) => {
    const { files, warnings } = await readDisks(buildSet({ 'D:/A': prose(9) }, { header }).images);
    expectFiles(files, { A: prose(9) });
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

describe('is refused:', () => {
  test('a compression that is not known', async () => {
    const { images } = buildSet(TREE, { header: { 0x32: 3 } });
    await expect(readDisks(images)).rejects.toMatchObject({ code: 14, message: expect.stringContaining('method 3') });
  });

  test('a disk that has lost its headers and its directory', async () => {
    const [image] = setOf().images;
    await expect(readDisks([image.fill(0, 14 * 512, 36 * 512)])).rejects.toMatchObject({ code: 14 });
  });

  test('a file with only the signature', async () => {
    const { image } = diskWith({ 'CC50719A.001': '\0NORTON Ver 1E' });
    await expect(readDisks([image])).rejects.toMatchObject({ code: 14, message: expect.stringContaining('Norton') });
  });
});

test('a disk that was formatted quickly and used again is an ordinary one', async () => {
  const [old] = setOf().images;
  diskWith({ 'NEW.TXT': 'new' }).image.copy(old, 0, 0, 13 * 512);
  expectFiles((await readDisks([old])).files, { 'NEW.TXT': 'new' });
});

describe('a missing disk', () => {
  test('has its files named by the catalog', async () => {
    const { images, diskOf } = setOf();
    const { files, lost, gaps } = await readDisks(images.slice(1));
    const gone = Object.keys(TREE).filter((path) => !path.endsWith('/') && diskOf(path) === 1);
    expect(lost).toEqual(Object.fromEntries(gone.map((path) => [path.slice(3), 'disk 1 is missing'])));
    expectFiles(files, restored(TREE, ...Object.keys(lost)));
    expect(gaps).toEqual([]);
  });

  test('that had the catalog leaves a gap', async () => {
    const { files, lost, gaps } = await readDisks(setOf().images.slice(0, 1));
    expect(Object.keys(files)).toEqual(['ROOT.TXT', 'DATA/EMPTY.DAT', 'DATA/FIRST.BIN']);
    expect(lost).toEqual({ 'DATA/LONG.TXT': 'disk 2 is missing' });
    expect(gaps).toEqual(['the disks after disk 1 are missing']);
  });
});

describe('parity', () => {
  test.for([360, 1200, 1440] as const)('rebuilds any unreadable sector of a %iK cylinder', async (kib) => {
    const { images, dataAt, directoryAt, blockSize } = buildSet(
      { 'D:/A': noise(17_000) },
      { kib, method: 'none', blocks: 4 },
    );
    for (let at = 0; at < blockSize; at += 512) {
      const image = Buffer.from(images[0]);
      const unreadable = [directoryAt(0), dataAt(0)].map((start) => sectorOf(start + at));
      for (const sector of unreadable) fillSector(image, sector * 512, 0x55);
      expectFiles((await readDisks([{ image, unreadable }])).files, { A: noise(17_000) });
    }
  });

  test.for([0, 0xf6, BAD_SECTOR])('mends a sector filled with %s, and verify says so', async (fill) => {
    const { images, offsetOf, directoryAt } = setOf();
    const bad = offsetOf('D:/DATA/FIRST.BIN', 3000);
    fillSector(images[0], bad, fill);
    fillSector(images[0], directoryAt(0), fill);
    const { files, warnings, archive } = await readDisks(images);
    expectFiles(files, FILES);
    expect(warnings).toEqual([expect.stringMatching(/FIRST.BIN was mended/)]);
    const health = await archive!.examine();
    expect(health.mended).toEqual(['DATA/FIRST.BIN']);
    expect(health.damage[0].badSectors).toContain(sectorOf(bad));
  });

  test('cannot rebuild two sectors of a group', async () => {
    const { images, offsetOf } = setOf();
    const first = sectorOf(offsetOf('D:/DATA/FIRST.BIN', 2000));
    const { files, lost } = await readDisks([{ image: images[0], unreadable: [first, first + 2] }, ...images.slice(1)]);
    expectFiles(files, restored(TREE, 'DATA/FIRST.BIN'));
    expect(lost['DATA/FIRST.BIN']).toMatch(/cannot be read or rebuilt \(disk 1\)/);
  });

  test('never guesses which of two blank sectors had the data', async () => {
    const data = Buffer.concat([noise(1024), Buffer.alloc(1024)]);
    const { images, offsetOf } = buildSet({ 'D:/A': data }, { method: 'none' });
    fillSector(images[0], offsetOf('D:/A'), 0);
    expect((await readDisks(images)).lost).toEqual({ A: expect.stringMatching(/cannot tell which sector/) });
  });

  test('sees two sectors that changed places, which the sum cannot', async () => {
    const data = noise(4096);
    const { images, offsetOf } = buildSet({ 'D:/A': data }, { method: 'none' });
    Buffer.concat([data.subarray(512, 1024), data.subarray(0, 512)]).copy(images[0], offsetOf('D:/A'));
    expect(Object.keys((await readDisks(images)).lost)).toEqual(['A']);
  });

  test('does not place a flipped bit', async () => {
    const { images, offsetOf } = setOf();
    images[0][offsetOf('D:/DATA/FIRST.BIN', 3000)] ^= 4;
    const { files, lost } = await readDisks(images);
    expectFiles(files, restored(TREE, 'DATA/FIRST.BIN'));
    expect(lost).toEqual({ 'DATA/FIRST.BIN': 'its checksum is wrong (disk 1)' });
  });
});

describe('other damage', () => {
  test.for([0, 1, 2, 3])('leaves only copy %i of the header', async (kept) => {
    const { images } = setOf();
    for (let sector = 0; sector < 18; sector++) if (sector !== 14 + kept) fillSector(images[1], sector * 512, 0);
    const { files, warnings } = await readDisks(images);
    expectFiles(files, FILES);
    expect(warnings).toEqual([]);
  });

  test('takes the whole first cylinder', async () => {
    for (const at of setOf().images.keys()) {
      const { images, blockSize } = setOf();
      images[at].fill(0, 0, blockSize);
      const { files, warnings } = await readDisks(images);
      expectFiles(files, FILES);
      expect(warnings).toEqual([expect.stringMatching(/lost every copy of its header/)]);
    }
  });

  test('takes the FATs of a disk in path mode', async () => {
    const { images } = setOf({ pathMode: true, blocks: 1 });
    images[0].fill(0, 512, 5 * 512);
    expectFiles((await readDisks(images)).files, FILES);
  });

  test('in one read of a disk is made up for by another', async () => {
    const { images, dataAt, directoryAt, blockSize } = setOf();
    const other = Buffer.from(images[0]).fill(0, dataAt(0), dataAt(0) + blockSize);
    images[0].fill(BAD_SECTOR, directoryAt(0), directoryAt(0) + blockSize);
    expectFiles((await readDisks([...images, other])).files, FILES);
  });

  test('in a name is put right by the catalog, and without that costs the file', async () => {
    const { images } = setOf();
    images[0].write('X', images[0].indexOf('FIRST'));
    const { files, archive } = await readDisks(images);
    expectFiles(files, FILES);
    expect((await archive!.examine()).damage[0].faults).toContain('its directory disagrees with the catalog');
    expect((await readDisks([images[0]])).lost['DATA/XIRST.BIN']).toMatch(/damage in the record of its name/);
  });

  test('takes a directory sector without parity: its files are named, and their neighbours come back', async () => {
    const tree = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`D:/SUB/F${at}`, prose(300, at)]));
    const { images, directoryAt } = buildSet(tree, { parity: false });
    fillSector(images[0], directoryAt(0) + 512, 0);
    const { files, lost, gaps } = await readDisks(images);
    expect(Object.keys(lost)).toEqual(Array.from({ length: 16 }, (_, at) => `SUB/F${at + 14}`));
    expectFiles(files, restored(tree, ...Object.keys(lost)));
    expect(gaps).toEqual([]);
  });

  test('takes the catalog, which costs no file', async () => {
    const { images, offsetOf } = setOf({ parity: false });
    images.at(-1)![offsetOf(`C:/MSB/${CATALOG}`, 20)] ^= 1;
    const { files, gaps, archive } = await readDisks(images);
    expectFiles(files, FILES);
    expect(gaps).toEqual([]);
    expect((await archive!.examine()).damage.at(-1)!.faults).toEqual(['the damage touches the catalog']);
  });

  test('a stated size is not believed', async () => {
    const { images } = setOf({ parity: false });
    const record = images[0].indexOf('FIRST') - 1;
    images[0].writeUInt32LE(0xfffffff0, record + 0x1c);
    const { lost, salvaged } = await readDisks([images[0]]);
    expect(lost['DATA/FIRST.BIN']).toMatch(/do not give a file of its size/);
    expect(salvaged['DATA/FIRST.BIN'].length).toBeLessThanOrEqual(6000);
  });
});

describe('mutations', () => {
  const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 80);
  const KINDS: SetOptions[] = [{ method: 'ds' }, { method: 'none' }, { parity: false }, { pathMode: true, blocks: 1 }];

  /** Two changes that cancel each other. A file can start on an odd byte. */
  function isHiddenFromSum(data: Buffer, right?: Buffer) {
    return (
      right?.length === data.length &&
      [0, 1].some((at) => wordSum(data.subarray(at)) === wordSum(right.subarray(at)) && data[0] === right[0])
    );
  }

  test.for(KINDS)('never give a wrong file that the sum could show, nor lose one in silence: %o', async (options) => {
    const { images, directoryAt, dataAt, blockSize } = setOf(options);
    const shift = options.pathMode ? 12 * 512 : 0;
    const roll = dice(JSON.stringify(options));
    const stretches: [number, number][] = [
      [0, 18 * 512],
      [shift + directoryAt(0), shift + directoryAt(0) + 320],
      [shift + directoryAt(0), shift + directoryAt(0) + blockSize],
      [shift + dataAt(0), shift + dataAt(0) + blockSize],
    ];
    for (let round = 0; round < ROUNDS; round++) {
      const disk = roll(images.length);
      const { files, lost, gaps, archive } = await readDisks(images.with(disk, mutated(images[disk], stretches, roll)));
      const seen = Object.entries(files).filter(([path, data]) => !isHiddenFromSum(data, FILES[path]));
      expectSomeOf(Object.fromEntries(seen), FILES);
      const unreported = Object.keys(FILES).filter((path) => path !== 'VOID/' && !(path in files) && !(path in lost));
      expect([round, gaps.length > 0 ? [] : unreported]).toEqual([round, []]);
      if (round % 8 === 0) await archive!.examine();
    }
  });

  test.for([false, true])(
    'of a header that keeps its sum end in a result or a refusal (path mode: %s)',
    async (pathMode) => {
      const { images } = setOf({ pathMode, blocks: pathMode ? 1 : 2 });
      const FIELDS = [0x14, 0x1a, 0x22, 0x30, 0x32, 0x34, 0x36, 0x82, 0x86, 0x8a, 0x8c, 0x92, 0xa2];
      const start = images[0].indexOf('\0NORTON');
      for (const field of FIELDS) {
        for (const value of [0, 1, 19, 0xffff]) {
          const image = Buffer.from(images[0]);
          const header = Buffer.from(image.subarray(start, start + 512));
          header.writeUInt16LE(value, field);
          header.writeUInt16LE(wordSum(header.subarray(0, 510)), 510);
          image.fill(header, start, start + (pathMode ? 3 : 4) * 512);
          try {
            const { files, archive } = await readDisks([image]);
            await archive!.examine();
            expectSomeOf(files, FILES);
          } catch (error) {
            expect(error, `${field}: ${value}`).toMatchObject({ code: 14 });
          }
        }
      }
    },
  );

  test.for(['DS', 'JM'])('of a %s chunk give its size or nothing', (tag) => {
    const { images, offsetOf } = setOf({ method: tag === 'DS' ? 'ds' : 'jm' });
    const start = offsetOf('D:/ROOT.TXT');
    const chunk = images[0].subarray(start + 3, start + images[0].readUInt16LE(start + 1));
    expect(decompress(chunk, 1500)).toEqual(FILES['ROOT.TXT']);
    const roll = dice(tag);
    const lengths = new Set<number | undefined>();
    for (let round = 0; round < 500; round++) lengths.add(decompress(mutated(chunk, [[4, 400]], roll), 1500)?.length);
    expect(lengths).toEqual(new Set([1500, undefined]));
  });
});
