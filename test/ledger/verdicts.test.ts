// What becomes of the files that lie among a set's images.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { backup, list, verify } from '../../src/index.js';
import { floppy } from '../support/floppies.js';
import { expectWhole, makeSet, restoreTo } from '../support/sets.js';
import { writeTree } from '../support/trees.js';

const game = () => fs.readFileSync(floppy(160, { 'GAME.EXE': 'MZ' }));

test('ordinary disks beside a set are named, and count as lost in a salvage', async () => {
  const set = await makeSet({ a: 'a' });
  const names = [1, 2, 3, 4, 5, 6].map((number) => `game${number}.img`);
  const disk = game();
  writeTree(set.folder, Object.fromEntries(names.map((name) => [name, disk])));
  const images = names.map((name) => join(set.folder, name));
  const passedOver = { code: 'passed-over', subject: images[0], data: { kind: 'ordinary', images } };
  for (const result of [
    await expectWhole(set),
    await list({ images: set.folder }),
    await verify({ images: set.folder }),
  ]) {
    expect(result.findings).toMatchObject([{ ...passedOver, severity: 'warning' }]);
    expect(result.warnings).toEqual([expect.stringMatching(/game1.img.* and 1 other.*give its image alone/)]);
  }
  expect((await restoreTo(set.folder, { salvage: true })).findings).toMatchObject([
    { code: 'reads-joined' },
    { ...passedOver, severity: 'problem' },
  ]);
});

test("notes, and macOS's file beside each image, are passed over in silence", async () => {
  const set = await makeSet({ a: 'a' });
  writeTree(set.folder, { 'notes.txt': 'mine', '._disk001.img': Buffer.concat([Buffer.from([0, 5, 22, 7])], 4096) });
  expect((await expectWhole(set, { salvage: true })).findings).toEqual([]);
});

test.for([
  ['a gzip file that is cut short', (path, image) => fs.writeFileSync(path, gzipSync(image).subarray(0, 200))],
  ['a symlink that leads nowhere', (path) => fs.symlinkSync('gone', path)],
])('%s may have held the last increment', async ([, put]) => {
  const { source: from, folder: to } = await makeSet({ a: 'old' });
  const { disks } = await backup({ from: writeTree(from, { a: 'new' }), to, since: to, beside: true, size: 160 });
  const image = fs.readFileSync(disks[0].path!);
  fs.rmSync(disks[0].path!);
  put(disks[0].path, image);
  const { findings } = await restoreTo(to, { set: 'backup' });
  expect(findings).toMatchObject([{ code: 'may-be-later-set', severity: 'problem', subject: disks[0].path }]);
});
