// BRESTORE as a user meets it: on disk 1 of images that `backup` wrote.
import { readFileSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { dosbox } from '../support/dosbox.js';
import { needs } from '../support/tools.js';
import { hashesOf, noise, prose, scratch } from '../support/trees.js';
import { backUp } from './dos-sets.js';

beforeEach((context) => needs(context, 'dosbox'));

const LETTERS = [...'ABDEFG'];

const AWKWARD_NAMES = [
  ...['ProjectA/x', 'ProjectA_old_2019/x', 'readme', 'README', 'CON', 'aux.c', 'a.b.c', '.profile', 'dot.', '+,;=[]'],
  ...Array.from({ length: 20 }, (_, at) => `same start ${at}.html`),
  `${'long'.repeat(40)}/${'name'.repeat(40)}`,
];

function filesFor(kib: number) {
  return {
    ...Object.fromEntries(AWKWARD_NAMES.map((name) => [name, name])),
    empty: '',
    'hollow/': '',
    'prose.txt': prose(kib * 500),
    'spans three disks.bin': noise(2 * kib * 1024),
    'z/last.txt': prose(5000),
  };
}

function restore(images: string[], switches = '/Y', keys = '') {
  const drives = Object.fromEntries(images.map((image, at) => [LETTERS[at], image]));
  const sources = Object.keys(drives).join(': ');
  const hardDisk = scratch();
  const command = `A:\\BRESTORE ${sources}: /TO:C:\\ ${switches}`;
  const [result] = dosbox({ ...drives, C: hardDisk }, [{ command, keys }]);
  return { ...result, files: hashesOf(hardDisk) };
}

test.for([
  { kib: 1440, compress: 'gzip' },
  { kib: 360, compress: 'gzip' },
  { kib: 720, compress: 'none' },
  { kib: 720, compress: 'xz-dos' },
])('restores a set of $kib K disks, compressed with $compress', ({ kib, compress }) => {
  const { images, listed, expected } = backUp(filesFor(kib), ['--size', `${kib}`, '--compress', compress]);
  expect(listed.find(({ path }) => path.startsWith('spans'))?.disks).toEqual([1, 2, 3]);
  expect(Object.keys(expected)).toHaveLength(listed.length);
  expect(restore(images)).toEqual({ errorlevel: 0, files: expected, output: expect.stringContaining('restored') });
});

test('restores the data disks of a set with parity', () => {
  const { images, expected } = backUp({ big: noise(400_000) }, ['--size', '360', '--parity', '1']);
  expect(restore(images)).toEqual({ errorlevel: 0, files: expected, output: expect.stringContaining('1 file(s)') });
});

test('names a disk out of order and a disk of another set, and asks again', () => {
  const [ours, theirs] = ['ours', 'theirs'].map((name) =>
    backUp({ big: noise(1_600_000) }, ['--size', '720', '--name', name]),
  );
  const { errorlevel, output, files } = restore([ours.images[0], theirs.images[1], ours.images[2]], '', '\r\x1b');
  expect(output).toContain('B:\\ holds disk 2 of another set, theirs.\nWrong disk: D:\\ holds disk 3 of ours.');
  expect(output.match(/Insert disk 2/g)).toHaveLength(2);
  expect([errorlevel, files]).toEqual([1, {}]);
});

test('a corrupt byte costs the file that it is in, and no other', () => {
  const { images, listed, expected } = backUp(filesFor(720), ['--size', '720']);
  const image = readFileSync(images[1]);
  image[image.length / 2] ^= 1;
  writeFileSync(images[1], image);
  const lost = listed.find(({ path }) => path.startsWith('spans'))!.dosPath!;
  delete expected[lost];
  expect(restore(images)).toEqual({ errorlevel: 3, files: expected, output: expect.stringContaining(`Lost: ${lost}`) });
});

test('in an xz-dos set of three disks, a corrupt byte costs only the rest of its member', () => {
  const files = { a: '', 'b.bin': noise(2_300_000), 'c.txt': prose(200_000), 'd.bin': noise(900_000, 1), e: '' };
  const { images, expected } = backUp(files, ['--compress', 'xz-dos']);
  expect(images).toHaveLength(3);
  const image = readFileSync(images[1]);
  image[100_000] ^= 1;
  writeFileSync(images[1], image);
  delete expected['B.BIN'];
  const output = expect.stringContaining('Lost: B.BIN\nGoing on at C.TXT');
  expect(restore(images)).toEqual({ errorlevel: 3, files: expected, output });
});

test('names the symlinks and deep paths that it skips', () => {
  const { images, expected } = backUp({
    link: { link: 'x'.repeat(200) },
    [`${'folder78/'.repeat(8)}deep`]: 'x',
    z: 'z',
  });
  const output = expect.stringMatching(/too deep for DOS: folder78.*deep\n.*a symlink: link\n/);
  expect(restore(images)).toEqual({ errorlevel: 3, files: expected, output });
});
