import { describe, expect, test } from 'vitest';
import { Volume } from '../../../src/fat/volume.js';
import type { LooseFile } from '../../../src/layouts/layout.js';
import { msdosLayout } from '../../../src/layouts/msdos/layout.js';
import { dice, noise } from '../../support/trees.js';
import {
  BAD_SECTOR,
  diskWith,
  expectFiles,
  expectSomeOf,
  fileOn,
  type Files,
  fillSector,
  MTIME,
  mutated,
  offsetOf,
  readDisks,
  replaceFile,
  writeWith,
} from '../shared/harness.js';
import { sample, sha256 } from './samples.js';

type Restore = Awaited<ReturnType<typeof readDisks>>;

function rowsOf({ files, entries }: Restore) {
  return Object.keys(files)
    .sort()
    .map((path) => ({
      path,
      size: entries[path].size,
      hash: sha256(files[path]),
      mtime: entries[path].mtime,
      mode: entries[path].mode,
    }));
}

function copiedOff(image: Buffer): LooseFile[] {
  const volume = Volume.open(image)!;
  return volume.list().map((entry) => ({ ...entry, name: entry.name.toLowerCase(), read: () => volume.read(entry) }));
}

const adjoin = ({ identities }: Restore) =>
  identities.slice(1).map((next, at) => next.follows === identities[at].fingerprint);
const written = async (files: Files, options = {}) =>
  (await writeWith(msdosLayout, files, { kib: 160, ...options })).images;

describe('sets of the real BACKUP', () => {
  test.for(['three-disks', 'exact-fill-and-duplicate'])('%s gives every file', async (name, context) => {
    const { images, expected } = sample(context, name);
    const restore = await readDisks(images);
    expect(rowsOf(restore)).toEqual(expected);
    expect([restore.lost, restore.gaps]).toEqual([{}, []]);
    expect(adjoin(restore)).not.toContain(false);
    expect(await restore.archive!.describe()).toMatchObject({ checksummed: false, totals: { files: expected.length } });
  });

  test('a catalog cut short gives every file that has a record, and names the damage', async (context) => {
    const { images, expected } = sample(context, 'catalogue-cut-short');
    const restore = await readDisks(images);
    expect(rowsOf(restore)).toEqual(expected.filter(({ path }) => !/^T2[2-7]/.test(path)));
    expect(restore.gaps).toEqual(['on disk 1, CONTROL.001 is cut short or damaged, and lacks 6 records']);
  });

  test('without its middle disk, a set loses only the file that lies on it', async (context) => {
    const { images, expected } = sample(context, 'three-disks');
    const whole = (await readDisks(images)).files['DATA/BIG.DAT'];
    const restore = await readDisks([images[0], images[2]]);
    expect(rowsOf(restore)).toEqual(expected.filter(({ path }) => path !== 'DATA/BIG.DAT'));
    expect(restore.lost).toEqual({ 'DATA/BIG.DAT': 'disk 2 is missing' });
    expect(restore.salvaged['DATA/BIG.DAT'].equals(whole.fill(0, 334_843, 334_843 + 361_467))).toBe(true);
  });

  test('files copied off the disks into one folder give the same', async (context) => {
    const { images, expected } = sample(context, 'three-disks');
    const found = msdosLayout.identifyLoose!(images.flatMap(copiedOff));
    expect(found.map(({ identity, files }) => [identity.number, files.length])).toEqual([
      [1, 2],
      [2, 2],
      [3, 2],
    ]);
    expect(rowsOf(await readDisks(found.map(({ files }) => ({ looseFiles: files }))))).toEqual(expected);
  });

  test('names follow the code page', async (context) => {
    const { files } = await readDisks(sample(context, 'three-disks').images, { codepage: 866 });
    expect(Object.keys(files)).toContain('DOCS/CAFР.TXT');
  });
});

describe('a foreign disk', () => {
  test('does not continue the file that the disk before began', async () => {
    const [first] = await written({ BIG: noise(200_000) });
    const later = await written({ BIG: noise(200_000, 1) }, { scanned: { BIG: { mtime: MTIME + 2 } } });
    const unsplit = await written({ A: noise(159_744), B: 'b' });
    for (const second of [later[1], unsplit[1]]) expect(adjoin(await readDisks([first, second]))).toEqual([false]);
    expect((await readDisks([first, later[1]])).files).toEqual({});
  });

  test('that cut the same file elsewhere loses it', async () => {
    const [first] = await written({ BIG: noise(200_000) });
    const [, second] = await written({ A: 'a', BIG: noise(200_000) });
    expect((await readDisks([first, second])).lost).toEqual({ BIG: 'its parts hold 200,001 bytes, not 200,000' });
  });

  test('that only its date gives away is warned of', async () => {
    const [first] = await written({ BIG: noise(200_000) });
    const [, second] = await written({ BIG: noise(200_000) }, { created: MTIME - 60 });
    expect((await readDisks([first, second])).warnings).toEqual([expect.stringContaining('before disk 1')]);
  });
});

