import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { backup, ErrorCode, list, restore, verify } from '../../src/index.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { anatomy, expectWhole, makeSet, manyFiles, restoreTo, spoil } from '../support/sets.js';
import { imagesIn, noise, scratch, snapshot, writeTree } from '../support/trees.js';

const TREE = {
  ...manyFiles(12, 80_000),
  gone: 'g',
  shifter: 'file',
  'tree/leaf': 'l',
  same: 'AAAA',
  link: { link: 'a' },
};

async function makeChain(options = {}) {
  const set = await makeSet(TREE, options);
  const at = (path: string) => join(set.source, path);
  const next = async (name: string, since: string | string[]) => {
    const folder = join(set.root, name);
    return { folder, ...(await backup({ from: set.source, to: folder, size: 360, since, ...options })) };
  };
  const { mtime } = fs.statSync(at('same'));
  for (const path of ['gone', 'shifter', 'link']) fs.rmSync(at(path));
  writeTree(set.source, { same: 'BBBB', 'shifter/inside': 'i', fresh: noise(500_000), link: { link: 'b' } });
  fs.utimesSync(at('same'), mtime, mtime);
  const first = await next('first', set.images.slice(-2));
  fs.rmSync(at('tree'), { recursive: true });
  writeTree(set.source, { tree: 'now a file', gone: 'back again' });
  fs.chmodSync(at('dir0/file0000.dat'), 0o600);
  const second = await next('second', first.folder);
  return { ...set, next, first, second, chain: [set.folder, first.folder, second.folder] };
}

test.for([{}, { compress: 'xz', level: 1 }, { recipients: [RECIPIENT], identities: [IDENTITY], parity: 1 }])(
  'a chain made with %j restores the tree as it last was',
  async (options) => {
    const set = await makeChain(options);
    const keys = { identities: [IDENTITY] };
    expect(set.first).toMatchObject({ files: 3, symlinks: 1, deleted: 1 });
    expect(set.second).toMatchObject({ files: 3, deleted: 1 });
    await expectWhole(set, { images: set.chain, ...keys });
    expect(await verify({ images: set.chain, against: set.source, ...keys })).toMatchObject({
      sound: true,
      notInBackup: [],
    });
    const { entries } = await list({ images: set.chain, ...keys });
    expect(entries.map((entry) => entry.path).sort()).toEqual(Object.keys(snapshot(set.source)).sort());
    expect(entries.find((entry) => entry.path === 'fresh')).toMatchObject({ set: 1, disks: [1, 2] });
  },
);

test('nothing is written when nothing changed, and a deletion alone is a change', async () => {
  const set = await makeChain();
  const unchanged = await set.next('third', set.second.folder);
  expect(unchanged).toMatchObject({ id: null, disks: [] });
  expect(fs.existsSync(unchanged.folder)).toBe(false);
  fs.rmSync(join(set.source, 'fresh'));
  const third = await set.next('third', set.second.folder);
  expect((await list({ images: third.folder })).deleted).toEqual(['fresh']);
  await expectWhole(set, { images: [...set.chain, third.folder] });
});

test('a restore deletes nothing that the destination held', async () => {
  const set = await makeChain();
  const to = writeTree(scratch(), { 'tree/leaf': 'mine', other: 'mine' });
  const { problems } = await restore({ images: set.chain, to, overwrite: 'always' });
  expect(problems).toMatchObject([{ path: 'tree', kind: 'kept' }]);
  expect(['tree/leaf', 'other'].map((path) => fs.readFileSync(join(to, path), 'utf8'))).toEqual(['mine', 'mine']);
});

test('a chain with a gap, out of order or from another parent is refused before anything is written', async () => {
  const [{ chain }, other] = [await makeChain(), await makeSet(TREE)];
  const [full, first, second] = chain;
  for (const images of [
    [full, second],
    [full, second, first],
    [first, full],
    [other.folder, first],
    [first, second],
  ]) {
    const to = join(scratch(), 'out');
    await expect(restore({ images, to })).rejects.toMatchObject({ code: ErrorCode.BrokenChain });
    expect(fs.existsSync(to)).toBe(false);
  }
});

test('an outdated version never stands in for a lost one', async () => {
  const set = await makeChain();
  fs.rmSync(imagesIn(set.first.folder)[1]);
  for (const images of [set.chain, set.chain.slice(0, 2)]) {
    const { to, problems } = await restoreTo(images, { salvage: true });
    expect(problems).toContainEqual(expect.objectContaining({ path: 'same', kind: 'lost' }));
    expect(fs.existsSync(join(to, 'same'))).toBe(false);
    expect(fs.existsSync(join(to, 'dir1/file0004.dat'))).toBe(true);
  }
});

test('a lost catalog loses no file, and says that deletions are unknown', async () => {
  const set = await makeChain();
  const [image] = imagesIn(set.second.folder);
  const { header } = anatomy(image);
  spoil(image, header.extents[0][0] + Math.floor(header.tailOffset / 512) + 1);
  const { to, problems } = await restoreTo(set.chain);
  expect(problems).toMatchObject([{ path: null, reason: expect.stringContaining('deleted') }]);
  expect(snapshot(to)).toEqual(snapshot(set.source));
  await expect(set.next('third', set.second.folder)).rejects.toThrow(/catalog/);
});

test('an increment cannot replace its parent, or give away an encrypted one', async () => {
  const set = await makeSet({ a: 'a' }, { recipients: [RECIPIENT] });
  const options = { from: set.source, since: set.folder, identities: [IDENTITY] };
  const replacing = { ...options, recipients: [RECIPIENT], to: set.folder, replace: true };
  await expect(backup(replacing)).rejects.toThrow(/take the place/);
  await expect(backup({ ...options, to: scratch() })).rejects.toThrow(/this one would not be/);
});

test('an increment cannot erase a disk of its parent that has lost its file system', async () => {
  const set = await makeSet({ a: noise(500_000) });
  spoil(set.images[0], 0, 12, 0);
  const erasing = { from: writeTree(scratch(), { b: 'b' }), since: set.folder, onto: set.images[0], erase: true };
  await expect(backup(erasing)).rejects.toThrow(/take the place/);
  await expectWhole(set);
});

test('a new file does not take the DOS name of an old one', async () => {
  const set = await makeSet({ 'longer name b': 'b' });
  writeTree(set.source, { 'longer name a': 'a' });
  const to = scratch();
  await backup({ from: set.source, to, since: set.folder });
  const { entries } = await list({ images: [set.folder, to], dosNames: true });
  expect(entries.map((entry) => entry.dosPath)).toEqual(['LONGER~2', 'LONGER~1']);
});

test("a folder is not taken for its set's own because a killed run left images hidden in it", async () => {
  const set = await makeSet({ a: noise(500_000) });
  const since = join(set.source, 'images');
  fs.cpSync(set.folder, join(since, '.backrite-moving'), { recursive: true });
  writeTree(since, { 'notes.txt': 'mine' });
  const to = join(set.root, 'next');
  await backup({ from: set.source, since, to });
  const { entries } = await list({ images: [since, to] });
  expect(entries.map(({ path }) => path)).toEqual(['a', 'images', 'images/notes.txt']);
});
