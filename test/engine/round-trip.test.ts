import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { backup, info, list, verify } from '../../src/index.js';
import { anatomy, expectWhole, makeSet, manyFiles } from '../support/sets.js';
import { imagesIn, noise, prose, scratch, snapshot, writeTree } from '../support/trees.js';

const SIZES = [160, 180, 320, 360, 720, 1200, 1440, 1680, 2880];

test('random trees come back identical, across sizes and disk boundaries', async () => {
  const name = fc.stringMatching(/^[a-zA-Z0-9 _.+é日-]{1,40}$/).filter((text) => !/^\.\.?$/.test(text));
  const size = fc.oneof(fc.nat(1100), fc.nat(400_000), fc.constantFrom(0, 511, 512, 513, 261_632, 262_144));
  const file = fc.record({ folders: fc.array(name, { maxLength: 4 }), name, size, kind: fc.nat(4) });
  const options = fc.record({
    size: fc.constantFrom(...SIZES.slice(0, 5)),
    compress: fc.constantFrom('gzip', 'none'),
    parity: fc.nat(1),
    restorer: fc.boolean(),
  });
  const property = fc.asyncProperty(fc.array(file, { minLength: 1, maxLength: 14 }), options, async (files, chosen) => {
    const tree = files.map(({ folders, name, size, kind }, at) => {
      const path = [...folders, `${at}-${name}`].join('/');
      const contents = [noise(size, at), prose(size, at), Buffer.alloc(size), { link: path }][kind];
      return [contents ? path : `${path}/`, contents ?? ''];
    });
    const set = await makeSet(Object.fromEntries(tree), chosen);
    await expectWhole(set);
    expect(await verify({ images: set.folder, against: set.source })).toMatchObject({ sound: true, notInBackup: [] });
    const dryRun = await backup({ ...chosen, from: set.source, to: join(set.root, 'none'), dryRun: true });
    expect(dryRun.disks.map((disk) => disk.freeBytes)).toEqual(set.result.disks.map((disk) => disk.freeBytes));
    expect(fs.existsSync(join(set.root, 'none'))).toBe(false);
  });
  await fc.assert(property, { seed: 1989, numRuns: 30 });
});

test.for(SIZES)('at %dK every disk but the last has no byte free', async (size) => {
  const set = await makeSet({ big: noise(size * 2300) }, { size, restorer: true });
  expect(set.images.map((image) => fs.statSync(image).size)).toEqual([size * 1024, size * 1024, size * 1024]);
  expect(set.images.map((image) => anatomy(image).volume.freeBytes > 0)).toEqual([false, false, true]);
  await expectWhole(set);
});

test.for([
  [0, 0.995],
  [1, 0.98],
])('with %d parity disks a full 1.44M disk gives %d of its room to the piece', async ([parity, share]) => {
  const set = await makeSet({ big: noise(3_000_000) }, { size: '1.44M', parity });
  expect(anatomy(set.images[1]).piece.length / 1_457_664).toBeGreaterThanOrEqual(share);
});

test('a backup of one byte is a full-length image', async () => {
  const set = await makeSet({ a: 'x' }, { size: '720K' });
  expect(set.images.map((image) => fs.statSync(image).size)).toEqual([737_280]);
  await expectWhole(set);
});

test('names of any length or encoding, modes and times come back exactly', async () => {
  const lengths = [12, 13, 14, 26, 39, 99, 100, 101, 255].map((length) => ['n'.repeat(length), `${length}`]);
  const odd = ['CON', 'aux.c', 'a.b.c', '.profile', 'dot.', '+,;=[]', 'CAF\udc90.TXT', 'line\nbreak', 'back\\slash'];
  const source = writeTree(join(scratch(), 'source'), {
    ...Object.fromEntries([...lengths, ...odd.map((name) => [name, name])]),
    [`${'d'.repeat(149)}/${'\udcff'.repeat(150)}`]: 'a path of 300 bytes',
    'empty folder/': '',
    'locked/inside': '',
    dangling: { link: `../${'t\udc80'.repeat(90)}` },
    loop: { link: 'loop' },
  });
  const times = [0, -86_401, 315_532_801, Date.UTC(2108, 5, 1) / 1000 + 1];
  lengths.slice(0, 4).forEach(([name], at) => fs.utimesSync(join(source, name), 0, new Date(times[at] * 1000)));
  fs.chmodSync(join(source, 'CON'), 0o400);
  fs.chmodSync(join(source, 'aux.c'), 0o777);
  fs.chmodSync(join(source, 'empty folder'), 0o1555);
  const folder = join(scratch(), 'images');
  expect((await backup({ from: source, to: folder })).problems).toEqual([]);
  await expectWhole({ source, folder });
  expect(snapshot(source)['n'.repeat(13)]).toMatch(/ -86401$/);
});

describe('the disks of a set', () => {
  test('have labels without spaces, serials of their own, and names that sort', async () => {
    const set = await makeSet({ big: noise(1_800_000) }, { size: 160, name: 'my set' });
    const [{ disks }] = (await info({ images: set.folder })).sets;
    expect(disks.map((disk) => disk.path)).toEqual(imagesIn(set.folder));
    expect(disks.map((disk) => disk.label)).toEqual(disks.map((_, at) => `MY_SET-${`${at + 1}`.padStart(3, '0')}`));
    expect(new Set(disks.map((disk) => disk.serial)).size).toBe(12);
    const image = fs.readFileSync(set.images[11]);
    expect([43, 3 * 512].map((at) => image.toString('latin1', at, at + 11))).toEqual(['MY_SET-012 ', 'MY_SET-012 ']);
  });

  test('can be named for a Gotek', async () => {
    const set = await makeSet({ big: noise(400_000) }, { imageNames: 'DSKA0000.IMG' });
    expect(fs.readdirSync(set.folder)).toEqual(['DSKA0000.IMG', 'DSKA0001.IMG']);
    await expectWhole(set);
  });

  test('restore from their files copied into one folder', async () => {
    const set = await makeSet(manyFiles(8, 100_000), { restorer: true });
    const folder = scratch();
    for (const { volume } of set.images.map(anatomy)) {
      for (const entry of volume.list()) fs.writeFileSync(join(folder, entry.name.toLowerCase()), volume.read(entry));
    }
    await expectWhole({ source: set.source, folder });
  });
});

test('DOS names are distinct and legal, from the catalog and from the tar alike', async () => {
  const twenty = Array.from({ length: 20 }, (_, at) => `sameeight${at}.txt`);
  const names = ['ProjectA/x', 'ProjectA_old_2019/x', 'readme', 'README', 'CON', 'aux.c', '+,;=[]', 'café', ...twenty];
  const set = await makeSet(
    { ...Object.fromEntries(names.map((name) => [name, ''])), zz: noise(400_000) },
    { restorer: true },
  );
  const dosPaths = async (images: string) =>
    Object.fromEntries((await list({ images, dosNames: true })).entries.map(({ path, dosPath }) => [path, dosPath]));
  const all = await dosPaths(set.folder);
  expect(all).toMatchObject({ 'ProjectA_old_2019/x': 'PROJEC~1\\X', README: 'README', CON: 'CON~1', café: 'CAFÉ' });
  expect(new Set(Object.values(all)).size).toBe(Object.keys(all).length);
  expect(await dosPaths(set.images[0])).toEqual(all);
  expect(set.result.shortenedNames).toBe(25);
});
