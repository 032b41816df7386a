import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { beforeEach, expect, test } from 'vitest';
import { CODE_PAGES } from '../../scripts/support/code-pages.js';
import { backUp } from '../interop/dos-sets.js';
import type { DosCommand } from '../support/dosbox.js';
import { needs } from '../support/tools.js';
import { hashesOf, scratch, writeTree } from '../support/trees.js';
import { handmadeSet } from './handmade-set.js';
import { assemble, inDos, outcome } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox', 'nasm', 'xz'));

/** Each file holds its own path. */
const treeOf = (paths: string[]) => Object.fromEntries(paths.map((path) => [path, path]));
const DEEP = `${'folder number/'.repeat(9)}deep file.txt`;

/** Runs the commands with long-names.asm loaded. `named` has the files that it was given, less their drive. */
function withLongNames(drives: Record<string, string>, commands: DosCommand[], codepage = 437) {
  const hardDisk = writeTree(scratch(), { 'STORE/': '', 'WORK/': '' });
  assemble('long-names.asm', join(hardDisk, 'LFN.COM'));
  const results = inDos({ ...drives, C: hardDisk }, ['C:\\LFN', ...commands]).slice(1);
  const named: Record<string, string> = {};
  for (const name of readdirSync(join(hardDisk, 'STORE')).filter((name) => name.endsWith('.NAM'))) {
    const path = iconv.decode(readFileSync(join(hardDisk, 'STORE', name)), `cp${codepage}`);
    const file = join(hardDisk, 'STORE', name.replace('.NAM', ''));
    if (existsSync(file)) named[path.slice('C:\\'.length).replaceAll('\\', '/')] = readFileSync(file, 'utf8');
  }
  expect(hashesOf(join(hardDisk, 'WORK'))).toEqual({});
  return { results, named };
}

test.for(['gzip', 'xz-dos'])('/LFN restores long names, their case and deep paths from a %s set', (compress) => {
  const paths = ['My Documents/Résumé, final.v2.doc', 'readme.txt', '.profile', 'a[1]', 'x'.repeat(200), DEEP];
  const { images } = backUp(treeOf(paths), ['--compress', compress]);
  const { results, named } = withLongNames({ A: images[0] }, ['A:\\BRESTORE /lfn /TO:"c:\\Old PC" /Y']);
  expect(named).toEqual(Object.fromEntries(paths.map((path) => [`Old PC/${path}`, path])));
  expect(results[0]).toMatchObject({ errorlevel: 0, output: expect.not.stringContaining('not usable') });
});

test('names that Windows cannot hold or tell apart get their 8.3 name, and are reported', () => {
  const [wide, long] = ['w'.repeat(160), 'l'.repeat(160)];
  const becomes = {
    'Docs/same': 'Docs/same',
    'docs/same': 'DOCS~1/same',
    'Long Name': 'Long Name',
    'long name': 'LONGNA~2',
    README: 'README',
    readme: 'README~1',
    'nul.long.name': 'NULLON~1.NAM',
    'aux.c': 'AUX~1.C',
    'dot.': 'DOT~1',
    'a:b': 'A_B~1',
    'back\\slash': 'BACK_S~1',
    日本: '__~1',
    [`what?/${DEEP}`]: `WHAT_~1/${DEEP}`,
    [`${wide}/${long}`]: `${wide}/LLLLLL~1`,
    'TWO WORDS': 'TWO WORDS',
    'TWOWOR~1': '_TWOWOR~1',
  };
  const { images } = backUp(treeOf(Object.keys(becomes)));
  const command = 'A:\\BRESTORE /LFN /TO:C:\\O /Y';
  // The second run must find each file where the first put it.
  const { results, named } = withLongNames({ A: images[0] }, [command, command]);
  expect(named).toEqual(Object.fromEntries(Object.entries(becomes).map(([path, given]) => [`O/${given}`, path])));
  for (const { errorlevel, output } of results) {
    expect(errorlevel).toBe(0);
    expect(output).toContain('Long name not usable: long name becomes C:\\O\\LONGNA~2\n');
    expect(output.match(/not usable/g)).toHaveLength(12);
  }
});

