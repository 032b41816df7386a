// One folder with several sets in it, as a Gotek's stick has.
import * as fs from 'node:fs';
import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { backup, ErrorCode, info, list, repair, verify } from '../../src/index.js';
import { bytesOf, contentsOf, floppy } from '../support/floppies.js';
import { expectWhole, makeSet, restoreTo } from '../support/sets.js';
import { hashesOf, imagesIn, noise, scratch, writeTree } from '../support/trees.js';

const namesOf = (result) => result.disks.map((disk) => basename(disk.path));
const treeOf = (name: string, disks = 1) => writeTree(scratch(), { [`${name}.DAT`]: noise(disks * 130_000, name) });
const put = (to: string, name: string, disks = 1, options = {}) => {
  const naming = options.layout === 'msdos' ? {} : { name };
  return backup({ from: treeOf(name, disks), to, size: 160, restorer: false, ...naming, ...options });
};
const contents = async (images, set: string) => (await list({ images, set })).entries.map(({ path }) => path);
const GOTEK = { imageNames: 'DSKA0000.IMG', beside: true };

async function stick(layout = 'set') {
  const folder = scratch();
  const sets = [];
  for (const name of ['A', 'B', 'C']) sets.push(await put(folder, name, 2, { ...GOTEK, layout }));
  return { folder, sets };
}

describe.for(['set', 'plain', 'msdos'])('%s sets beside each other', (layout) => {
  test('take the next free numbers, are listed, and are read one at a time', async () => {
    const { folder, sets } = await stick(layout);
    expect(namesOf(sets[1])).toEqual(['DSKA0002.IMG', 'DSKA0003.IMG']);
    expect((await info({ images: folder })).sets.map(namesOf)).toEqual(sets.map(namesOf));
    await expect(restoreTo(folder)).rejects.toMatchObject({
      code: ErrorCode.WrongDisk,
      message: expect.stringMatching(/`set`/),
    });
    const set = layout === 'msdos' ? 'dska0002.img' : 'b';
    expect(hashesOf((await restoreTo(folder, { set })).to)).toEqual(hashesOf(treeOf('B', 2)));
    expect(await contents(imagesIn(folder), set)).toEqual(['B.DAT']);
    expect((await verify({ images: folder, set })).sound).toBe(true);
  });

  test('are replaced one at a time, in their own slots', async () => {
    const { folder, sets } = await stick(layout);
    const before = hashesOf(folder);
    const result = await put(folder, 'NEW', 1, { replace: true, set: 'DSKA0002.IMG', layout });
    expect(namesOf(result)).toEqual(['DSKA0002.IMG']);
    expect(result.replaced).toMatchObject([{ layout, paths: sets[1].disks.map((disk) => disk.path) }]);
    delete before['DSKA0003.IMG'];
    expect(hashesOf(folder)).toEqual({ ...before, 'DSKA0002.IMG': expect.any(String) });
  });
});

test('a set is picked by the start of its id, and a choice that is not clear is refused', async () => {
  const { folder, sets } = await stick();
  expect(await contents(folder, sets[2].id.slice(0, 7).toUpperCase())).toEqual(['C.DAT']);
  await expect(contents(folder, 'Z')).rejects.toThrow(/No set is called "Z".*"A".*"B".*"C"/);
  expect((await put(folder, 'A', 1, GOTEK)).warnings).toEqual([expect.stringMatching(/the same name/)]);
  await expect(contents(folder, 'A')).rejects.toThrow(/could be any of/);
  await expect(put(folder, 'A', 1, { replace: true, set: 'A' })).rejects.toThrow(/could be any of/);
});

test('a set passes over a gap that is too short, and over slots of other image types', async () => {
  const folder = writeTree(scratch(), { 'DSKA0001.HFE': 'flux', 'dska0004.img': 'other', 'DSKA0009.IMG': 'other' });
  const result = await put(folder, 'A', 3, { ...GOTEK, parity: 1 });
  expect(namesOf(result)).toEqual(['DSKA0005.IMG', 'DSKA0006.IMG', 'DSKA0007.IMG', 'parity001.img']);
  expect(namesOf(await put(folder, 'B', 1, { ...GOTEK, parity: 1 }))).toEqual(['DSKA0000.IMG', 'parity002.img']);
  expect((await verify({ images: folder, set: 'A' })).sound).toBe(true);
  expect((await repair({ images: folder, set: 'B', to: scratch() })).disks).toHaveLength(2);
});

