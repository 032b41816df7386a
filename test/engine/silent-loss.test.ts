// Damage that could pass for a sound, smaller backup.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { backup, ErrorCode, list, verify, write } from '../../src/index.js';
import { encodeHeader } from '../../src/layouts/set/disks/header.js';
import { floppy } from '../support/floppies.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { anatomy, copySet, destroyIndex, editImage, expectHonest, expectWhole } from '../support/sets.js';
import { joinedPieces, makeSet, manyFiles, restoreTo, spoil } from '../support/sets.js';
import { mustRun, needs } from '../support/tools.js';
import { imagesIn, noise, scratch, snapshot, writeTree } from '../support/trees.js';

const UNNAMED_LOSS = expect.objectContaining({ path: null, kind: 'lost' });

describe('a one-disk increment', () => {
  async function makeChain(options = {}) {
    const set = await makeSet({ changed: 'old', deleted: 'd', same: 's' }, options);
    fs.rmSync(join(set.source, 'deleted'));
    writeTree(set.source, { changed: 'new' });
    const to = join(set.root, 'increment');
    await backup({ from: set.source, since: set.folder, to, size: 360, restorer: false, ...options });
    return { ...set, chain: [set.folder, to], image: imagesIn(to)[0] };
  }

  test.for([
    ['its index', () => {}],
    ['its index and boot sector', (image) => spoil(image, 0, 1, 0)],
    ['its index and file system', (image) => spoil(image, 0, 12, 0)],
  ])('restores without %s, but not alone', async ([, harm]) => {
    const { source, chain, image } = await makeChain();
    destroyIndex(image);
    harm(image);
    const { to, problems } = await restoreTo(chain);
    expect({ problems, files: snapshot(to) }).toEqual({ problems: [], files: snapshot(source) });
    expect((await verify({ images: chain })).sound).toBe(false);
    expect((await restoreTo(chain[1], { salvage: true })).problems).toMatchObject([{ path: 'same', kind: 'lost' }]);
  });

  test('follows a full set that has lost its index', async () => {
    const { source, chain, images } = await makeChain();
    destroyIndex(images[0]);
    expect(snapshot((await restoreTo(chain)).to)).toEqual(snapshot(source));
  });

  test('that is wrecked is not dropped from its chain', async () => {
    const { chain, image, images } = await makeChain();
    spoil(image, 1, 71, 0);
    for (const given of [chain, [images[0], image]]) {
      await expect(restoreTo(given)).rejects.toMatchObject({ code: ErrorCode.WrongDisk });
      await expect(verify({ images: given })).rejects.toMatchObject({ code: ErrorCode.WrongDisk });
      expect((await restoreTo(given, { salvage: true })).problems).toEqual([UNNAMED_LOSS]);
    }
  });

  test("in its parent's folder is not passed over", async () => {
    const { source, folder, image } = await makeChain();
    fs.copyFileSync(image, join(folder, 'later.img'));
    const { to, problems } = await restoreTo(folder, { salvage: true });
    expect({ problems, files: snapshot(to) }).toEqual({ problems: [], files: snapshot(source) });
    destroyIndex(join(folder, 'later.img'));
    expect((await restoreTo(folder, { salvage: true })).problems).toEqual([UNNAMED_LOSS]);
  });

  test('that has lost its catalog is listed with a warning that deleted files are back', async () => {
    const { chain, image } = await makeChain();
    editImage(image, (bytes) => bytes.fill(0, bytes.lastIndexOf('BK') + 8, bytes.lastIndexOf('BK') + 24));
    const { entries, warnings } = await list({ images: chain });
    expect(entries.map(({ path }) => path)).toContain('deleted');
    expect(warnings).toContainEqual(expect.stringContaining('list of deleted files is lost'));
  });
});

test.for([360, 720, 1440])('a %iK disk whose FATs and root directory are zeros is no empty disk', async (size) => {
  const set = await makeSet({ a: noise(100_000) }, { size });
  spoil(set.images[0], 1, anatomy(set.images[0]).volume.geometry.dataOffset / 512 - 1, 0);
  await expectWhole(set);
  expect(await verify({ images: set.folder })).toMatchObject({ sound: false, sets: [{ repairable: true }] });
});

