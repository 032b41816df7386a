import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ErrorCode, list, restore, Status } from '../../src/index.js';
import { diskWith, spec } from '../layouts/shared/harness.js';
import { editImage, expectWhole, makeSet, manyFiles, restoreTo } from '../support/sets.js';
import { noise, scratch, snapshot, writeTree } from '../support/trees.js';

const fiveDisks = (options = {}) => makeSet(manyFiles(40, 50_000), options);

describe('disks out of place are refused before anything is written', () => {
  test.for([
    ['misplaced', [0, 2, 1, 3, 4], ErrorCode.WrongDisk, /Expected disk 2, but .*disk003.img is disk 3/],
    ['repeated', [0, 1, 1, 2, 3, 4], ErrorCode.WrongDisk, /Expected disk 3, but .* is disk 2 again/],
    ['missing', [0, 1, 3, 4], ErrorCode.MissingDisk, /Expected disk 3 .* found disk 4/],
    ['missing first', [1, 2, 3, 4], ErrorCode.MissingDisk, /Expected disk 1 .* found disk 2/],
    ['alone', [0], ErrorCode.MissingDisk, /Missing: disk 2, and any after/],
    ['foreign', [0, 1, 'other', 3, 4], ErrorCode.WrongDisk, /Expected disk 3 of .* is disk 3 of another set/],
  ])('%s', async ([, order, code, message]) => {
    const [set, other] = [await fiveDisks(), await fiveDisks()];
    expect(set.images).toHaveLength(5);
    const to = join(scratch(), 'out');
    const images = order.map((at) => set.images[at] ?? other.images[2]);
    await expect(restore({ images, to })).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect(fs.existsSync(to)).toBe(false);
  });

  test('but a folder or anyOrder sorts them, whatever they are called', async () => {
    const set = await fiveDisks();
    await expectWhole(set, { images: set.images.toReversed(), anyOrder: true });
    ['z.IMG', 'y.ima', 'x.flp', 'w.vfd', 'v'].forEach((name, at) =>
      fs.renameSync(set.images[at], join(set.folder, name)),
    );
    writeTree(set.folder, { 'notes.txt': 'hello', 'photo.img': noise(368_640), 'empty.dsk': '', 'sub/': '' });
    await expectWhole(set);
  });
});

describe('an odd image', () => {
  test.for([
    ['cut off', (image: Buffer) => image.subarray(0, 40_000), 1],
    ['padded', (image: Buffer) => Buffer.concat([image, Buffer.alloc(737_280, 0xf6)]), 1],
    ['without 55AA', (image: Buffer) => image.fill(0, 510, 512), 1],
    ['with a zeroed boot sector', (image: Buffer) => image.fill(0, 0, 512), 1],
    ['with a wrong cluster size', (image: Buffer) => image.fill(4, 13, 14), 1],
    ['with a wrong FAT size', (image: Buffer) => image.fill(9, 22, 23), 1],
  ])('%s restores', async ([, change, warnings]) => {
    const set = await makeSet({ a: noise(20_000) }, { size: 720 });
    fs.writeFileSync(set.images[0], change(fs.readFileSync(set.images[0])));
    expect((await expectWhole(set)).warnings).toHaveLength(warnings);
  });

  test.for([
    ['IMD 1.18: 01/01/2020', /without a sector that can be read/],
    ['TD\0', /Teledisk.*header is damaged/],
    ['HXCPICFE', /HFE.*header is damaged/],
    ['SCP\x19', /SCP.*header is damaged/],
    ['PK\x03\x04', /ZIP archive that cannot be listed/],
    [gzipSync('x').toString('latin1'), /damaged, and cannot be unpacked|not a FAT disk/],
    ['anything else', /not a FAT disk/],
  ])('that starts with %j is named', async ([start, message]) => {
    const folder = writeTree(scratch(), { image: Buffer.concat([Buffer.from(start, 'latin1'), noise(9000)]) });
    const refusal = { code: ErrorCode.NotADisk, message: expect.stringMatching(message) };
    await expect(restoreTo(join(folder, 'image'))).rejects.toMatchObject(refusal);
  });

  test('of a later format says to upgrade', async () => {
    const { crc32 } = await import('node:zlib');
    const set = await makeSet({ a: 'a' });
    editImage(set.images[0], (image) => {
      for (let at = 0; (at = image.indexOf('BACKRITE\x01\0', at + 1)) > 0;) {
        image[at + 8] = 3;
        image.writeUInt32LE(crc32(image.subarray(at, at + 508)), at + 508);
      }
    });
    await expect(restoreTo(set.folder)).rejects.toThrow(/format version 3.*Upgrade/);
  });
});

