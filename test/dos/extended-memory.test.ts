// A set that `backup` makes with --dos-memory: one member on several disks, whose matches reach back megabytes.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { backUp } from '../interop/dos-sets.js';
import { mustRun, needs } from '../support/tools.js';
import { noise, scratch } from '../support/trees.js';
import { assemble, inDos, outcome } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox', 'mtools', 'nasm'));

const [FIRST, SECOND, THIRD] = ['1', '2', '3'].map((name) => ({ path: `APP\\${name}`, data: noise(300_000, name) }));
// Within one file, so that no order brings the two copies together.
const FAR = { path: 'APP\\4', data: Buffer.concat([THIRD.data, Buffer.alloc(2 << 20), FIRST.data, SECOND.data]) };
const ENTRIES = [FIRST, SECOND, THIRD, FAR, { path: 'EMPTY' }];

/** A folder with the files of all the data disks. */
function looseSet(...flags: string[]) {
  const tree = Object.fromEntries([FIRST, SECOND, THIRD, FAR].map(({ path, data }) => [path.replace('\\', '/'), data]));
  const options = ['--compress', 'xz-dos', '--dos-memory', '8M', '--size', '360', ...flags];
  const { images } = backUp({ ...tree, 'EMPTY/': '' }, options);
  const folder = scratch();
  for (const image of images) mustRun('mcopy', ['-i', image, '::*', folder]);
  expect(readdirSync(folder).filter((name) => name.startsWith('BACKRITE'))).toHaveLength(3);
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
  const set = looseSet();
  const drives = {
    D: set,
    E: changed(set, flip('BACKRITE.003', 100_000)),
    F: changed(set, flip('BRINDEX.002', 600)),
    G: changed(set, (folder) => rmSync(join(folder, 'BRINDEX.002'))),
  };
  const [whole, corrupt, badIndex, skipped, missing, stopped, listed, after] = inDos(drives, [
    'D:\\BRESTORE /TO:C:\\0 /Y',
    'E:\\BRESTORE /TO:C:\\1 /Y',
    'F:\\BRESTORE /TO:C:\\2 /Y',
    { command: 'G:\\BRESTORE /TO:C:\\3', keys: 's' },
    'G:\\BRESTORE /TO:C:\\4 /Y',
    { command: 'G:\\BRESTORE /TO:C:\\5', keys: '\x03' },
    'E:\\BRESTORE /L /Y',
    'MEM',
  ]);
  expect(whole).toEqual(outcome(0, ENTRIES));
  expect(corrupt).toEqual(outcome(3, [FIRST, SECOND], 'Lost: APP\\3\n'));
  expect(corrupt.output).not.toMatch(/parity|memory/);
  expect(badIndex).toEqual(outcome(0, ENTRIES));
  expect(skipped).toEqual(outcome(3, [FIRST], 'Lost: APP\\2\n'));
  expect(missing).toMatchObject({ errorlevel: 1, output: expect.stringContaining('Disk 2 is missing') });
  expect(stopped).toMatchObject({ errorlevel: 1, output: expect.stringContaining('Stopped.') });
  expect(listed).toEqual(outcome(3, [], /Lost: APP\\3[^]*2 file\(s\) listed/));
  expect(freeMemory(after)).toBe(freeMemory(inDos({}, ['MEM'])[0]));
});

test('a set with parity has smaller chunks, and a loss advises repair', () => {
  const drives = { D: changed(looseSet('--parity', '1'), flip('BACKRITE.002', 300_000)) };
  expect(inDos(drives, ['D:\\BRESTORE /TO:C:\\0 /Y'])).toEqual([outcome(3, [FIRST, SECOND], '"backrite repair"')]);
});

test('with too little memory or no driver it says what it needs, and writes nothing', () => {
  const drives = { C: scratch(), D: looseSet() };
  const restoreWith = (settings: string) => inDos(drives, ['D:\\BRESTORE /TO:C:\\0 /Y'], settings)[0];
  expect(restoreWith('[dosbox]\nmemsize=3')).toEqual(
    outcome(1, [], /needs 3584 KB of extended memory, and \d+ KB are/),
  );
  expect(restoreWith('[dos]\nxms=false')).toEqual(
    outcome(1, [], /needs 3584 KB of extended memory, and no XMS driver/),
  );
  expect(readdirSync(drives.C)).toEqual([]);
});

test('a disk changed too early is asked for on the spot, and no earlier one', () => {
  const drives = { C: scratch(), D: looseSet() };
  assemble('faults.asm', join(drives.C, 'FAULTS.COM'), '-DSWAPPED=20', '-DDISK=2');
  const [, result] = inDos(drives, ['C:\\FAULTS', { command: 'D:\\BRESTORE /TO:C:\\1', keys: '\r' }]);
  expect(result).toEqual(outcome(0, ENTRIES, /Insert disk 2[^]*changed while it was being read/));
  expect(result.output).not.toContain('disk 1');
});
