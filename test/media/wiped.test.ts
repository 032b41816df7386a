// Images that have lost what they held: beside a set, in a chain, and in a set that is replaced.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { backup, ErrorCode, verify, write } from '../../src/index.js';
import { floppy } from '../support/floppies.js';
import { copySet, destroyIndex, expectWhole, makeSet, restoreTo, spoil } from '../support/sets.js';
import { hashesOf, noise, prose, scratch, writeTree } from '../support/trees.js';

const SIZE = 160 * 1024;
const SMALL = { size: 160, restorer: false };
const BOOTING_GAME = Buffer.concat([noise(512), Buffer.from(prose(SIZE))]).subarray(0, SIZE);
const WIPED = { zeros: Buffer.alloc(SIZE), shredded: noise(SIZE), emptied: Buffer.alloc(0), 'cut short': noise(300) };
const THREE_DISKS = { a: noise(390_000) };
const FEARED = [{ path: null, reason: expect.stringMatching(/is wiped/) }];

async function chain(options = {}) {
  const { root, source: from, folder: full } = await makeSet({ a: 'old' }, { ...SMALL, ...options });
  const monday = join(root, 'monday');
  await backup({ from: writeTree(from, { a: 'monday' }), since: full, to: monday, ...SMALL });
  return { root, from, full, monday };
}

describe.for(Object.keys(WIPED))('an image that is %s', (way) => {
  const wiped = WIPED[way];

  test('is feared to be a later set', async () => {
    const { root, full, monday } = await chain();
    const tuesday = writeTree(join(root, 'tuesday'), { 'disk001.img': wiped });
    expect(await restoreTo([full, monday, tuesday], { salvage: true })).toMatchObject({ files: 1, problems: [{}] });
    writeTree(full, { 'disk002.img': wiped });
    for (const images of [full, [full, monday]]) {
      expect((await restoreTo(images)).problems).toMatchObject(FEARED);
      expect((await restoreTo(images, { set: 'backup' })).problems).toMatchObject(FEARED);
    }
  });

  test('goes with the set that it was a disk of', async () => {
    const { folder } = await makeSet(THREE_DISKS, { ...SMALL, parity: 1 });
    writeTree(folder, { 'disk003.img': wiped, 'parity001.img': wiped });
    const source = writeTree(scratch(), { b: 'b' });
    await backup({ from: source, to: folder, replace: true, ...SMALL });
    expect(fs.readdirSync(folder)).toEqual(['disk001.img']);
    await expectWhole({ source, folder });
  });

  test('is not passed over in a list of images because the set has parity', async () => {
    const { root, full, monday } = await chain({ parity: 1 });
    const [disk, parity] = ['disk001.img', 'parity001.img'].map((name) => join(full, name));
    await expect(restoreTo([disk, parity, wiped])).rejects.toMatchObject({ code: ErrorCode.WrongDisk });
    writeTree(root, { 'monday/disk001.img': wiped });
    expect((await restoreTo([disk, join(monday, 'disk001.img')], { salvage: true })).problems).toHaveLength(1);
  });
});

test('an increment that has lost its headers is not passed over when a set is picked by name', async () => {
  const { full, monday } = await chain();
  destroyIndex(join(monday, 'disk001.img'));
  const { problems } = await restoreTo([full, monday], { set: 'backup' });
  expect(problems).toMatchObject([{ path: null, reason: expect.stringMatching(/monday.*may be old ones/) }]);
});

test('each missing disk explains one wiped image, and so does another read of it', async () => {
  const set = await makeSet(THREE_DISKS, { ...SMALL, parity: 1 });
  const otherRead = copySet(set.folder);
  writeTree(set.folder, { 'disk002.img': WIPED.zeros });
  await expectWhole(set);
  expect((await restoreTo([set.folder, otherRead], { salvage: true })).problems).toEqual([]);
  writeTree(set.folder, { 'disk004.img': WIPED.zeros });
  expect((await restoreTo(set.folder)).problems).toMatchObject(FEARED);
});

