import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { repair, verify } from '../../src/index.js';
import { floppy } from '../support/floppies.js';
import { copySet, editImage, makeSet, restoreTo, spoil } from '../support/sets.js';
import { backrite } from '../support/tools.js';
import { noise, scratch } from '../support/trees.js';

const FILES = { 'A.DAT': noise(20_000) };
const faultsIn = async (images: string) => (await verify({ images })).sets[0].disks.flatMap(({ faults }) => faults);

describe.for(['set', 'plain', 'msdos'] as const)('in the layout %s', (layout) => {
  test.for([
    [300_000, 'cut short', 'image-cut-short'],
    [368_640 + 100, 'padded', 'image-padded'],
  ] as const)('an image of %d bytes restores, but is not sound', async ([length, words, code]) => {
    const { folder, images } = await makeSet(FILES, { layout, size: 360 });
    fs.truncateSync(images[0], length);
    expect(await restoreTo(folder)).toMatchObject({ problems: [], findings: [{ code, subject: images[0] }] });
    expect(await faultsIn(folder)).toEqual([expect.stringContaining(words)]);
  });

  test('a damaged read is named, before or after a sound one', async () => {
    const { folder } = await makeSet(FILES, { layout, size: 360 });
    const copy = copySet(folder);
    expect((await verify({ images: [folder, copy] })).sound).toBe(true);
    const path = join(copy, 'disk001.img');
    spoil(path, 30);
    for (const images of [
      [folder, copy],
      [copy, folder],
    ]) {
      const report = { sound: false, problems: [], sets: [{ disks: [{ state: 'damaged', path }] }] };
      expect(await verify({ images })).toMatchObject(report);
    }
  });
});

test('repair gives a short image its length back', async () => {
  const { folder, images } = await makeSet(FILES, { size: 360 });
  fs.truncateSync(images[0], 300_000);
  expect(backrite(['verify', folder])).toMatchObject({ status: 3, stdout: expect.stringContaining('can be repaired') });
  const to = scratch();
  expect((await repair({ images: folder, to })).disks).toMatchObject([{ repaired: true }]);
  expect(await faultsIn(to)).toEqual([]);
});

describe('an ordinary disk', () => {
  test.for([
    ['no parameters', (image: Buffer) => image.fill(0, 11, 36), 'destroyed'],
    ['the parameters of 720K', (image: Buffer) => fs.readFileSync(floppy(720)).copy(image, 0, 0, 512), 'contradicts'],
    ['no heads', (image: Buffer) => image.fill(0, 26, 28), 'heads'],
  ] as const)('of 1.44M with %s is not sound', async ([, edit, words]) => {
    const path = floppy(1440, FILES);
    editImage(path, edit);
    expect(await faultsIn(path)).toEqual([expect.stringContaining(words)]);
  });

  test.for([
    ['DOS 1', 320, (image: Buffer) => image.fill(0, 3, 512)],
    ['an Atari', 720, (image: Buffer) => image.fill(0, 14, 16).fill(0, 510, 512)],
  ] as const)('of %s is sound', async ([, size, edit]) => {
    const path = floppy(size, FILES);
    editImage(path, edit);
    expect((await verify({ images: path })).sound).toBe(true);
  });

  test('that is cut short is not called a set', () => {
    const path = floppy(360, FILES);
    fs.truncateSync(path, 300_000);
    const { status, stdout } = backrite(['verify', path]);
    expect([status, stdout]).toEqual([3, expect.stringContaining('No file is known to be lost')]);
  });
});