describe('a selective restore', () => {
  const WANTED = 'dir1/file0016.dat';

  test('reads only the disks that it needs', async () => {
    const set = await fiveDisks();
    const { disks } = (await list({ images: set.folder })).entries.find((entry) => entry.path === WANTED)!;
    const read = new Set<number>();
    const onStatus = ({ status, disk }) => status === Status.DiskChange && read.add(disk);
    const result = await restoreTo(set.folder, { include: ['FILE0016.*'], onStatus });
    expect([...read]).toEqual([5, ...disks]);
    const { dir1, [WANTED]: file } = snapshot(set.source);
    expect(snapshot(result.to)).toEqual({ dir1, [WANTED]: file });
  });

  test('works with only those disks, with or without the catalog', async () => {
    const set = await fiveDisks();
    const { disks } = (await list({ images: set.folder })).entries.find((entry) => entry.path === WANTED)!;
    const needed = disks.map((number) => set.images[number - 1]);
    for (const images of [needed, [...needed, set.images[4]]]) {
      expect(await restoreTo(images, { include: [WANTED] })).toMatchObject({ files: 1, problems: [] });
    }
    const withoutThem = restoreTo([set.images[0], set.images[4]], { include: ['file0025.dat'] });
    await expect(withoutThem).rejects.toMatchObject({ code: ErrorCode.MissingDisk });
  });

  test('does not claim to have found every match without the catalog', async () => {
    const set = await fiveDisks();
    const { problems } = await restoreTo(set.images[0], { include: ['file000*'], salvage: true });
    expect(problems).toContainEqual({ path: null, kind: 'lost', reason: expect.stringContaining('disk 2 is missing') });
  });

  describe.for(['set', 'plain', 'msdos'])('without the last disk, in the %s layout', (layout) => {
    const files = { 'D/1.CFG': '1', 'D/A.DAT': noise(500_000, 1), 'D/B.DAT': noise(500_000, 2), 'D/Z/1.CFG': '2' };
    const firstDisk = async () => (await makeSet(files, { layout, size: 720, restorer: false })).images[0];

    test('no mask passes for complete, unless it is the path of a file that cannot recur', async () => {
      const image = await firstDisk();
      const hasGap = async (mask: string) =>
        (await restoreTo(image, { include: [mask], salvage: true })).problems.some(({ path }) => path === null);
      for (const mask of ['D', './D', 'D/*.CFG', '1.CFG', 'd/1.cfg']) expect(await hasGap(mask), mask).toBe(true);
      expect(await hasGap('D/1.CFG')).toBe(layout === 'msdos');
      await expect(list({ images: image, include: ['NONE'] })).rejects.toThrow(/on the disks that can be read/);
    });
  });

  test('takes namesakes by their name on the disk, and each by the name that it is given', async () => {
    const folder = scratch();
    const disks = [diskWith({ 'A.EXE': '1', D: 'file' }), diskWith({ 'A.EXE': '2' })];
    disks[1].addFile(spec('IN'), Buffer.from('in'), disks[1].addFolder(spec('D')));
    disks.forEach(({ image }, at) => fs.writeFileSync(join(folder, `${at}.img`), image));
    const chosen = async (masks: object) => (await list({ images: folder, ...masks })).entries.map(({ path }) => path);
    expect(await chosen({ include: ['A.EXE'] })).toEqual(['A.EXE', 'A (2).EXE']);
    expect(await chosen({ include: ['A (2).EXE'] })).toEqual(['A (2).EXE']);
    expect(await chosen({ include: ['D/IN'] })).toEqual(['D (2)', 'D (2)/IN']);
    expect(await chosen({ exclude: ['A.EXE', 'D (2)'] })).toEqual(['D']);
    expect(await chosen({ include: ['*.EXE'], exclude: ['*2*'] })).toEqual(['A.EXE', 'A (2).EXE']);
  });

  test('names a listed file that is not there, as list does, and refuses an empty list', async () => {
    const set = await makeSet({ a: 'a' });
    const lists = writeTree(scratch(), { some: 'a\nb\n', none: '\n' });
    const [images, filesFrom] = [set.folder, join(lists, 'some')];
    for (const { problems } of [await restoreTo(images, { filesFrom }), await list({ images, filesFrom })]) {
      expect(problems).toMatchObject([{ path: 'b', kind: 'skipped' }]);
    }
    await expect(list({ images, filesFrom: join(lists, 'none') })).rejects.toThrow(/lists no files/);
  });

  test('of nothing is an error', async () => {
    const set = await makeSet({ a: 'a' });
    await expect(restoreTo(set.folder, { include: ['b'] })).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
  });
});

describe('files that are already there', () => {
  test.for([
    ['never', { older: 'old', newer: 'new' }, ['newer', 'older']],
    ['newer', { older: 'set', newer: 'new' }, ['newer']],
    ['always', { older: 'set', newer: 'set' }, []],
  ])('with overwrite %s', async ([overwrite, contents, kept]) => {
    const set = await makeSet({ older: 'set', newer: 'set', same: 'set' });
    const to = writeTree(scratch(), { older: 'old', newer: 'new', same: 'set' });
    fs.utimesSync(join(to, 'older'), 1000, 1000);
    fs.utimesSync(join(to, 'newer'), 4e9, 4e9);
    const { problems } = await restore({ images: set.folder, to, overwrite });
    expect(problems.map(({ kind, path }) => `${kind} ${path}`)).toEqual(kept.map((path) => `kept ${path}`));
    const now = Object.fromEntries(fs.readdirSync(to).map((name) => [name, fs.readFileSync(join(to, name), 'utf8')]));
    expect(now).toEqual({ ...contents, same: 'set' });
  });
});

test('touch gives files the time of the restore', async () => {
  const set = await makeSet({ a: 'a' }, { reproducible: true });
  const { to } = await restoreTo(set.folder, { touch: true });
  expect(fs.statSync(join(to, 'a')).mtime.getFullYear()).toBeGreaterThan(2020);
});
