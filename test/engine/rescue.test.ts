// survey and rescue, on folders such as people keep.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { backup, ErrorCode, rescue, Status, survey } from '../../src/index.js';
import { floppy } from '../support/floppies.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { spoil } from '../support/sets.js';
import { backrite, mustRun, needs } from '../support/tools.js';
import { hashesOf, noise, prose, scratch, writeTree } from '../support/trees.js';

const disk = (files) => fs.readFileSync(floppy(160, files));
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const filesIn = (to: string) => {
  const tree = hashesOf(join(to, 'files'));
  return Object.keys(tree)
    .filter((path) => tree[path] !== 'folder')
    .sort();
};

async function setOf(files, options = {}) {
  const from = writeTree(scratch(), files);
  const { disks } = await backup({ from, size: 160, restorer: false, inMemory: true, ...options });
  return disks.map(({ image }) => Buffer.from(image!));
}

async function rescued(files, options = {}) {
  const [attic, to] = [writeTree(scratch(), files), join(scratch(), 'saved')];
  const before = hashesOf(attic);
  const result = await rescue({ images: attic, to, ...options });
  expect(hashesOf(attic)).toEqual(before);
  const row = (path: string) => result.disks.find((found) => relative(attic, found.path) === path);
  return { ...result, attic, row };
}

test('each disk and each set gets a folder, and each input a row', async () => {
  const letters = disk({ 'A.TXT': 'dear sir' });
  const big = noise(200_000);
  const [own, old] = [await setOf({ big }), await setOf({ 'OLD.DAT': big }, { layout: 'msdos' })];
  const { to, problems, files, disks, row, attic } = await rescued({
    'box 1/letters.img': letters,
    'box 1/own1.img': own[0],
    'box 2/deep/own2.img': own[1],
    'box 2/letters.img.gz': gzipSync(letters),
    'old/1.img': old[0],
    'old/2.img': old[1],
    'spare/1.img': old[0],
    'notes.txt': 'mine',
    loop: { link: '.' },
  });
  expect(problems).toEqual([]);
  expect(filesIn(to)).toEqual(['box 1/letters/A.TXT', 'box 1/own1/big', 'old/1/OLD.DAT']);
  expect(disks).toHaveLength(8);
  expect(row('box 1/letters.img')).toMatchObject({ sha256: sha256(letters), label: 'MINE', size: 160, state: 'sound' });
  expect(row('box 2/letters.img.gz')).toMatchObject({ duplicateOf: join(attic, 'box 1/letters.img') });
  expect(row('box 2/deep/own2.img')).toMatchObject({ layout: 'set', number: 2, folder: 'box 1/own1' });
  expect(row('notes.txt')).toMatchObject({ state: 'no-image', sha256: sha256('mine') });
  expect(files.map(({ path, state, sha256, images }) => [path, state, sha256, images.length])).toEqual([
    ['A.TXT', 'unproved', sha256('dear sir'), 2],
    ['big', 'proved', sha256(big), 2],
    ['OLD.DAT', 'unproved', sha256(big), 3],
  ]);
  for (const { savedAs, sha256: hash } of files) expect(sha256(fs.readFileSync(join(to, savedAs!)))).toBe(hash);
  expect(fs.readdirSync(to).filter((name) => name[0] !== '.')).toEqual([
    'disks.csv',
    'files',
    'files.csv',
    'index.html',
  ]);
});

test('it goes on past what is damaged, locked or foreign, and counts each as a loss', async () => {
  const damaged = floppy(160, { 'BAD.DAT': prose(3000), 'GOOD.TXT': 'good' });
  spoil(damaged, 8);
  const [locked] = await setOf({ secret: 's' }, { recipients: [RECIPIENT] });
  const withParity = await setOf({ big: noise(200_000) }, { parity: 1 });
  const inputs = {
    'damaged.img': fs.readFileSync(damaged),
    'locked.img': locked,
    'cut.img.gz': gzipSync(disk({ A: 'a' })).subarray(0, 100),
    'wiped.img': Buffer.alloc(163_840),
    'parity/a.img': withParity[0],
    'parity/p.img': withParity[2],
  };
  const { to, problems, files, row, attic } = await rescued(inputs);
  expect(filesIn(to)).toEqual(['damaged/GOOD.TXT', 'parity/a/big']);
  expect(problems).toHaveLength(4);
  expect(['damaged.img', 'locked.img', 'cut.img.gz', 'wiped.img'].map((name) => row(name)!.state)).toEqual([
    'damaged',
    'locked',
    'unreadable',
    'wiped',
  ]);
  expect(row('damaged.img')).toMatchObject({ badSectors: [8], retry: expect.stringMatching(/^gw read/) });
  expect(files[0]).toMatchObject({ path: 'BAD.DAT', state: 'lost', sha256: null, savedAs: null });
  await rescue({ images: attic, to, identities: [IDENTITY] });
  expect(filesIn(to)).toContain('locked/secret');
});

