import { copyFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { noise, scratch, writeTree } from '../support/trees.js';
import { handmadeSet, type HandmadeOptions } from './handmade-set.js';
import { inDos, outcome, RESTORER, restoreSet } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox'));

const ENTRIES = ['FIRST', 'SECOND'].map((path) => ({ path, data: noise(3584, path) }));
const makeSet = (options: HandmadeOptions = {}) =>
  handmadeSet(ENTRIES, { memberSize: 4096, cuts: () => [5000, 6000], ...options });

function keepOnly(set: string, disk: number) {
  for (const other of [1, 2, 3].filter((number) => number !== disk)) {
    for (const name of ['BRINDEX', 'BACKRITE']) rmSync(join(set, `${name}.00${other}`));
  }
  return set;
}

test('without arguments it reads its own folder, and asks where to restore', () => {
  const set = makeSet();
  copyFileSync(RESTORER, join(set, 'BRESTORE.COM'));
  const [result] = inDos({ D: set }, [{ command: 'D:\\BRESTORE', keys: 'c:\\x\b0\r\n' }]);
  expect(result).toEqual(outcome(0, ENTRIES, 'Restore to which folder?'));
});

test('takes relative folders, any letter case and switches without spaces, and makes the destination', () => {
  const [, result] = inDos({ D: makeSet() }, ['C:', 'R:\\brestore d:./to:1\\a\\b\\/y']);
  const entries = ENTRIES.map(({ path, data }) => ({ path: `A\\B\\${path}`, data }));
  expect(result).toEqual(outcome(0, entries, 'restored to C:1\\A\\B\\'));
});

test('says what each source holds in place of a disk, and asks again until Esc', () => {
  const parity = keepOnly(makeSet({ editHeader: (header) => header.writeUInt16LE(2, 10) }), 2);
  renameSync(join(parity, 'BRINDEX.002'), join(parity, 'PARINDEX.002'));
  const drives = { D: keepOnly(makeSet(), 1), E: keepOnly(makeSet(), 3), F: makeSet({ name: 'café' }), G: parity };
  const [result] = inDos(drives, [{ command: 'R:\\BRESTORE D: E: F: G: R: /TO:C:\\0', keys: '\r\x1b' }]);
  const round = [
    'Wrong disk: E:\\ holds disk 3 of handmade.',
    'Wrong disk: F:\\ holds disk 2 of another set, caf?.',
    'Wrong disk: G:\\ holds parity disk 2 of handmade.',
    'R:\\ holds no disk of a backrite set.',
    'Insert disk 2 and press Enter (S skips a lost disk, Esc stops): ',
  ];
  const dialogue = [...round, 'Wrong disk: D:\\ holds disk 1 of handmade.', ...round, 'Stopped.'];
  expect(result).toEqual(outcome(1, [ENTRIES[0]], dialogue.join('\n')));
});

test('/Y fails where it would have waited', () => {
  expect(restoreSet(keepOnly(makeSet(), 1), { keys: '\r' })).toEqual(outcome(1, [ENTRIES[0]], 'Disk 2 is missing'));
});

test('/O overwrites without asking, and still asks for disks', () => {
  const drives = { C: writeTree(scratch(), { '0/FIRST': 'old' }), D: keepOnly(makeSet(), 1) };
  const [result] = inDos(drives, ['R:\\BRESTORE D: /TO:C:\\0 /O']);
  expect(result).toEqual(outcome(1, [ENTRIES[0]], 'Insert disk 2'));
});

test('refuses the sets that it cannot read, and says what an incremental set leaves undone', () => {
  const withByte = (at: number, value: number) => makeSet({ editHeader: (header) => header.writeUInt8(value, at) });
  const drives = { D: withByte(8, 3), E: withByte(10, 4), F: withByte(14, 2), G: withByte(47, 1) };
  const commands = Object.keys(drives).map((drive, at) => `R:\\BRESTORE ${drive}: /TO:C:\\${at} /Y`);
  expect(inDos(drives, commands)).toEqual([
    outcome(1, [], 'newer format'),
    outcome(1, [], 'encrypted'),
    outcome(1, [], 'compressed with xz'),
    outcome(0, ENTRIES, 'Deletions are not applied'),
  ]);
});

test('explains its command line', () => {
  const commands = ['/?', 'D: /X', 'D: /TO:', 'D: /Y', 'A: /TO:A:\\OUT', 'D: /TO:Q:\\OUT'];
  const results = inDos(
    { A: makeSet(), D: makeSet() },
    commands.map((line) => `R:\\BRESTORE ${line}`),
  );
  expect(results).toEqual([
    outcome(0, [], 'BRESTORE [SOURCE...] [/TO:DIR] [/ONLY:MASK] [/L] [/LFN] [/O] [/Y] [/?]'),
    outcome(2, [], 'switch /X.'),
    outcome(2, [], 'switch /TO:.'),
    outcome(2, [], '/Y needs /TO:DIR'),
    outcome(2, [], 'the set is read from that drive'),
    outcome(1, [], 'Cannot write to Q:\\OUT'),
  ]);
});