test('what is less likely to have been a later set gets a warning', async () => {
  const { full, monday } = await chain({ name: 'full' });
  writeTree(full, { 'disk002.img': BOOTING_GAME });
  const warned = (name: string) => ({ problems: [], warnings: [expect.stringContaining(name)] });
  expect(await restoreTo(full)).toMatchObject(warned('disk002.img'));
  fs.renameSync(join(writeTree(full, { 'disk002.img': WIPED.zeros }), 'disk002.img'), join(full, 'blank.img'));
  expect(await restoreTo(full)).toMatchObject(warned('blank.img is wiped'));
  expect(await restoreTo(full, { set: 'full' })).toMatchObject(warned('blank.img is wiped'));
  fs.copyFileSync(floppy(160), join(full, 'blank.img'));
  expect(await restoreTo([full, monday])).toMatchObject(warned('blank.img is an empty disk'));
});

test('a game is not taken for the disk that an old set lacks somewhere else', async () => {
  const { folder: to, source: from } = await makeSet(THREE_DISKS, { ...SMALL, imageNames: 'DSKA0000.IMG' });
  fs.rmSync(join(to, 'DSKA0001.IMG'));
  const before = hashesOf(writeTree(to, { 'DSKA0011.IMG': BOOTING_GAME }));
  const moved = backup({ from, to, replace: true, set: 'backup', imageNames: 'DSKA0010.IMG', ...SMALL });
  await expect(moved).rejects.toThrow(/DSKA0011.IMG is in the way/);
  expect(hashesOf(to)).toEqual(before);
});

test('a packed increment is not passed over, nor taken for the one that came after it', async () => {
  const { from, full, monday } = await chain();
  const packed = gzipSync(fs.readFileSync(join(monday, 'disk001.img')));
  const together = await restoreTo(writeTree(copySet(full), { 'disk002.img.gz': packed }));
  expect(hashesOf(together.to)).toEqual(hashesOf((await restoreTo([full, monday])).to));

  const diff = writeTree(scratch(), { 'disk001.img.gz': packed });
  const { to: asItWas } = await restoreTo(full);
  const { id } = await backup({ from: asItWas, since: full, to: diff, replace: true });
  await expect(restoreTo([full, diff])).rejects.toThrow(/2 backups/);
  expect(hashesOf((await restoreTo([full, diff], { set: id! })).to)).toEqual(hashesOf(asItWas));
  expect(hashesOf(asItWas)).not.toEqual(hashesOf(from));
});

test.for(['set', 'plain', 'msdos'])('a %s set with a disk that was formatted anew is not written', async (layout) => {
  const { folder, images } = await makeSet(THREE_DISKS, { size: 160, layout });
  fs.copyFileSync(floppy(160), images[1]);
  const refused = write({ images: folder, drive: floppy(160), erase: true });
  await expect(refused).rejects.toMatchObject({ code: ErrorCode.Damaged, message: expect.stringMatching(/disk002/) });
});

test('a set that has lost its first disk is replaced in its own slots', async () => {
  const { folder: to, source: from } = await makeSet({ a: 'a' }, { imageNames: 'DSKA0000.IMG' });
  const options = { to, ...SMALL, imageNames: 'DSKA0000.IMG', name: 'second' };
  await backup({ ...options, from: writeTree(scratch(), THREE_DISKS), beside: true });
  writeTree(to, { 'DSKA0001.IMG': WIPED.zeros });
  await backup({ ...options, from, replace: true, set: 'second' });
  expect(fs.readdirSync(to)).toEqual(['DSKA0000.IMG', 'DSKA0001.IMG']);
});

test.for(['set', 'plain'])('verify names a second read of a %s disk that a sound one hides', async (layout) => {
  const { folder } = await makeSet({ a: noise(90_000) }, { layout });
  const other = copySet(folder);
  expect((await verify({ images: [folder, other] })).warnings).toEqual([]);
  spoil(join(other, 'disk001.img'), 100);
  expect((await verify({ images: [folder, other] })).warnings.join()).toContain(`${other}/disk001.img differs`);
});

test('a wiped increment is not left in place with exit 0 because nothing has changed', async () => {
  const { source: from, folder: since } = await makeSet({ a: 'a' });
  const to = writeTree(scratch(), { 'disk001.img': WIPED.zeros });
  await expect(backup({ from, since, to, replace: true })).rejects.toThrow(/disk001.img is in the way/);
});
