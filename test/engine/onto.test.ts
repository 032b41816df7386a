import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { BAD } from '../../src/fat/table.js';
import { Volume } from '../../src/fat/volume.js';
import { backup, ErrorCode, Status, verify } from '../../src/index.js';
import { dosbox } from '../support/dosbox.js';
import { bytesOf, contentsOf, floppies, floppy } from '../support/floppies.js';
import { editImage, manyFiles, restoreTo } from '../support/sets.js';
import { mustRun, needs } from '../support/tools.js';
import { hashesOf, imagesIn, noise, scratch, writeTree } from '../support/trees.js';

beforeEach((context) => needs(context, 'mtools', 'fsck.fat'));

const source = (bytes = 700_000) => writeTree(scratch(), { 'A.DAT': noise(bytes), 'SUB/B.TXT': 'bee' });

async function expectRestores(images: string[], from: string) {
  const { to, problems } = await restoreTo(images);
  expect({ problems, files: hashesOf(to) }).toEqual({ problems: [], files: hashesOf(from) });
}

/** Every other file is deleted, and some free clusters are marked bad. */
function wornDisk(size: number) {
  const names = Array.from({ length: 20 }, (_, at) => `OLD${at}.DAT`);
  const image = floppy(size, Object.fromEntries(names.map((name) => [name, noise(3000, name)])));
  mustRun('mdel', ['-i', image, ...names.filter((_, at) => at % 2 === 0).map((name) => `::${name}`)]);
  editImage(image, (bytes) => {
    const { table, geometry } = Volume.open(bytes)!;
    for (const cluster of [200, 201, 250]) table.set(cluster, BAD);
    bytes.write('UNTOUCHED', geometry.dataOffset + 198 * geometry.clusterSize);
  });
  return image;
}

test.for(['set', 'plain', 'msdos'])('the %s layout keeps what worn disks of mixed sizes hold', async (layout) => {
  const onto = [wornDisk(360), wornDisk(720), wornDisk(1440)];
  const before = onto.map((image) => ({ files: contentsOf(image), boot: fs.readFileSync(image).subarray(0, 512) }));
  const from = source(1_300_000);
  const { disks } = await backup({ from, onto, layout });
  expect(disks.map(({ path, label }) => [path, label])).toEqual(onto.map((path) => [path, 'MINE']));
  onto.forEach((image, at) => {
    expect(contentsOf(image)).toMatchObject(before[at].files);
    expect(fs.readFileSync(image).subarray(0, 512)).toEqual(before[at].boot);
    expect(fs.readFileSync(image).includes('UNTOUCHED')).toBe(true);
  });
  if (layout === 'set') {
    for (const image of onto.slice(0, -1)) expect(mustRun('mdir', ['-i', image]).stdout).toMatch(/ 0 bytes free/);
  }
  await expectRestores(onto, from);
});

test('BRESTORE restores a set from disks that hold other files', async (context) => {
  needs(context, 'dosbox');
  const onto = [floppy(720, { 'README.TXT': 'mine' }), wornDisk(1440)];
  const [from, C] = [source(1_000_000), scratch()];
  await backup({ from, onto });
  expect(mustRun('mtype', ['-i', onto[0], '::README.TXT']).stdout).toBe('mine');
  expect(dosbox({ A: onto[0], B: onto[1], C }, ['A:\\BRESTORE A: B: /TO:C:\\ /Y'])).toMatchObject([{ errorlevel: 0 }]);
  expect(hashesOf(C)).toEqual(hashesOf(from));
});

test('parity brings back a lost existing disk', async () => {
  const onto = [wornDisk(360), wornDisk(720), floppy(720)];
  const from = source();
  await backup({ from, onto, parity: 1 });
  expect((await verify({ images: onto })).sound).toBe(true);
  for (const lost of onto) await expectRestores(onto.toSpliced(onto.indexOf(lost), 1), from);
});

