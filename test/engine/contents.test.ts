import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Notes } from '../../src/common/findings/notes.js';
import { HeldFiles } from '../../src/files/held-files.js';
import { add, backup, ErrorCode, restore } from '../../src/index.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { manyFiles } from '../support/sets.js';
import { scratch, writeTree } from '../support/trees.js';

const mtime = '2001-02-03T04:05:06Z';
const file = (path, data = path) => ({ path, data: Buffer.from(data), mtime });
const LARGE = Object.values(manyFiles(4, 60_000)).map((data, at) => file(`BIG/F${at}.BIN`, data));
const SORTED = [file('A/B/C.TXT'), file('A.TXT'), ...LARGE, file('EMPTY', '')];
const imagesOf = ({ disks }) => disks.map((disk) => disk.image);
const make = async (options) => imagesOf(await backup({ inMemory: true, size: 160, ...options }));
const read = (images, options = {}) => restore({ images, inMemory: true, ...options });
const pathsOf = ({ contents }) => contents.map(({ path }) => path);
const plain = (contents) => contents.map((one) => ({ ...one, data: one.data.toString('latin1') }));

test.for([
  {},
  { layout: 'plain' },
  { layout: 'msdos' },
  { compress: 'none' },
  { compress: 'xz' },
  { compress: 'xz-dos' },
  { recipients: [RECIPIENT], identities: [IDENTITY] },
])('contents come back, in path order, with %j', async (options) => {
  const result = await read(await make({ contents: SORTED.toReversed(), ...options }), options);
  expect(plain(result.contents)).toEqual(plain(SORTED));
  expect(result).toMatchObject({ files: 7, folders: 3, problems: [] });
});

test('contents join the sources, and masks apply to both', async () => {
  const from = writeTree(scratch(), { 'docs/b': 'b', 'docs/b.tmp': '' });
  const contents = [file('docs/c'), file('tmp/x.tmp'), file('docs/a'), file('.hidden/x')];
  const images = await make({ from, contents, exclude: ['*.tmp'], skipHidden: true });
  expect(pathsOf(await read(images))).toEqual(['docs/a', 'docs/b', 'docs/c']);
  expect(pathsOf(await read(images, { include: ['c'] }))).toEqual(['docs/c']);
  for (const path of ['docs', 'docs/b', 'docs/b/c']) {
    await expect(make({ from, contents: [file(path)] })).rejects.toThrow(/among the sources/);
  }
  await expect(make({ contents: [] })).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
});

test('bad contents are refused', async () => {
  const paths = ['', '/a', 'a/', '../a', 'a/./b', '..\\a', 'C:\\a', 'a\0', '\ud800', 'x'.repeat(256), 7];
  const fields = [{ data: 7 }, { data: undefined }, { mtime: 7 }, { mtime: '2001-02-30' }, { mode: 0o600 }];
  const cases = [
    ...[...paths.map((path) => ({ path })), ...fields].map((fault) => [{ ...file('a'), ...fault }]),
    ...[file('a'), [null], [file('a'), file('a')], [file('a/b'), file('a')]],
  ];
  for (const contents of cases) {
    const refusal = { code: ErrorCode.InvalidOption, message: expect.stringContaining('`contents') };
    await expect(make({ contents })).rejects.toMatchObject(refusal);
  }
});

test('an increment stores only the bytes that changed, though no time was given', async () => {
  const full = await make({ contents: [file('d/a', 'one'), file('d/b', 'two'), file('gone')] });
  const contents = [
    { path: 'd/a', data: 'one' },
    { path: 'd/b', data: 'TWO' },
  ];
  const next = await backup({ contents, since: full, inMemory: true, size: 160 });
  expect(next).toMatchObject({ files: 1, deleted: 1 });
  const chain = await read([...full, ...imagesOf(next)]);
  expect(plain(chain.contents)).toMatchObject([{ ...contents[0], mtime }, contents[1]]);
});

test('a reproducible id covers the bytes, and not their order', async () => {
  const idOf = async (...contents) => (await backup({ contents, reproducible: true, inMemory: true })).id;
  const id = await idOf(file('a', '1'), file('b'));
  expect(await idOf(file('b'), file('a', '1'))).toBe(id);
  expect(await idOf(file('a', '2'), file('b'))).not.toBe(id);
});

test('add keeps the order of contents', async () => {
  const image = join(scratch(), 'a.img');
  await add({ image, contents: [file('Z', 'first file'), file('A', 'second file')] });
  const bytes = readFileSync(image);
  expect([bytes.indexOf('first file'), bytes.indexOf('second file')]).toEqual([33 * 512, 34 * 512]);
});

test('a salvage gives only whole files, and names the others', async () => {
  const images = await make({ contents: SORTED, compress: 'none' });
  const { contents, problems } = await read(images.slice(0, 1), { salvage: true });
  expect(problems.map(({ kind }) => kind)).toContain('lost');
  expect(contents.length).toBeGreaterThan(0);
  expect(contents.length).toBeLessThan(SORTED.length);
  expect(plain(SORTED)).toEqual(expect.arrayContaining(plain(contents)));
});

test('symlinks and empty folders are reported, and `to` still gets the files', async () => {
  const from = writeTree(scratch(), { a: 'a' });
  symlinkSync('a', join(from, 'link'));
  const images = await make({ from, contents: [file('d/x')] });
  expect((await read(images)).problems).toMatchObject([{ path: 'link', kind: 'skipped' }]);
  expect((await read(images, { exclude: ['x', 'link'] })).problems).toMatchObject([{ path: 'd', kind: 'skipped' }]);
  const to = scratch();
  expect(await read(images, { to })).not.toHaveProperty('contents');
  expect(readFileSync(join(to, 'd/x'), 'utf8')).toBe('d/x');
});

test('a file beyond the limit is refused before it is read', () => {
  const entry = { path: 'a', type: 'file', size: 2 ** 30 + 1, mode: 0, mtime: 0 } as const;
  expect(() => new HeldFiles(new Notes()).open(entry)).toThrow(/at most 1 GiB/);
});