describe('odd and damaged catalogs', () => {
  const FILES = { A: noise(600, 1), B: noise(700, 2), 'D/C': noise(800, 3) };
  const [FIRST_FILE, SECOND_FILE] = [209, 243];

  async function withControl(change: (control: Buffer) => Buffer | unknown, files: Files = FILES) {
    const [image] = await written(files);
    const control = fileOn(image, 'CONTROL.001');
    const changed = change(control);
    replaceFile(image, 'CONTROL.001', Buffer.isBuffer(changed) ? changed : control);
    return readDisks([image]);
  }

  test('records of 38 bytes are stepped over by their length', async () => {
    const files = { A: FILES.A, B: FILES.B };
    const restore = await withControl((control) => {
      control[FIRST_FILE] = control[SECOND_FILE] = 38;
      return Buffer.concat([
        control.subarray(0, SECOND_FILE),
        Buffer.alloc(4),
        control.subarray(SECOND_FILE),
        Buffer.alloc(4),
      ]);
    }, files);
    expectFiles(restore.files, files);
    expect(restore.gaps).toEqual([]);
  });

  test('a folder whose only record is uncounted holds nothing', async () => {
    const restore = await withControl(
      (control) => {
        control.writeUInt16LE(0, 277 + 64);
        control.writeUInt32LE(0, 347 + 24);
      },
      { ...FILES, 'D/C': '' },
    );
    expect([Object.keys(restore.files), restore.lost, restore.gaps]).toEqual([['A', 'B'], {}, []]);
  });

  test.for<[string, (control: Buffer) => unknown, RegExp]>([
    ['is marked as failed', (control) => (control[SECOND_FILE + 13] = 1), /not read successfully/],
    ['has a wrong offset', (control) => control[SECOND_FILE + 20]--, /wrong place/],
    ['has a wrong size', (control) => control[SECOND_FILE + 14]++, /hold 700 bytes, not 701/],
  ])('a file that %s is lost alone', async ([, change, reason]) => {
    const { files, lost } = await withControl(change);
    expectFiles(files, { A: FILES.A, 'D/C': FILES['D/C'] });
    expect(lost.B).toMatch(reason);
  });

  test.for<[string, (control: Buffer) => unknown]>([
    ['a count that is too low', (control) => control[139 + 64]--],
    ['a link to itself', (control) => control.writeUInt32LE(139, 139 + 66)],
    ['a link that ends too early', (control) => control.writeUInt32LE(0xffffffff, 139 + 66)],
    ['a wrong signature', (control) => control[1]++],
    ['a wrong disk number', (control) => control[9]++],
  ])('%s is reported, and the next folder is still read', async ([, change]) => {
    const { files, gaps } = await withControl(change);
    expect(files['D/C']).toEqual(FILES['D/C']);
    expect(gaps).toEqual([expect.stringContaining('CONTROL.001')]);
  });

  test('a path cannot climb out', async () => {
    const { files } = await withControl((control) => control.write('..\\/X', 278));
    expect(Object.keys(files)).toContain('_../_X/C');
  });

  test.for([0, 0xf6, BAD_SECTOR])('a catalog sector filled with %s loses only its records', async (fill) => {
    const files = Object.fromEntries(
      Array.from({ length: 60 }, (_, at) => [`D${Math.floor(at / 5)}/F${at}`, noise(50, at)]),
    );
    for (const position of [0, 1024]) {
      const [image] = await written(files);
      const restore = await readDisks([fillSector(image, offsetOf(image, 'CONTROL.001', position), fill)]);
      expect(restore.gaps).not.toEqual([]);
      expect(Object.keys(restore.files).length).toBeGreaterThanOrEqual(45);
      expectSomeOf(restore.files, files);
    }
  });

  test('a bad sector in the data loses only the file that lies in it', async () => {
    const [image] = await written(FILES);
    const offset = offsetOf(image, 'BACKUP.001', 1536);
    expect(Object.keys((await readDisks([{ image, unreadable: [offset / 512] }])).lost)).toEqual(['D/C']);
    expect(Object.keys((await readDisks([fillSector(image, offset, BAD_SECTOR)])).lost)).toEqual(['D/C']);
  });

  test('a data file that is too short or missing gives no short file', async () => {
    const [image] = await written(FILES);
    replaceFile(image, 'BACKUP.001', fileOn(image, 'BACKUP.001').subarray(0, -1));
    expect(Object.keys((await readDisks([image])).lost)).toEqual(['D/C']);
    const { lost } = await readDisks([diskWith({ 'CONTROL.001': fileOn(image, 'CONTROL.001') }).image]);
    expect(lost.A).toMatch(/BACKUP.001 is missing/);
  });

  test('files that only have the names make an ordinary disk', async () => {
    const files = { 'CONTROL.001': noise(500), 'BACKUP.001': 'x', 'BACKUPID.@@@': 'some text' };
    expectFiles((await readDisks([diskWith(files).image])).files, files);
  });

  test('no mutation gives bytes that no file had, or loses a file without saying so', async () => {
    const files = { ...FILES, 'D/BIG': noise(170_000, 4), 'E/F': noise(900, 5) };
    const images = await written(files);
    const roll = dice('control');
    for (let round = 0; round < 600; round++) {
      const disk = round % 2;
      const name = `CONTROL.00${disk + 1}`;
      const start = offsetOf(images[disk], name);
      const stretches: [number, number][] = [[start + 130, start + fileOn(images[disk], name).length]];
      const restore = await readDisks(images.with(disk, mutated(images[disk], stretches, roll)));
      const restored = Object.values(restore.files);
      for (const data of restored) expect(Object.values(files).some((one) => one.equals(data))).toBe(true);
      if (restore.gaps.length + Object.keys(restore.lost).length === 0) expect(restored).toHaveLength(5);
    }
  });
});