test('files that come before their folders get those folders under the right names', () => {
  const entries = [
    { path: 'MYDOCU~1\\LETTERS\\A.TXT', hostName: 'My Documents/Letters/a.txt', data: 'a' },
    { path: 'WHAT_~1\\B.TXT', hostName: 'what?/b.txt', data: 'b' },
    { path: 'MYDOCU~1\\C.TXT', hostName: 'My Documents/c.txt', data: 'c' },
    { path: 'MYDOCU~1', hostName: 'My Documents/' },
    { path: 'MYDOCU~1\\LETTERS', hostName: 'My Documents/Letters/' },
    { path: 'WHAT_~1', hostName: 'what?/' },
  ];
  const { results, named } = withLongNames({ D: handmadeSet(entries, { codec: 'xz', extendedKib: 128 }) }, [
    'R:\\BRESTXZ D: /LFN /TO:C:\\O /Y',
    'R:\\BRESTXZ D: /LFN /TO:C:\\P /Y /ONLY:letters',
  ]);
  expect(results.map(({ errorlevel }) => errorlevel)).toEqual([0, 0]);
  expect(named).toEqual({
    'O/My Documents/Letters/a.txt': 'a',
    'O/My Documents/c.txt': 'c',
    'O/WHAT_~1/b.txt': 'b',
    'P/My Documents/Letters/a.txt': 'a',
  });
});

test('a long name cannot lead out of the destination', () => {
  const names = ['../up', '/root', 'a/../../up', 'C:/root', '..\\up', '*'];
  const entries = names.flatMap((hostName, at) => [
    { path: `F${at}`, hostName, data: 'shallow' },
    { path: '..\\UP', hostName, data: 'unsafe' },
    { path: '', hostName, data: 'deep' },
  ]);
  const { results, named } = withLongNames({ D: handmadeSet(entries) }, ['R:\\BRESTORE D: /LFN /TO:C:\\O /Y']);
  expect(Object.keys(named)).toContain('O/F5');
  expect(Object.keys(named).filter((path) => !/^O(\/\w+)+$/.test(path))).toEqual([]);
  expect(results[0].errorlevel).toBe(3);
});

test('asks once, and not with /Y or when no name was shortened', () => {
  const { images, expected } = backUp(treeOf(['first', 'long name one', 'long name two', DEEP]));
  const plain = backUp(treeOf(['lower.txt']));
  const { results, named } = withLongNames({ A: images[0], B: plain.images[0] }, [
    { command: 'A:\\BRESTORE /TO:C:\\1', keys: 'y' },
    { command: 'A:\\BRESTORE /TO:C:\\2', keys: 'n' },
    'A:\\BRESTORE /TO:C:\\3 /Y',
    'B:\\BRESTORE /TO:C:\\4',
  ]);
  expect(Object.keys(named).sort()).toEqual(['1/first', `1/${DEEP}`, '1/long name one', '1/long name two']);
  expect(results.map(({ output }) => output.split('Restore them?').length - 1)).toEqual([1, 1, 0, 0]);
  expect(results.map(({ errorlevel }) => errorlevel)).toEqual([0, 3, 3, 0]);
  expect(results.map(({ files }) => files)).toEqual([{}, expected, expected, plain.expected]);
});

test('/ONLY takes long names too', () => {
  const { images } = backUp(treeOf(['My Site/index.html', 'My Site/logo.gif', 'other.html']));
  const { named } = withLongNames({ A: images[0] }, ['A:\\BRESTORE /LFN "/TO:C:/O" /ONLY:"my site/*.html"']);
  expect(Object.keys(named)).toEqual(['O/My Site/index.html']);
});

test('without the interface /LFN says so and writes nothing', () => {
  const set = handmadeSet([{ path: 'A', data: 'a' }]);
  expect(inDos({ D: set }, ['R:\\BRESTORE D: /LFN /TO:C:\\0'])).toEqual([outcome(1, [], 'C:\\ has no long names')]);
});

test('/L /LFN shows every character of every code page as the host encodes it', () => {
  const upperHalf = Buffer.from(Array.from({ length: 128 }, (_, at) => 128 + at));
  const names = CODE_PAGES.map((page) => iconv.decode(upperHalf, `cp${page}`).replaceAll('\ufffd', ''));
  const trials = [
    ...CODE_PAGES.map((page, at) => ({ page, name: names[at], shown: iconv.encode(names[at], `cp${page}`) })),
    { page: 932, name: 'é日😀', shown: Buffer.from('???') },
  ];
  const sets = scratch();
  const commands = trials.map(({ page, name }, at) => {
    const editHeader = (header: Buffer) => header.writeUInt16LE(page, 156);
    handmadeSet([{ path: 'X', hostName: name, data: '' }], { editHeader, folder: join(sets, `${at}`) });
    return `R:\\BRESTORE D:\\${at} /L /LFN`;
  });
  const listed = inDos({ D: sets }, commands).map(({ output }) => / {2}0 (.*)\n/.exec(output)![1]);
  expect(listed).toEqual(trials.map(({ shown }) => shown.toString('latin1')));
});
