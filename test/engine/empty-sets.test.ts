// Sets with no files, increments with no change, and old data that could pass for new.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { backup, ErrorCode, verify, write } from '../../src/index.js';
import { bytesOf, floppy } from '../support/floppies.js';
import { makeSet, restoreTo, spoil } from '../support/sets.js';
import { needs } from '../support/tools.js';
import { hashesOf, noise, scratch, snapshot, writeTree } from '../support/trees.js';

const PLACES = {
  folder: (set) => ({ to: set.folder, replace: true }),
  images: (set) => ({ onto: set.images, replace: true }),
  'erased images': (set) => ({ onto: set.images, erase: true }),
};

describe.for(['set', 'plain', 'msdos'])('a %s set without files', (layout) => {
  test.for(Object.keys(PLACES))('replaces nothing in %s', async (place) => {
    const set = await makeSet({ a: 'a' });
    const before = hashesOf(set.folder);
    for (const files of [{}, { 'mount/': '' }, { 'mount/empty/': '' }]) {
      const refused = backup({ from: writeTree(scratch(), files), layout, ...PLACES[place](set) });
      await expect(refused).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
      expect(hashesOf(set.folder)).toEqual(before);
    }
  });

  test.for([{}, { 'mount/': '' }])('is written with allowEmpty, from %j', async (files) => {
    const set = await makeSet({ a: 'a' });
    await backup({ from: writeTree(scratch(), files), layout, to: set.folder, replace: true, allowEmpty: true });
    expect(await restoreTo(set.folder)).toMatchObject({ files: 0, problems: [] });
    expect((await verify({ images: set.folder })).sound).toBe(true);
  });
});

test('a set of folders alone may be made, and may replace another such', async () => {
  const set = await makeSet({ 'a/': '' });
  expect((await backup({ from: set.source, to: set.folder, replace: true })).replaced).toHaveLength(1);
});

test('a set without files does not erase the files that lie beside another such', async (context) => {
  needs(context, 'mtools');
  const [from, onto] = [writeTree(scratch(), { 'mount/': '' }), floppy(360, { 'MINE.TXT': 'mine' })];
  await backup({ from, onto });
  const before = bytesOf([onto]);
  await expect(backup({ from, onto, erase: true })).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
  expect(bytesOf([onto])).toEqual(before);
  expect((await backup({ from, onto, replace: true })).replaced).toHaveLength(1);
});

describe('an increment in which nothing has changed', () => {
  test('is written with allowEmpty', async () => {
    const { root, source: from, folder: since } = await makeSet({ a: 'a' });
    const to = join(root, 'night');
    expect((await backup({ from, since, to })).id).toBeNull();
    expect(fs.existsSync(to)).toBe(false);
    await backup({ from, since, to, allowEmpty: true });
    expect(snapshot((await restoreTo([since, to])).to)).toEqual(snapshot(from));
  });

  test.for(['folder', 'images'])('takes the place of an older one in %s', async (place) => {
    const { root, source: from, folder: since } = await makeSet({ a: 'a' });
    const folder = join(root, 'diff');
    await backup({ from: writeTree(from, { mistake: 'x' }), since, to: folder });
    fs.rmSync(join(from, 'mistake'));
    await backup({ from, since, ...PLACES[place]({ folder, images: [join(folder, 'disk001.img')] }) });
    expect(snapshot((await restoreTo([since, folder])).to)).toEqual(snapshot(from));
  });

  test('does not take the place of a full set', async () => {
    const [set, other] = [await makeSet({ a: 'a' }), await makeSet({ b: 'b' })];
    const refused = backup({ from: set.source, since: set.folder, to: other.folder, replace: true });
    await expect(refused).rejects.toThrow(/allowEmpty/);
  });
});

test('an increment of an unmounted source does not replace one that has files', async () => {
  const { root, source: from, folder: since } = await makeSet({ a: 'a' });
  const to = join(root, 'diff');
  await backup({ from: writeTree(from, { b: 'b' }), since, to });
  await expect(backup({ from: scratch(), since, to, replace: true })).rejects.toThrow(/mounted.*allowEmpty/);
});

describe('a wiped image', () => {
  test.for([0, 0xf6, '-=[BAD SECTOR]=-'])("filled with %j is damage in a chain's folder", async (fill) => {
    const { root, source: from, folder: full } = await makeSet({ a: 'a' });
    const [monday, tuesday] = ['monday', 'tuesday'].map((name) => join(root, name));
    await backup({ from: writeTree(from, { a: 'monday' }), since: full, to: monday, size: 160 });
    await backup({ from: writeTree(from, { a: 'tuesday' }), since: monday, to: tuesday, size: 160 });
    spoil(join(tuesday, 'disk001.img'), 0, 320, fill);
    await expect(restoreTo([full, monday, tuesday])).rejects.toThrow(/tuesday/);
    fs.renameSync(join(tuesday, 'disk001.img'), join(monday, 'later.img'));
    const reason = expect.stringMatching(/later.img is wiped/);
    expect((await restoreTo([full, monday])).problems).toMatchObject([{ reason }]);
    fs.renameSync(join(monday, 'later.img'), join(full, 'disk002.img'));
    expect((await verify({ images: full })).sound).toBe(false);
  });
});

test.for([
  ['set', 100, 'damage'],
  ['plain', 100, 'damage'],
  ['msdos', 100, '-=[BAD SECTOR]=-'],
  ['msdos', 1, 'damage'],
  ['plain', 0, 0],
  ['msdos', 0, 0xf6],
])('a %s set with sector %i damaged is not sound, and is not written', async ([layout, sector, fill]) => {
  const set = await makeSet({ 'A.DAT': noise(90_000) }, { layout });
  spoil(set.images[0], sector, 1, fill);
  expect((await verify({ images: set.folder })).sets[0].disks).toMatchObject([{ state: 'damaged' }]);
  const drive = join(writeTree(scratch(), { drive: Buffer.alloc(360 * 1024) }), 'drive');
  await expect(write({ images: set.folder, drive, erase: true })).rejects.toMatchObject({ code: ErrorCode.Damaged });
});