describe('the format of DOS 2.0 to 3.2', () => {
  const id = (last: boolean, ...number: number[]) => Buffer.concat([Buffer.from([last ? 0xff : 0, ...number])], 128);
  function part(path: string, number: number, final: boolean, data: string | Buffer) {
    const header = id(final, number);
    header.write(path, 5, 'latin1');
    return Buffer.concat([header, Buffer.from(data)]);
  }
  const big = noise(3000);
  const FILES = { 'A.TXT': 'top', 'DOCS/A.TXT': 'below', 'DOCS/BIG.DAT': big, 'OLD/EMPTY': '' };
  const disks = () => [
    diskWith({
      'BACKUPID.@@@': id(false, 1),
      'A.TXT': part('\\A.TXT', 1, true, 'top'),
      'A.@01': part('\\DOCS\\A.TXT', 1, true, 'below'),
      'BIG.DAT': part('\\DOCS\\BIG.DAT', 1, false, big.subarray(0, 1000)),
    }).image,
    diskWith({
      'BACKUPID.@@@': id(true, 2).subarray(0, 7),
      'BIG.DAT': part('\\DOCS\\BIG.DAT', 2, true, big.subarray(1000)),
      EMPTY: part('/OLD/EMPTY', 1, true, ''),
      STRAY: 'short',
    }).image,
  ];

  test('gives the files under the names in their headers', async () => {
    const restore = await readDisks(disks());
    expectFiles(restore.files, FILES);
    expect(adjoin(restore)).toEqual([true]);
    expect(restore.entries['DOCS/BIG.DAT']).toMatchObject({ size: 3000, mtime: MTIME });
    expect(restore.warnings).toEqual(['Disk 2 also holds what is not part of the backup: STRAY.']);
  });

  test('is read from one folder for each disk', async () => {
    const found = disks().flatMap((image) => msdosLayout.identifyLoose!(copiedOff(image).reverse()));
    expectFiles((await readDisks(found.map(({ files }) => ({ looseFiles: files })))).files, FILES);
  });

  test('gives no file that lacks a part', async () => {
    const [first, second] = disks();
    expect((await readDisks([first])).lost).toEqual({ 'DOCS/BIG.DAT': 'disk 2 is missing' });
    expect((await readDisks([second])).lost).toEqual({ 'DOCS/BIG.DAT': 'disk 1 is missing' });
  });

  test('reads disk 12 whether it is in binary or in two digits', async () => {
    for (const number of [
      [12, 0],
      [2, 1],
    ]) {
      const { identities } = await readDisks([diskWith({ 'BACKUPID.@@@': id(true, ...number) }).image]);
      expect(identities).toMatchObject([{ layout: 'msdos', number: 12 }]);
    }
  });

  test('reports a header that an imaging tool filled', async () => {
    const [first, second] = disks();
    const { gaps } = await readDisks([fillSector(first, offsetOf(first, 'A.TXT'), 0xf6), second]);
    expect(gaps).toEqual(['on disk 1, the header of A.TXT is damaged']);
  });

  test('no mutation of its headers gives bytes that no file had', async () => {
    const [first, second] = disks();
    const stretches = ['BACKUPID.@@@', 'A.TXT', 'BIG.DAT']
      .map((name) => offsetOf(first, name))
      .map((at): [number, number] => [at, at + 24]);
    const originals = [...Object.values(FILES).map((data) => Buffer.from(data)), big.subarray(0, 1000)];
    const roll = dice('backupid');
    for (let round = 0; round < 300; round++) {
      const { files } = await readDisks([mutated(first, stretches, roll), second]);
      for (const data of Object.values(files)) expect(originals.some((one) => one.equals(data))).toBe(true);
    }
  });
});
