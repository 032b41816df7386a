// The sets in images/ were written by a released version. If one of these fails, the code is wrong, not the sample.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { repair, verify } from '../src/index.js';
import { restoreTo } from './support/sets.js';
import { imagesIn, scratch, snapshot } from './support/trees.js';

const sample = (name: string) => fileURLToPath(new URL(`../images/${name}`, import.meta.url));
const contents = JSON.parse(fs.readFileSync(sample('contents.json'), 'utf8'));

test.for(['gzip', 'none', 'xz', 'parity', 'encrypted', 'plain'])(
  'the %s sample restores, and is sound',
  async (name) => {
    const { to, problems, warnings } = await restoreTo(sample(name), { passphrase: async () => 'backrite' });
    expect({ problems, warnings, files: snapshot(to) }).toEqual({ problems: [], warnings: [], files: contents.full });
    expect((await verify({ images: sample(name) })).sound).toBe(true);
  },
);

test('the incremental sample restores after its parent', async () => {
  const { to, problems } = await restoreTo([sample('gzip'), sample('incremental')]);
  expect({ problems, files: snapshot(to) }).toEqual({ problems: [], files: contents.incremental });
});

test.for([0, 1, 2])('the parity sample is repaired byte for byte without image %i', async (lost) => {
  const to = join(scratch(), 'repaired');
  await repair({ images: imagesIn(sample('parity')).toSpliced(lost, 1), to });
  expect(snapshot(to, { metadata: false })).toEqual(snapshot(sample('parity'), { metadata: false }));
});
