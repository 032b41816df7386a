// What the command line writes in the plain and MS-DOS layouts, read by other programs and by itself.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sample, sha256 } from '../layouts/msdos/samples.js';
import { fileOn } from '../layouts/shared/harness.js';
import { dosbox } from '../support/dosbox.js';
import { backrite, mustRun, needs } from '../support/tools.js';
import { imagesIn, noise, scratch, snapshot, writeTree } from '../support/trees.js';

const FILES = {
  'readme.txt': 'lower case',
  'A long name é.txt': noise(9000),
  '.hidden': 'dot',
  'docs/deep/EMPTY': '',
  ...Object.fromEntries(Array.from({ length: 50 }, (_, at) => [`docs/Letter number ${at}.txt`, noise(at * 700, at)])),
};

function backUp(files: Parameters<typeof writeTree>[1], layout: string, size: number) {
  const [source, folder] = [writeTree(scratch(), files), join(scratch(), 'images')];
  const { status, stderr } = backrite([
    'backup',
    '--from',
    source,
    '--to',
    folder,
    '--layout',
    layout,
    '--size',
    `${size}`,
  ]);
  expect(status, stderr).toBe(0);
  return { source, folder, images: imagesIn(folder) };
}

function restore(...args: string[]) {
  const to = join(scratch(), 'out');
  return { ...backrite(['restore', ...args, '--to', to]), to };
}

const saved = (images: Buffer[]) =>
  imagesIn(writeTree(scratch(), Object.fromEntries(images.map((image, at) => [`${at}.img`, image]))));

test.for([160, 720, 1440, 1680])(
  'plain %iK disks pass fsck.fat, and mtools copies the files off them',
  (size, context) => {
    needs(context, 'mtools', 'fsck.fat');
    const { source, folder, images } = backUp({ ...FILES, 'empty/': '' }, 'plain', size);
    const copied = scratch();
    for (const image of images) {
      mustRun('fsck.fat', ['-n', image]);
      mustRun('mcopy', ['-s', '-n', '-i', image, '::*', copied]);
    }
    expect(snapshot(copied, { metadata: false })).toEqual({
      ...snapshot(source, { metadata: false }),
      'DISKLIST.TXT': expect.any(String),
    });
    expect(snapshot(restore(folder).to)).toEqual(snapshot(source));
  },
);

test('the COPY /B line of DISKLIST.TXT joins the pieces in DOS', (context) => {
  needs(context, 'dosbox');
  const big = noise(900_000);
  const { images } = backUp({ 'big.dat': big }, 'plain', 360);
  const [command] = /COPY \/B .*/.exec(`${fileOn(readFileSync(images[0]), 'DISKLIST.TXT')}`)!;
  const hardDisk = scratch();
  const drives = { C: hardDisk, A: images[0], B: images[1], D: images[2] };
  dosbox(drives, ['C:', 'COPY A:\\BIG.001 C:\\', 'COPY B:\\BIG.002 C:\\', 'COPY D:\\BIG.003 C:\\', command]);
  expect(readFileSync(join(hardDisk, 'BIG.DAT')).equals(big)).toBe(true);
});

test('--join joins what split cut and mcopy stored', (context) => {
  needs(context, 'mtools', 'split');
  const work = writeTree(scratch(), { 'big.zip': noise(500_000) });
  mustRun('split', ['-b', '300000', '--numeric-suffixes=1', '-a', '3', 'big.zip', 'big.zip.'], { cwd: work });
  for (const disk of [1, 2]) {
    mustRun('mformat', ['-C', '-f', '360', '-i', `${disk}.img`, '::'], { cwd: work });
    mustRun('mcopy', ['-i', `${disk}.img`, `big.zip.00${disk}`, '::'], { cwd: work });
  }
  const { to } = restore(...imagesIn(work), '--join');
  expect(snapshot(to, { metadata: false })).toEqual({ 'big.zip': snapshot(work, { metadata: false })['big.zip'] });
});

test('MS-DOS disks pass fsck.fat, and their files restore once copied off, flat or a folder for each disk', (context) => {
  needs(context, 'mtools', 'fsck.fat');
  const { source, folder, images } = backUp({ 'DATA/BIG.DAT': noise(500_000), 'A.TXT': 'text' }, 'msdos', 360);
  const [flat, nested] = [scratch(), scratch()];
  images.forEach((image, at) => {
    mustRun('fsck.fat', ['-n', image]);
    mkdirSync(join(nested, `disk ${at}`));
    for (const target of [flat, join(nested, `disk ${at}`)]) mustRun('mcopy', ['-i', image, '::*', target]);
  });
  for (const from of [folder, flat, nested]) {
    expect(snapshot(restore(from).to, { metadata: false })).toEqual(snapshot(source, { metadata: false }));
  }
  const { status, stdout, stderr } = backrite(['verify', folder]);
  expect([status, stdout + stderr]).toEqual([0, expect.stringMatching(/structure/)]);
});

test('a disk of another MS-DOS set is refused before anything is written', () => {
  const [one, other] = [500_000, 500_001].map((size) => backUp({ A: 'a', BIG: noise(size) }, 'msdos', 360).images);
  const { status, to } = restore(one[0], other[1]);
  expect([status, snapshot(to)]).toEqual([1, {}]);
});

test.for([
  ['three-disks', 0, 12],
  ['exact-fill-and-duplicate', 0, 3],
  ['catalogue-cut-short', 3, 24],
] as const)('the real set %s exits %i with %i files', ([name, exitCode, fileCount], context) => {
  const { images, expected } = sample(context, name);
  const { status, to } = restore(...saved(images));
  const restored = expected.filter(({ path }) => path in snapshot(to));
  expect([status, restored.length]).toEqual([exitCode, fileCount]);
  for (const { path, hash, mode, mtime } of restored) {
    expect(sha256(readFileSync(join(to, path)))).toBe(hash);
    expect(snapshot(to)[path]).toMatch(` ${mode.toString(8)} ${mtime}`);
  }
});

test.for(['plain', 'msdos'])('a %s set with a disk missing is refused, and --salvage gives the rest', (layout) => {
  const { images } = backUp({ A: 'first', BIG: noise(900_000), Z: 'last' }, layout, 360);
  expect(restore(images[0], images[2]).status).toBe(1);
  const { status, to } = restore(images[0], images[2], '--salvage');
  expect([status, `${readFileSync(join(to, 'A'))}`, `${readFileSync(join(to, 'Z'))}`]).toEqual([3, 'first', 'last']);
  expect(Object.keys(snapshot(to))).not.toContain('BIG');
});