test('replace changes nothing if it cannot tell which set is meant, or would grow into the next', async () => {
  const { folder } = await stick();
  const before = hashesOf(folder);
  await expect(put(folder, 'NEW', 1, { replace: true })).rejects.toThrow(/not clear which set/);
  await expect(put(folder, 'B', 1, { replace: true, imageNames: 'DSKA0000.IMG' })).rejects.toThrow(/not clear/);
  await expect(put(folder, 'B', 3, { replace: true, set: 'B' })).rejects.toThrow(/DSKA0004.IMG is in the way.*"C"/);
  expect(hashesOf(folder)).toEqual(before);
  const moved = await put(folder, 'B', 3, { replace: true, set: 'B', ...GOTEK });
  expect(namesOf(moved)).toEqual(['DSKA0006.IMG', 'DSKA0007.IMG', 'DSKA0008.IMG']);
  expect((await info({ images: folder })).sets.map(({ name }) => name)).toEqual(['A', 'C', 'B']);
});

test('replace does not take the first of several sets in a row for the one that is meant', async () => {
  const to = scratch();
  for (const name of ['A', 'B']) await put(to, name, 1, { beside: true });
  await expect(backup({ from: treeOf('NEW'), to, replace: true })).rejects.toThrow(/not clear which set/);
  await expect(put(to, 'NEW', 1, { replace: true })).rejects.toThrow(/not clear which set/);
  expect((await put(to, 'A', 1, { replace: true })).replaced).toMatchObject([{ name: 'A' }]);
});

test('a set that is replaced by name keeps that name', async () => {
  const { folder: to } = await stick();
  expect(await backup({ from: treeOf('NEW'), to, replace: true, set: 'B' })).toMatchObject({ name: 'B', warnings: [] });
  expect(await contents(to, 'B')).toEqual(['NEW.DAT']);
});

test('wildcards in the names of images are expanded, in natural order', async () => {
  const folder = scratch();
  await put(folder, 'A', 3, { imageNames: 'd9.img' });
  const images = `${folder}/D*.img`;
  expect((await restoreTo(images)).files).toBe(1);
  const result = await backup({ from: treeOf('B', 3), onto: [images], replace: true, restorer: false });
  expect(namesOf(result)).toEqual(['d9.img', 'd10.img', 'd11.img']);
});

test('replace into free slots leaves even a single set alone', async () => {
  const folder = scratch();
  await put(folder, 'A', 1, GOTEK);
  expect((await put(folder, 'B', 1, { replace: true, imageNames: 'DSKA0010.IMG' })).replaced).toEqual([]);
  expect(fs.readdirSync(folder)).toEqual(['DSKA0000.IMG', 'DSKA0010.IMG']);
});

test('replace respects a read-only image, and never deletes a container', async () => {
  const set = await makeSet({ a: 'a' });
  const options = { from: set.source, to: set.folder, replace: true };
  fs.writeFileSync(`${set.images[0]}.gz`, gzipSync(fs.readFileSync(set.images[0])));
  expect((await restoreTo(set.folder)).problems).toEqual([]);
  fs.chmodSync(set.images[0], 0o444);
  await expect(backup(options)).rejects.toThrow(/disk001.img is read-only/);
  fs.chmodSync(set.images[0], 0o644);
  await backup(options);
  expect(fs.readdirSync(set.folder)).toEqual(['disk001.img', 'disk001.img.gz']);
  await expect(restoreTo(set.folder)).rejects.toThrow(/gz is disk 1 of another set/);
  await expectWhole(set, { set: 'disk001.img' });
});

