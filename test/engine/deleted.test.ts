// Deleted files, on disks where mtools deleted known ones.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { backup, ErrorCode, list, rescue, restore, survey } from '../../src/index.js';
import { floppy } from '../support/floppies.js';
import { backrite, mustRun, needs } from '../support/tools.js';
import { hashesOf, noise, scratch } from '../support/trees.js';

/** Of a 360K disk. */
const [ROOT, DATA, CLUSTER] = [2560, 6144, 1024];
const NOISE = noise(200_000);

/** A step is "NAME SIZE [YEAR]" to write, "-NAME" to delete, "NAME/" for a folder, or "-NAME/" to delete all of one. */
function diskAfter(...steps: string[]) {
  const [image, source] = [floppy(360), join(scratch(), 'source')];
  const written: Record<string, Buffer> = {};
  for (const [at, step] of steps.entries()) {
    const [name, size, year = 1990] = step.split(' ');
    const path = `::${name.replace(/^-|\/$/g, '')}`;
    if (size === undefined) {
      const tool = name[0] !== '-' ? 'mmd' : name.endsWith('/') ? 'mdeltree' : 'mdel';
      mustRun(tool, ['-i', image, path]);
      continue;
    }
    written[name] = NOISE.subarray(at * 1001, at * 1001 + Number(size));
    fs.writeFileSync(source, written[name]);
    fs.utimesSync(source, new Date(Number(year), 1), new Date(Number(year), 1));
    mustRun('mcopy', ['-m', '-i', image, source, path]);
  }
  return { image, written };
}

/** The bytes of each guess, and the reason for each of the others. */
async function found(images: string | string[] | Buffer, options = {}) {
  const { deletedFiles } = await restore({ images, deleted: true, inMemory: true, ...options });
  return Object.fromEntries(deletedFiles!.map(({ path, data, reason }) => [path, data ?? reason]));
}
const because = (words: string) => expect.stringContaining(words);

test('names and folders come back, with the bytes that Sleuth Kit finds', async (context) => {
  needs(context, 'fls', 'icat');
  const names = ['OLD/SUB/DEEP.TXT', 'OLD/a-name-of-more-than-one-part.text', 'Exactly13.doc', 'AX.TXT', 'BX.TXT'];
  const steps = ['OLD/', 'OLD/SUB/', ...names.map((name) => `${name} 3000`), '-OLD/', '-*.*'];
  const { image, written } = diskAfter(...steps);
  const paths = ['_LD/_UB/_EEP.TXT', '_LD/a-name-of-more-than-one-part.text', 'Exactly13.doc', '_X.TXT', '_X (2).TXT'];
  const ours = await found(image);
  expect(ours).toEqual(Object.fromEntries(paths.map((path, at) => [path, written[names[at]]])));
  const inodes = mustRun('fls', ['-rdF', image]).stdout.match(/(?<=\* )\d+/g)!;
  const theirs = inodes.map((inode) => mustRun('icat', ['-r', image, inode]).bytes);
  expect(theirs).toEqual(expect.arrayContaining(Object.values(ours)));
});

test('a long name that has lost its end still gives the first letter', async () => {
  const { image } = diskAfter('quarterly-figures.wk1 100', '-quarterly-figures.wk1', 'NEW 0');
  expect(Object.keys(await found(image))).toEqual(['QUARTE~1.WK1']);
});

test('a deleted folder is followed past its first cluster', async () => {
  const { image, written } = diskAfter('D/', ...Array.from({ length: 34 }, (_, at) => `D/F${at} 700`), '-D/');
  const files = await found(image);
  expect(Object.keys(files)).toHaveLength(34);
  expect(files['_/_33']).toEqual(written['D/F33']);
});

test.for([
  ['overwritten', ['D/A 3000', '-D/A', 'B 3000'], 'first cluster is not free'],
  ['in pieces', ['X 1000', 'B 1000', '-X', 'D/A 3000', '-D/A'], 'in pieces'],
  ['under a later file', ['D/A 3000', '-D/A', 'B 1024 1991', '-B'], 'may be later'],
  ['under a file of the same time', ['D/A 3000', '-D/A', 'B 1024', '-B'], 'may be later'],
  ['under a folder', ['D/A 3000', '-D/A', 'E/', '-E/'], 'deleted folder'],
  ['empty', ['D/A 0', '-D/A'], 'empty'],
] as const)('a file that is %s is not given', async ([, steps, reason]) => {
  expect((await found(diskAfter('D/', ...steps).image))['D/_']).toEqual(because(reason));
});

test('a copy with an older time counts as later where its end shows', async () => {
  const { image } = diskAfter('D/', 'D/A 3000', '-D/A', 'B 1500 1985', '-B');
  const start = DATA + CLUSTER;
  const withZerosBehind = fs.readFileSync(image).fill(0, start + 1500, start + 1536);
  const asText = fs.readFileSync(image).fill('some words ', start, start + 1500);
  for (const bytes of [withZerosBehind, asText]) expect((await found(bytes))['D/_']).toEqual(because('may be later'));
});

