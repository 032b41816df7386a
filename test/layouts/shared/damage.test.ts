import { expect, test } from 'vitest';
import { msdosLayout } from '../../../src/layouts/msdos/layout.js';
import { plainLayout } from '../../../src/layouts/plain/layout.js';
import { noise } from '../../support/trees.js';
import { BAD_SECTOR, fillSector, offsetOf, readDisks, writeWith } from './harness.js';

const FILES = { 'A.DAT': noise(500_000, 1), 'B.DAT': noise(400_000, 2) };
const damageOf = async (images: Buffer[]) => (await (await readDisks(images)).archive!.examine()).damage;

test.for([plainLayout, msdosLayout])('$name: damage is found on its own disk, and on no other', async (layout) => {
  const { images } = await writeWith(layout, FILES);
  expect(await damageOf(images)).toEqual([]);
  expect(await damageOf([images[0], images[2]])).toEqual([]);
  fillSector(images[1], 100 * 512, BAD_SECTOR);
  expect(await damageOf(images)).toEqual([{ number: 2, parity: false, faults: ['the damage touches A.DAT'] }]);
});

test.for([plainLayout, msdosLayout])('$name: a file that failed in the backup damages no disk', async (layout) => {
  const { images } = await writeWith(layout, FILES, { spoiled: ['A.DAT'] });
  expect(await damageOf(images)).toEqual([]);
});

test.for([
  [plainLayout, 'DISKLIST.TXT'],
  [msdosLayout, 'CONTROL.002'],
] as const)('a damaged list is damage of its disk: %$', async ([layout, list]) => {
  const { images } = await writeWith(layout, FILES);
  const start = offsetOf(images[1], list, 139);
  images[1].fill(1, start, start + 90);
  expect(new Set((await damageOf(images)).map(({ number }) => number))).toEqual(new Set([2]));
});
