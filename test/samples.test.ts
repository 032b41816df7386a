// The sets in images/ were written by a released version. If one of these fails, the code is wrong, not the sample.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { repair, verify } from '../src/index.js';
import { restoreTo } from './support/sets.js';
import { hashesOf, imagesIn, scratch, snapshot } from './support/trees.js';

const sample = (name: string) => fileURLToPath(new URL(`../images/${name}`, import.meta.url));
const contents = JSON.parse(fs.readFileSync(sample('contents.json'), 'utf8'));

test.for(['gzip', 'none', 'xz', 'xz-readme', 'xz-dos', 'parity', 'encrypted', 'plain'])(
  'the %s sample restores, and is sound',
  async (name) => {
    const { to, problems, warnings } = await restoreTo(sample(name), { passphrase: async () => 'backrite' });
    expect({ problems, warnings, files: snapshot(to) }).toEqual({ problems: [], warnings: [], files: contents.full });
    expect((await verify({ images: sample(name) })).sound).toBe(true);
  },
);

test.for(['xz-reordered', 'xz-dos-memory'])('the %s sample of version 2 restores, and is sound', async (name) => {
  const { to, problems, warnings } = await restoreTo(sample(name));
  const files = { ...contents.full, ...contents.addedInVersion2 };
  expect({ problems, warnings, files: snapshot(to) }).toEqual({ problems: [], warnings: [], files });
  expect(await verify({ images: sample(name) })).toMatchObject({ sound: true, sets: [{ formatVersion: 2 }] });
  // This takes the catalog's order.
  const chosen = await restoreTo(sample(name), { include: ['wide/*'] });
  expect([chosen.problems, snapshot(chosen.to)]).toEqual([[], contents.addedInVersion2]);
});

test('the incremental sample restores after its parent', async () => {
  const { to, problems } = await restoreTo([sample('gzip'), sample('incremental')]);
  expect({ problems, files: snapshot(to) }).toEqual({ problems: [], files: contents.incremental });
});

test.for([0, 1, 2])('the parity sample is repaired byte for byte without image %i', async (lost) => {
  const to = join(scratch(), 'repaired');
  await repair({ images: imagesIn(sample('parity')).toSpliced(lost, 1), to });
  expect(snapshot(to, { metadata: false })).toEqual(snapshot(sample('parity'), { metadata: false }));
});

test('the outdated sample restores the earlier version, and says so', async () => {
  const { to, problems } = await restoreTo([sample('gzip'), sample('outdated')]);
  expect(problems).toMatchObject([{ path: 'README.TXT', kind: 'outdated' }]);
  expect(snapshot(to)).toEqual(contents.full);
});

test('the empty sample restores nothing, and is sound', async () => {
  expect(await restoreTo(sample('empty'))).toMatchObject({ files: 0, problems: [], warnings: [] });
  expect((await verify({ images: sample('empty') })).sound).toBe(true);
});

test.for(['1680k', '1680k-msdos5'])('the %s sample restores, and is repaired to its own bytes', async (name) => {
  const { to, problems } = await restoreTo(sample(name));
  const wanted = Object.entries(contents.full).filter(([path]) => !path.startsWith('data'));
  expect({ problems, files: snapshot(to) }).toEqual({ problems: [], files: Object.fromEntries(wanted) });
  expect((await verify({ images: sample(name) })).sound).toBe(true);

  const images = ['disk001.img', 'parity001.img'];
  const gzipped = (image: string) => join(sample(name), `${image}.gz`);
  for (const survivor of images) {
    const repaired = scratch();
    await repair({ images: gzipped(survivor), to: repaired });
    for (const image of images) {
      expect(fs.readFileSync(join(repaired, image)).equals(gunzipSync(fs.readFileSync(gzipped(image))))).toBe(true);
    }
  }
});

test('the msdos sample restores under its DOS names, and is sound', async () => {
  const longNames = {
    'DATA/NOISE.BIN': 'data/noise.bin',
    'DATA/SQUARES.TXT': 'data/squares.txt',
    'EMPTY.DAT': 'empty.dat',
    'HIDDEN~1': '.hidden',
    'LOCKED.TXT': 'locked.txt',
    'NOTES/ALONGN~1.TEX': 'notes/A long name, café.text',
    'NOTES/CAFÉ.TXT': 'notes/CAF\udc90.TXT',
    'NOTES/DEEP-D~1.TXT': `notes/${'deep-'.repeat(24)}.txt`,
    'NOTES/OLD': 'notes/old',
    'README.TXT': 'README.TXT',
    'RUN.SH': 'run.sh',
  };
  const hashes = Object.entries(longNames).map(([dosPath, path]) => [dosPath, contents.full[path].split(' ')[0]]);
  const { to, problems } = await restoreTo(sample('msdos'));
  expect(problems).toEqual([]);
  expect(hashesOf(to)).toEqual({ DATA: 'folder', NOTES: 'folder', ...Object.fromEntries(hashes) });
  expect((await verify({ images: sample('msdos') })).sound).toBe(true);
});
