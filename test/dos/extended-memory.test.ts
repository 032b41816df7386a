// A set that `backup` makes with --dos-memory: one member on several disks, whose matches reach back megabytes.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { backUp } from '../interop/dos-sets.js';
import { mustRun, needs } from '../support/tools.js';
import { noise, scratch } from '../support/trees.js';
import type { HandmadeEntry } from './handmade-set.js';
import { assemble, inDos, outcome } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox', 'mtools', 'nasm'));

const [FIRST, SECOND, THIRD] = ['1', '2', '3'].map((name) => ({ path: `APP\\${name}`, data: noise(300_000, name) }));
// Within one file, so that no order brings the two copies together.
const FAR = { path: 'APP\\4', data: Buffer.concat([THIRD.data, Buffer.alloc(2 << 20), FIRST.data, SECOND.data]) };
const ENTRIES = [FIRST, SECOND, THIRD, FAR, { path: 'EMPTY' }];

/** A folder with the files of all the data disks. */
function looseSet(entries: HandmadeEntry[], ...flags: string[]) {
  const tree = entries.map(({ path, data }) => [path.replace('\\', '/') + (data ? '' : '/'), data ?? '']);
  const options = ['--compress', 'xz-dos', '--dos-memory', '8M', '--size', '360', ...flags];
  const { images } = backUp(Object.fromEntries(tree), options);
  const folder = scratch();
  for (const image of images) mustRun('mcopy', ['-i', image, '::*', folder]);
  return folder;
}

function changed(set: string, change: (folder: string) => void) {
  const folder = scratch();
  cpSync(set, folder, { recursive: true });
  change(folder);
  return folder;
}

const flip = (name: string, at: number) => (folder: string) => {
  const bytes = readFileSync(join(folder, name));
  bytes[at] ^= 1;
  writeFileSync(join(folder, name), bytes);
};

const freeMemory = ({ output }: { output: string }) => /(\d+) Kb free extended/.exec(output)![1];

test('it comes back whole, damage costs only what lies after it, and the memory is given back', () => {
  const set = looseSet(ENTRIES);
  expect(readdirSync(set).filter((name) => name.startsWith('BACKRITE'))).toHaveLength(3);
  const drives = {
    C: scratch(),
    D: changed(set, flip('BRINDEX.001', 600)),
    E: changed(set, flip('BACKRITE.002', 300_000)),
    F: changed(set, (folder) => rmSync(join(folder, 'BRINDEX.002'))),
    G: set,
  };
  assemble('faults.asm', join(drives.C, 'FAULTS.COM'), '-DSWAPPED=20', '-DDISK=2');
  const [before, badIndex, corrupt, skipped, missing, stopped, , changedEarly, after] = inDos(drives, [
    'MEM',
    'D:\\BRESTORE /TO:C:\\1 /Y',
    { command: 'E:\\BRESTORE /TO:C:\\2', keys: '\rs' },
    { command: 'F:\\BRESTORE /TO:C:\\3', keys: 's' },
    'F:\\BRESTORE /L /Y',
    { command: 'F:\\BRESTORE /TO:C:\\5', keys: '\x03' },
    'C:\\FAULTS',
    { command: 'G:\\BRESTORE /TO:C:\\7', keys: '\r' },
    'MEM',
  ]);
  expect(badIndex).toEqual(outcome(0, ENTRIES));
  expect(corrupt).toEqual(outcome(3, [FIRST, SECOND], 'before disk 2.\nLost: APP\\3\n'));
  expect(corrupt.output.match(/Press Enter to try/g)).toHaveLength(2);
  expect(corrupt.output).not.toMatch(/parity|memory/);
  expect(skipped).toEqual(outcome(3, [FIRST], 'Lost: APP\\2\n'));
  expect(missing).toEqual(outcome(1, [], 'Disk 2 is missing'));
  expect(stopped).toEqual(outcome(1, [], 'Stopped.'));
  expect(changedEarly).toEqual(outcome(0, ENTRIES, /Insert disk 2[^]*changed while it was being read/));
  expect(changedEarly.output).not.toContain('disk 1');
  expect(freeMemory(after)).toBe(freeMemory(before));
});

test('a set with parity has smaller chunks, and a loss advises repair', () => {
  const drives = { D: changed(looseSet([FIRST, SECOND], '--parity', '1'), flip('BACKRITE.002', 100_000)) };
  expect(inDos(drives, ['D:\\BRESTORE /TO:C:\\0 /Y', 'D:\\BRESTORE /L /Y'])).toEqual([
    outcome(3, [FIRST], '"backrite repair"'),
    outcome(3, [], /Lost: APP\\2[^]*1 file\(s\) listed/),
  ]);
});

test('with too little memory or no driver it says what it needs, and writes nothing', () => {
  const drives = { C: scratch(), D: looseSet([{ path: 'ZEROS', data: Buffer.alloc(2 << 20) }]) };
  const restoreWith = (settings: string) => inDos(drives, ['D:\\BRESTORE /TO:C:\\0 /Y'], settings)[0];
  const need = 'needs 1792 KB of extended memory, and';
  expect(restoreWith('[dosbox]\nmemsize=2')).toEqual(outcome(1, [], new RegExp(`${need} \\d+ KB are free`)));
  expect(restoreWith('[dos]\nxms=false')).toEqual(outcome(1, [], `${need} no XMS driver`));
  expect(readdirSync(drives.C)).toEqual([]);
});