test('a disk that holds a set is refused; replace removes only that set, and erase everything', async () => {
  const onto = [floppy(720, { 'KEEP.TXT': 'kept' })];
  await backup({ from: source(1000), onto });
  const [before, from] = [bytesOf(onto), source(2000)];
  await expect(backup({ from, onto })).rejects.toMatchObject({ code: ErrorCode.SetExists });
  expect(bytesOf(onto)).toEqual(before);

  await backup({ from, onto, replace: true, restorer: false });
  expect(Object.keys(contentsOf(onto[0])).sort()).toEqual(['BACKRITE.001', 'BRINDEX.001', 'KEEP.TXT']);
  await expectRestores(onto, from);

  const statuses = new Set();
  await backup({ from, onto, erase: true, restorer: false, onStatus: ({ status }) => statuses.add(status) });
  expect(Object.keys(contentsOf(onto[0])).sort()).toEqual(['BACKRITE.001', 'BRINDEX.001']);
  expect(statuses).toContain(Status.Erasing);
});

test('a first disk with no room is error 5', async () => {
  const onto = [floppy(360, { 'FULL.DAT': noise(362_000) }), floppy()];
  await expect(backup({ from: source(1000), onto })).rejects.toMatchObject({ code: 5 });
});

test('when the disks run out, none changes unless the set can go on into new images', async () => {
  const [onto, from] = [floppies(2), source(1_300_000)];
  const before = bytesOf(onto);
  await expect(backup({ from, onto })).rejects.toMatchObject({
    code: ErrorCode.OutOfDisks,
    message: expect.stringContaining('about 2 more empty 360K disks'),
  });
  expect(bytesOf(onto)).toEqual(before);
  expect(fs.readdirSync(dirname(onto[0])).sort()).toEqual(['files', 'floppy.img']);

  const to = join(scratch(), 'more');
  await backup({ from, onto, to });
  expect(imagesIn(to)).toEqual([join(to, 'disk003.img')]);
  await expectRestores([...onto, ...imagesIn(to)], from);
});

test('a backup that is stopped changes no disk', async () => {
  const onto = floppies(4);
  const [before, controller] = [bytesOf(onto), new AbortController()];
  const onStatus = ({ disk }) => disk === 3 && controller.abort();
  const from = writeTree(scratch(), manyFiles(12, 150_000));
  await expect(backup({ from, onto, onStatus, signal: controller.signal })).rejects.toMatchObject({
    code: ErrorCode.Aborted,
  });
  expect(bytesOf(onto)).toEqual(before);
});

test.for<[string, (volume: Volume) => unknown]>([
  ['FATs that differ', ({ table }) => table.copies[1].fill(0, 3)],
  ['a chain that loops', ({ table }) => table.set(3, 2)],
  ['a file in free clusters', ({ table }) => table.set(3, 0)],
  ['two files in one cluster', ({ table }) => table.set(6, 4)],
])('a disk with %s is not written to', async ([, harm]) => {
  const onto = [floppy(360, { 'ONE.DAT': noise(3000), 'TWO.DAT': noise(3000) })];
  editImage(onto[0], (image) => harm(Volume.open(image)!));
  const before = bytesOf(onto);
  await expect(backup({ from: source(1000), onto })).rejects.toMatchObject({ code: ErrorCode.Damaged });
  expect(bytesOf(onto)).toEqual(before);
});

test("somebody's own PARITY.001 outlasts a set that is replaced, and never gets a twin", async () => {
  const onto = floppy(1440, { 'PARITY.001': 'mine' });
  const mine = contentsOf(onto);
  await backup({ from: source(1000), onto });
  await backup({ from: source(2000), onto, replace: true });
  expect(contentsOf(onto)).toMatchObject(mine);

  const [data, taken, free] = [floppy(), floppy(360, { 'PARITY.001': '' }), floppy()];
  const before = bytesOf([taken]);
  const { disks } = await backup({ from: source(1000), onto: [data, taken, free], parity: 1 });
  expect(disks.map(({ path }) => path)).toEqual([data, free]);
  expect(bytesOf([taken])).toEqual(before);
});