test('a chain in one folder is read up to the set that is picked', async () => {
  const [from, to] = [writeTree(scratch(), { a: '1' }), scratch()];
  await backup({ from, to, name: 'full' });
  for (const [set, name] of [
    ['full', 'monday'],
    ['monday', 'tuesday'],
  ]) {
    await backup({ from: writeTree(from, { [name]: name }), to, since: to, set, name, beside: true });
  }
  expect(await contents(to, 'monday')).toEqual(['a', 'monday']);
  expect(hashesOf((await restoreTo(to, { set: 'tuesday' })).to)).toEqual(hashesOf(from));
  await expect(backup({ from, to, since: to, replace: true, set: 'tuesday' })).rejects.toThrow(
    /picks the set that goes/,
  );
  expect((await backup({ from, to, replace: true, set: 'monday' })).warnings.join()).toMatch(/"tuesday".* builds on/);
});

test('existing images are replaced only if they hold the set that is picked', async () => {
  const set = await makeSet({ a: 'a' }, { name: 'mine' });
  const options = { from: set.source, onto: set.images, replace: true };
  await expect(backup({ ...options, set: 'yours' })).rejects.toThrow(/not "yours"/);
  expect((await backup({ ...options, set: 'mine' })).replaced).toMatchObject([{ name: 'mine', paths: set.images }]);
});

test('a stray disk of an MS-DOS set is not taken for part of a shorter one', async () => {
  const [folder, other] = [scratch(), scratch()];
  await put(other, 'A', 3, { layout: 'msdos' });
  await put(folder, 'B', 1, { layout: 'msdos', imageNames: 'D5.IMG' });
  fs.copyFileSync(`${other}/disk003.img`, `${folder}/D2.IMG`);
  await put(folder, 'NEW', 1, { layout: 'msdos', imageNames: 'D5.IMG', replace: true });
  expect(fs.readdirSync(folder)).toEqual(['D2.IMG', 'D5.IMG']);
});

test('an archive of images in the folder that is written to is backed up like any file', async () => {
  const set = await makeSet({ a: 'a' });
  writeTree(set.source, { 'old.img.gz': gzipSync(fs.readFileSync(set.images[0])) });
  expect((await backup({ from: set.source, to: set.source })).files).toBe(2);
});

describe.for(['set', 'plain', 'msdos'])('a %s set on an existing image that goes on into a folder', (layout) => {
  test('is replaced whole, even by a set that needs nothing of the folder', async () => {
    const [to, onto] = [scratch(), [floppy(160)]];
    await put(to, 'A', 3, { onto, layout });
    await put(to, 'B', 2, { onto, layout, replace: true });
    expect(fs.readdirSync(to)).toEqual(['disk002.img']);
    const { replaced } = await put(to, 'C', 1, { onto, layout, replace: true });
    expect(replaced).toMatchObject([{ paths: [...onto, `${to}/disk002.img`] }]);
    expect(fs.readdirSync(to)).toEqual([]);
  });

  test('does not cost another set in that folder', async () => {
    const [to, onto] = [scratch(), [floppy(160)]];
    await put(undefined, 'MINE', 1, { onto, layout });
    await put(to, 'OTHER', 1, { layout });
    const before = hashesOf(to);
    const options = { onto, layout, replace: true };
    await expect(put(to, 'NEW', 2, options)).rejects.toThrow(/but the set that is replaced is/);
    expect((await put(to, 'NEW', 2, { ...options, beside: true })).replaced).toHaveLength(1);
    expect(hashesOf(to)).toMatchObject(before);
  });
});

describe.for(['set', 'plain', 'msdos'])('an existing image that a %s set does not need', (layout) => {
  test('keeps another set', async () => {
    const onto = [floppy(160), floppy(160)];
    for (const image of onto) await put(undefined, 'OLD', 1, { onto: [image], layout });
    const before = bytesOf([onto[1]]);
    await put(undefined, 'NEW', 1, { onto, layout, replace: true });
    expect(bytesOf([onto[1]])).toEqual(before);
  });

  test('keeps its own files, even with erase', async () => {
    const onto = [floppy(160), floppy(160), floppy(160, { 'MINE.TXT': 'mine' })];
    await put(undefined, 'OLD', 3, { onto, layout });
    await put(undefined, 'NEW', 1, { onto, layout, erase: true });
    expect(Object.keys(contentsOf(onto[2]))).toEqual(['MINE.TXT']);
  });
});
