import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { backup, ErrorCode, info, repair } from '../../src/index.js';
import { anatomy, expectWhole, makeSet } from '../support/sets.js';
import { hashesOf, noise, scratch, writeTree } from '../support/trees.js';

const XZ_DOS = { compress: 'xz-dos', level: 1 };
const contents = { a: Buffer.alloc(1_500_000) };
const needFor = async (dosMemory) =>
  (await backup({ ...XZ_DOS, from: writeTree(scratch(), contents), dosMemory, inMemory: true })).dosMemory;

test.for(['1M', '1 MB', '1024K', '1,024K', '1.024 KB', '1,0m', 1, 1024, 1048576])('%j is a megabyte', async (size) => {
  expect(await needFor(size)).toBe(896);
});

test.for(['0', '512K', '33M', '8G', 'lots', '', -8])('%j is refused', async (size) => {
  await expect(needFor(size)).rejects.toThrow(/takes 1M to 32M/);
});

test.for([{ compress: 'gzip' }, { compress: 'xz' }, { ...XZ_DOS, encrypt: true, passphrase: 'p' }])(
  'it is refused with %j',
  async (options) => {
    const run = backup({ ...options, from: scratch(), dosMemory: '8M', inMemory: true });
    await expect(run).rejects.toMatchObject({ code: ErrorCode.InvalidOption });
  },
);

test('a small set asks for no more than it needs', async () => {
  expect(await needFor('32M')).toBe(1152);
  const set = await makeSet({ a: noise(300_000) }, { ...XZ_DOS, dosMemory: '8M' });
  const [summary] = (await info({ images: set.folder })).sets;
  expect([summary.formatVersion, summary.dosMemory]).toEqual([1, undefined]);
});

test('the need is stated, and a disk rebuilt from parity keeps it', async () => {
  const twice = noise(600_000);
  const options = { ...XZ_DOS, dosMemory: '1M', size: 360, parity: 1, restorer: true };
  const set = await makeSet({ a: Buffer.concat([twice, twice]) }, options);
  expect(set.images).toHaveLength(2);
  expect((await info({ images: set.folder })).sets).toMatchObject([{ formatVersion: 2, dosMemory: 896 }]);
  const { volume } = anatomy(set.images[0]);
  expect(volume.read(volume.find('README.TXT')).toString()).toContain('896 KB of free extended memory');

  const [whole, to] = [hashesOf(set.folder), scratch()];
  fs.rmSync(set.images[0]);
  await expectWhole(set);
  await repair({ images: set.folder, to });
  expect(hashesOf(to)).toEqual(whole);
});