test('disks without an id are joined neither across folders nor by a guess', async () => {
  const [monday, tuesday] = await Promise.all(
    [1, 2].map((day) => setOf({ DB: noise(200_000, day) }, { layout: 'msdos' })),
  );
  for (const inputs of [
    { 'a/1.img': monday[0], 'b/2.img': monday[1] },
    { '1a.img': monday[0], '1b.img': tuesday[0], '2a.img': monday[1], '2b.img': tuesday[1] },
  ]) {
    const { files, problems } = await rescued(inputs);
    const right = [1, 2].map((day) => sha256(noise(200_000, day)));
    expect(files.filter((file) => file.state !== 'lost' && !right.includes(file.sha256!))).toEqual([]);
    if ('a/1.img' in inputs) expect(problems).not.toEqual([]);
  }
});

test('each set of a chain has its own folder, and so have the other files on a disk of a set', async () => {
  const [from, attic] = [writeTree(scratch(), { a: '1' }), scratch()];
  const shared = join(attic, 'full.img');
  fs.copyFileSync(floppy(360, { 'MINE.TXT': 'mine' }), shared);
  await backup({ from, onto: [shared] });
  await backup({ from: writeTree(from, { b: '2' }), since: shared, to: join(attic, 'monday') });
  const { to, problems } = await rescue({ images: attic, to: scratch() });
  expect(problems).toEqual([]);
  expect(filesIn(to)).toEqual(['full (other files)/MINE.TXT', 'full/a', 'monday/disk001/b']);
});

test('no folder lies in another, and no name in an archive leads out', async (context) => {
  needs(context, 'zip');
  const [a, b, c, d, e] = [...'ABCDE'].map((name) => disk({ [name]: name }));
  const attic = writeTree(scratch(), {
    'games.img': a,
    'games/x.img': b,
    'games/x.ima': c,
    'in/a:b.img': d,
    'up.img': e,
  });
  mustRun('zip', ['-m', '../two.zip', 'a:b.img', '../up.img'], { cwd: join(attic, 'in') });
  const { to } = await rescue({ images: attic, to: scratch() });
  expect(filesIn(to)).toEqual(['games.img/A', 'games/x.img/B', 'games/x/C', 'two/a_b/D', 'two/up/E']);
});

test('a second run finishes a stopped one, takes in new images, and keeps what a person has changed', async () => {
  const attic = writeTree(scratch(), { 'b.img': disk({ B: 'b' }), 'c.img': disk({ C: 'c' }) });
  const to = join(attic, 'saved');
  const stop = new AbortController();
  const onStatus = ({ status, name }) => status === Status.Restoring && name.endsWith('c.img') && stop.abort();
  await expect(rescue({ images: attic, to, onStatus, signal: stop.signal })).rejects.toMatchObject({
    code: ErrorCode.Aborted,
  });
  expect(filesIn(to)).toEqual(['b/B']);
  await rescue({ images: attic, to });
  writeTree(to, { 'files/b/B': 'edited', 'files.csv': 'my notes' });
  writeTree(attic, { 'b.ima': disk({ B: 'another' }) });
  const { problems, findings, reports, disks } = await rescue({ images: attic, to });
  expect({ problems, inputs: disks.length }).toEqual({ problems: [], inputs: 3 });
  expect(findings).toContainEqual(expect.objectContaining({ code: 'changed-since-rescue', subject: 'b/B' }));
  const contents = ['files/b/B', 'files/b.ima/B', 'files/c/C', 'files.csv'].map((path) =>
    fs.readFileSync(join(to, path), 'utf8'),
  );
  expect(contents).toEqual(['edited', 'another', 'c', 'my notes']);
  expect(reports.files).toBe(join(to, 'files (2).csv'));

  const other = await rescue({ images: writeTree(scratch(), { 'd.img': disk({ D: 'd' }) }), to });
  expect(fs.readFileSync(other.reports.files, 'utf8')).toMatch(/d\/D[^]*c\/C/);
});

test('survey finds every copy of a file, and writes nothing', async () => {
  const sheet = disk({ 'SALES.WK1': '123', 'A.TXT': 'a' });
  const attic = writeTree(scratch(), { 'a.img': sheet, 'box/b.img': sheet, 'box/c.img': disk({ 'COSTS.WK1': '4' }) });
  const before = hashesOf(attic);
  const { stdout, status } = backrite(['survey', '.', '--include', '*.wk1'], { cwd: attic });
  expect(stdout).toMatch(/SALES.WK1 +a.img, box\/b.img\n.*COSTS.WK1 +box\/c.img\n/);
  expect(stdout).not.toContain('A.TXT');
  expect(status).toBe(0);
  expect(hashesOf(attic)).toEqual(before);
  await expect(survey({ images: attic, include: ['*.DBF'] })).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
  await expect(rescue({ images: attic, to: scratch(), dryRun: true })).rejects.toMatchObject({
    code: ErrorCode.InvalidOption,
  });
});

test('the terminal gets a summary, however many findings there are', () => {
  const wiped = Array.from({ length: 30 }, (_, at) => [`attic/${at}.img`, noise(163_840, at)]);
  const cwd = writeTree(scratch(), { ...Object.fromEntries(wiped), 'attic/good.img': disk({ A: 'a' }) });
  const { stdout, stderr, status } = backrite(['rescue', 'attic', '--to', 'saved'], { cwd });
  expect({ stderr, status }).toEqual({ stderr: '', status: 3 });
  expect(stdout).toMatch(
    /^31 images: 1 ordinary disk, 30 not read.\nSaved 1 file.*\nNot read: .* and 27 others.*\nOpen saved/,
  );
});