test.for([
  [1, 13],
  [4, 4],
])('an ordinary disk with zeros from sector %i for %i is no empty disk', async ([first, count], context) => {
  needs(context, 'mtools');
  const image = floppy(720, { 'A.TXT': 'a' });
  spoil(image, first, count, 0);
  expect((await restoreTo(image)).problems).toEqual([UNNAMED_LOSS]);
});

test('an image that cannot be read is named among ordinary ones', async (context) => {
  needs(context, 'mtools');
  const folder = writeTree(scratch(), { 'two.img': noise(368_640), 'notes.txt': 'no image' });
  fs.copyFileSync(floppy(360, { 'A.TXT': 'a' }), join(folder, 'one.img'));
  expect(await restoreTo(folder)).toMatchObject({
    files: 1,
    problems: [{ reason: expect.stringContaining('two.img') }],
  });
});

test('a plain disk is an ordinary one if its list was deleted, and not if that was destroyed', async (context) => {
  needs(context, 'mtools');
  const set = await makeSet({ 'A.TXT': 'a' }, { layout: 'plain', restorer: undefined });
  const [destroyed] = imagesIn(copySet(set.folder));
  editImage(destroyed, (image) => {
    const at = image.indexOf('backrite disk list');
    image.fill(0, at, at + 512);
  });
  expect((await restoreTo(destroyed)).problems).toContainEqual(UNNAMED_LOSS);
  mustRun('mdel', ['-i', set.images[0], '::DISKLIST.TXT']);
  expect(await restoreTo(set.folder)).toMatchObject({ files: 1, problems: [] });
});

test.for([false, true])('a header cannot end an encrypted set early (data changed too: %s)', async (isChanged) => {
  const files = manyFiles(40, 20_000);
  const firstMember = joinedPieces((await makeSet(files, { compress: 'none' })).images).readUInt32LE(20);
  const set = await makeSet(files, { compress: 'none', size: 1440, recipients: [RECIPIENT] });
  const { header } = anatomy(set.images[0]);
  editImage(set.images[0], (image) => {
    const forged = encodeHeader({ ...header, tailOffset: firstMember });
    for (const sector of [header.headerSector, header.copySector]) forged.copy(image, sector * 512);
  });
  if (isChanged) spoil(set.images[0], header.extents[0][0] + 600);
  const result = await restoreTo(set.folder, { identities: [IDENTITY] });
  expect(expectHonest(set.source, result).length > 0).toBe(isChanged);
});

describe('a name that is asked for without the catalog', () => {
  const FILES = { 'a/config': 'a', 'm/big': noise(900_000), 'z/config': 'z' };

  test('may be in damaged data too', async () => {
    const set = await makeSet(FILES);
    const { header } = anatomy(set.images[2]);
    spoil(set.images[2], header.extents[0][0] + Math.floor(header.pieceLength / 512) - 3, 4);
    expect((await restoreTo(set.folder, { include: ['config'] })).problems).toContainEqual(UNNAMED_LOSS);
  });

  test('may be on other disks too, if it recurs', async () => {
    const set = await makeSet({ ...FILES, 'b/config': 'b' });
    const { problems } = await restoreTo(set.images[0], { include: ['config'], salvage: true });
    expect(problems).toContainEqual(UNNAMED_LOSS);
  });
});

test('a partial file does not take the name of a real one', async () => {
  const set = await makeSet({ dl: noise(600_000), 'dl.partial': 'real' }, { size: 1440 });
  spoil(set.images[0], 100);
  const { to } = await restoreTo(set.folder, { keepPartial: true });
  expect(fs.readdirSync(to)).toEqual(['dl.partial', 'dl.partial.partial']);
  expect(fs.readFileSync(join(to, 'dl.partial'), 'utf8')).toBe('real');
});

test('two reads are combined even if both have lost their index', async () => {
  const set = await makeSet(manyFiles(12, 50_000), { size: 720 });
  destroyIndex(set.images[0]);
  const second = copySet(set.folder);
  spoil(set.images[0], 100);
  spoil(imagesIn(second)[0], 600, 1, 0);
  expect(snapshot((await restoreTo([set.folder, second], { salvage: true })).to)).toEqual(snapshot(set.source));
});

test('write refuses a damaged set', async (context) => {
  needs(context, 'mtools');
  const set = await makeSet({ a: noise(100_000) });
  spoil(set.images[0], 100);
  await expect(write({ images: set.folder, drive: floppy() })).rejects.toMatchObject({ code: ErrorCode.Damaged });
});
