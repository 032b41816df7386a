import { beforeEach, expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { hashesOf, prose, scratch, writeTree } from '../support/trees.js';
import { handmadeSet } from './handmade-set.js';
import { inDos, outcome, restored, restoreSet } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox'));

const GOOD = { path: 'GOOD.TXT', data: 'good', hostName: 'long'.repeat(200) };

test('names and skips symlinks, paths too deep and void files', () => {
  const set = handmadeSet(
    [
      { path: '', hostName: 'a/link\x1b[2J', type: '2' },
      { path: '', hostName: 'very/deep', data: prose(9000) },
      { path: 'VOID.BIN', data: Buffer.alloc(9000), isVoid: true },
      GOOD,
    ],
    { memberSize: 4096 },
  );
  const names = /a symlink: a\\link\?\[2J\n.*too deep for DOS: very\\deep\n.*during the backup: VOID.BIN\n/;
  expect(restoreSet(set)).toEqual(outcome(3, [GOOD], names));
});

test('a file that only looks void is restored', () => {
  const entries = [{ path: 'MARK', data: 'BACKRITE:VOID:!!\x02\0\0\0' }];
  expect(restoreSet(handmadeSet(entries))).toEqual(outcome(0, entries));
});

test('writes nothing outside the destination, nor to a device', () => {
  const unsafe = [
    '..\\UP',
    'A\\..\\..\\UP',
    '\\ROOT',
    'C:\\ROOT',
    'C:ROOT',
    'A/../../UP',
    '.. \\UP',
    '*.*',
    'TOOLONGNAME',
  ];
  const devices = ['CON', 'NUL.TXT'];
  const hardDisk = scratch();
  const set = handmadeSet([...[...unsafe, ...devices].map((path) => ({ path, data: 'LEAK' })), GOOD]);
  const [{ errorlevel, output }] = inDos({ C: hardDisk, D: set }, ['R:\\BRESTORE D: /TO:C:\\0 /Y']);
  expect(errorlevel).toBe(3);
  expect(hashesOf(hardDisk)).toEqual(restored([{ ...GOOD, path: '0\\GOOD.TXT' }]));
  for (const path of unsafe) expect(output).toContain(`not a safe DOS path: ${path}\n`);
  for (const path of devices) expect(output).toContain(`the name of a device: ${path}\n`);
});

test('a folder in the way of a file, or a file in the way of a folder, stays', () => {
  const hardDisk = writeTree(scratch(), { '0/FILE/': '', '0/FOLDER': 'mine' });
  const set = handmadeSet([{ path: 'FILE', data: 'x' }, { path: 'FOLDER' }, { path: 'FOLDER\\IN', data: 'x' }, GOOD]);
  const [result] = inDos({ C: hardDisk, D: set }, ['R:\\BRESTORE D: /TO:C:\\0 /Y']);
  const advice = [
    'Skipped FILE: delete the folder C:\\0\\FILE and restore again.',
    'Skipped FOLDER: delete the file C:\\0\\FOLDER and restore again.',
    'Skipped FOLDER\\IN: delete the file C:\\0\\FOLDER and restore again.',
  ];
  expect(result).toEqual(outcome(3, [{ path: 'FILE' }, { path: 'FOLDER', data: 'mine' }, GOOD], advice.join('\n')));
});

test('asks before it overwrites', () => {
  const names = ['A', 'B', 'C'];
  const trials = [
    { keys: 'ynxy', errorlevel: 3, replaced: 'AC' },
    { keys: 'a', errorlevel: 0, replaced: 'ABC' },
    { keys: 'yk', errorlevel: 3, replaced: 'A' },
    { keys: 'y\x1b', errorlevel: 1, replaced: 'A' },
    { keys: '', errorlevel: 1, replaced: '' },
  ];
  const old = trials.flatMap((_, at) => names.map((name) => [`${at}/${name}`, 'old']));
  const results = inDos(
    { C: writeTree(scratch(), Object.fromEntries(old)), D: handmadeSet(names.map((path) => ({ path, data: 'new' }))) },
    trials.map(({ keys }, at) => ({ command: `R:\\BRESTORE D: /TO:C:\\${at}`, keys })),
  );
  expect(results).toEqual(
    trials.map(({ errorlevel, replaced }) => {
      const files = names.map((path) => ({ path, data: replaced.includes(path) ? 'new' : 'old' }));
      return outcome(errorlevel, files, '\\A exists. Overwrite?');
    }),
  );
});

test('/L lists times, attributes and sizes, and writes nothing', () => {
  const stamp = (((1994 - 1980) << 9) | (3 << 5) | 7) * 65536 + ((23 << 11) | (5 << 5) | 29);
  const set = handmadeSet([
    { path: 'DIR', attributes: 2 },
    { path: 'DIR\\BIG.DAT', data: Buffer.alloc(1_234_567), attributes: 5, stamp },
  ]);
  const listing = ['1980-01-01 00:00 -H-      <DIR> DIR', '1994-03-07 23:05 R-S    1234567 DIR\\BIG.DAT', '1 file(s)'];
  expect(restoreSet(set, { switches: '/L' })).toEqual(outcome(0, [], listing.join('\n')));
});

test('/ONLY takes DOS masks', () => {
  const paths = [
    'A.TXT',
    'BIG',
    'DOC\\B.TXT',
    'DOC\\OLD\\C.TXT',
    'DOC\\OLD\\NOTE',
    'FILE01.DBF',
    'FILE123.C',
    'FILEIT',
  ];
  const entries = paths.map((path) => ({ path, data: prose(path === 'BIG' ? 20_000 : 700, path) }));
  const trials: [masks: string, matches: RegExp][] = [
    ['*.*', /./],
    ['*.txt', /TXT$/],
    ['FILE??.*', /FILE01|FILEIT/],
    ['*.', /BIG|NOTE|FILEIT/],
    ['DOC\\*.*', /B.TXT/],
    ['O*\\ /ONLY:D*\\', /DOC/],
    ['OLD', /OLD/],
    ['DOC\\*.TXT', /B.TXT/],
    ['doc/old/', /OLD/],
    ['DOC\\**\\*.TXT', /[BC].TXT/],
    ['**\\?.TXT', /TXT$/],
    ['DOC\\**', /DOC/],
    ['BIG /ONLY:*.C', /BIG|\.C$/],
  ];
  const commands = [...trials, ['OLD\\C.TXT']].map(([masks], at) => `R:\\BRESTORE D: /TO:C:\\${at} /ONLY:${masks}`);
  expect(inDos({ D: handmadeSet(entries, { memberSize: 4096 }) }, commands)).toEqual([
    ...trials.map(([, matches]) =>
      outcome(
        0,
        entries.filter(({ path }) => matches.test(path)),
      ),
    ),
    outcome(1, [], 'No files match'),
  ]);
});