test('the later of two files in one place is given', async () => {
  const { image, written } = diskAfter('D/', 'D/A 3000', '-D/A', 'BB 5000 1991', '-BB');
  expect(await found(image)).toEqual({ _B: written.BB, 'D/_': because('may be later') });
});

test('blank and unreadable clusters are not given, and lose nothing', async () => {
  const { image } = diskAfter('AA 2048', 'BB 2048', 'CC 2048', '-*');
  const bytes = fs.readFileSync(image).fill(0, DATA, DATA + 2 * CLUSTER);
  fs.writeFileSync(image, bytes.fill(0xf6, DATA + 3 * CLUSTER, DATA + 4 * CLUSTER));
  const bad = DATA + 5 * CLUSTER;
  const map = `0 +\n0 ${bad} +\n${bad} 512 -\n${bad + 512} ${bytes.length - bad - 512} +\n`;
  fs.writeFileSync(image.replace(/img$/, 'map'), `# Mapfile. Created by GNU ddrescue\n${map}`);
  expect(await found(image)).toEqual({ _A: because('blank'), _B: because('blank'), _C: because('cannot be read') });
  expect((await list({ images: image, deleted: true })).problems).toEqual([]);
});

test('a deleted folder that holds itself, or garbage, ends', async () => {
  const bytes = fs.readFileSync(diskAfter('DD/', 'DD/AA 10', '-DD/').image);
  bytes.copy(bytes, DATA + 96, ROOT + 32, ROOT + 64);
  expect(await found(bytes)).toEqual({ '_D/_A': expect.any(Buffer), '_D/_D': because('folder') });
  for (let seed = 0; seed < 30; seed++) {
    NOISE.copy(bytes, DATA + 96, seed * CLUSTER, (seed + 1) * CLUSTER - 96);
    expect(Object.keys(await found(bytes))).toContain('_D/_A');
  }
});

test('a guess never mixes with live files', async () => {
  const { image, written } = diskAfter('deleted/', 'deleted/_A 10', '_A 20', 'AA 30', '-AA');
  const to = scratch();
  const result = await restore({ images: image, to, deleted: true, overwrite: 'always' });
  expect(result).toMatchObject({ files: 2, problems: [], deletedFiles: [{ savedAs: 'deleted (2)/_A' }] });
  const saved = ['deleted/_A', '_A', 'deleted (2)/_A'].map((path) => fs.readFileSync(join(to, path)));
  expect(saved).toEqual(Object.values(written));
  const { contents } = await restore({ images: image, inMemory: true, deleted: true });
  expect(contents!.map(({ data }) => data.length)).toEqual([20, 10]);
  const listed = await list({ images: image, deleted: true });
  expect(listed).toMatchObject({ deleted: [], entries: (await list({ images: image })).entries });
  const piped = backrite(['restore', image, '--deleted', '--include', '_A', '--stdout']);
  expect(piped).toMatchObject({ status: 0, bytes: written.AA, stderr: because('guess') });
});

test('a mask may match only deleted files, and a set is refused', async () => {
  const { image, written } = diskAfter('LIVE 1', 'AA.TXT 30', 'BB.DOC 30', '-*.TXT', '-*.DOC');
  expect(await found(image, { include: ['*.TXT'] })).toEqual({ '_A.TXT': written['AA.TXT'] });
  await expect(found(image, { include: ['*.WK1'] })).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
  const { disks } = await backup({ contents: [{ path: 'a', data: 'a' }], inMemory: true });
  await expect(found(Buffer.from(disks[0].image!))).rejects.toMatchObject({ code: ErrorCode.InvalidOption });
});

test('a rescue counts them, saves them apart when asked, and can be run again', async () => {
  const { image: images, written } = diskAfter('LIVE 1', 'AA 30', 'EMPTY 0', '-AA', '-EMPTY');
  expect(await survey({ images })).toMatchObject({ files: [{ path: 'LIVE' }], deletedCounts: { guessed: 1, gone: 1 } });
  const to = scratch();
  expect(backrite(['survey', images]).stdout).toContain('2 deleted files: 1 may be recovered with --deleted.');
  const { files, problems } = await rescue({ images, to, deleted: true });
  expect(problems).toEqual([]);
  expect(files.map(({ origin, state, savedAs }) => [origin, state, savedAs])).toEqual([
    ['file', 'unproved', 'files/floppy/LIVE'],
    ['deleted', 'guessed', 'deleted/floppy/_A'],
    ['deleted', 'gone', null],
  ]);
  expect(fs.readFileSync(join(to, 'deleted/floppy/_A'))).toEqual(written.AA);
  const state = () => [hashesOf(join(to, 'deleted')), fs.readFileSync(join(to, 'files.csv'), 'utf8')];
  const before = state();
  for (const deleted of [true, false]) {
    expect((await rescue({ images, to, deleted })).findings).toEqual([]);
    expect(state()).toEqual(before);
  }
});
