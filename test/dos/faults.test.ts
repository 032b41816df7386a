import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeEach, expect, test } from 'vitest';
import { mustRun, needs } from '../support/tools.js';
import { noise, scratch, writeTree } from '../support/trees.js';
import { handmadeSet } from './handmade-set.js';
import { inDos, outcome } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox', 'nasm'));

// Each fills one member.
const ENTRIES = ['ONE', 'TWO', 'THREE'].map((path) => ({ path, data: noise(8192 - 512, path) }));
const [ONE, TWO, THREE] = ENTRIES;

function restoreWith(fault: string, { switches = '/Y', keys = '', hardDisk = scratch() } = {}) {
  const source = fileURLToPath(new URL('faults.asm', import.meta.url));
  mustRun('nasm', [`-D${fault}`, '-o', join(hardDisk, 'FAULTS.COM'), source]);
  const drives = { C: hardDisk, D: handmadeSet(ENTRIES, { memberSize: 8192 }) };
  return inDos(drives, ['C:\\FAULTS', { command: `R:\\BRESTORE D: /TO:C:\\1 ${switches}`, keys }])[1];
}

test('an unreadable sector costs its member, though one read took in all three', () => {
  expect(restoreWith('BAD_SECTOR=20')).toEqual(outcome(3, [ONE, THREE], 'Damaged data'));
});

test('a door opened during a read is reported, and the read is taken up again', () => {
  const result = restoreWith('DOOR_OPENS=20', { switches: '', keys: '\r' });
  expect(result).toEqual(outcome(0, ENTRIES, 'Drive not ready: D:\\\nInsert disk 1'));
});

test('a full disk leaves no partial file, and keeps the file that was to be replaced', () => {
  const hardDisk = writeTree(scratch(), { '1/TWO': 'old' });
  const result = restoreWith('DISK_FULL=2', { hardDisk });
  expect(result).toEqual(outcome(1, [ONE, { ...TWO, data: 'old' }], 'The disk is full'));
});

test('Ctrl-C leaves no temporary file', () => {
  expect(restoreWith('CTRL_C=2')).toEqual(outcome(1, [ONE], 'Stopped.'));
});

test('runs in 110 KB of free memory, and says so with less', () => {
  const set = handmadeSet(ENTRIES);
  const results = inDos({ D: set }, [
    'MEM',
    'LOADFIX -521',
    'MEM',
    'R:\\BRESTORE D: /TO:C:\\3',
    'LOADFIX -20',
    'R:\\BRESTORE D: /TO:C:\\5',
  ]);
  expect(results[2].output).toMatch(/ 110 Kb free conventional/);
  expect(results[3]).toEqual(outcome(0, ENTRIES));
  expect(results[5]).toEqual(outcome(1, [], 'needs 110 KB of free memory'));
});
