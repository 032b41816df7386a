// The decoder for xz-dos, on streams from the xz program, whose encoder is not the one that `backup` uses.
import { readFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { needs, THOROUGH } from '../support/tools.js';
import { noise, prose, scratch, writeTree } from '../support/trees.js';
import { handmadeSet, memberStart, xzStream } from './handmade-set.js';
import { inDos, outcome, RESTORER, restoreSet, XZ_RESTORER } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox', 'xz'));

const DICTIONARY = 384 * 1024;
const xzSet: typeof handmadeSet = (entries, options) => handmadeSet(entries, { codec: 'xz', ...options });

/** Matches of every length, at distances up to the dictionary's size, and many that repeat a recent distance. */
function echoes(size: number, dictionary = DICTIONARY) {
  const random = noise(size, 'choices');
  const data = noise(size, 'echoes');
  const recent = [1, 2, 3, dictionary];
  for (let at = dictionary, length = 1; at + 300 < size; at += length + (random[at] % 3), length = 1 + (length % 280)) {
    const choice = random.readUInt32LE(at);
    if (choice & 4) recent[choice & 3] = 1 + ((choice >>> 8) % Math.min(2 ** (random[at + 4] % 22), dictionary));
    for (let to = at; to < at + length; to++) data[to] = data[to - recent[choice & 3]];
  }
  return data;
}

test('unpacks stored and packed chunks, and matches across the ends of its ring', () => {
  const ring = noise(DICTIONARY, 'ring');
  const entries = [
    { path: 'ECHOES', data: echoes(1_700_000) },
    { path: 'EMPTY', data: '' },
    { path: 'CODE.COM', data: readFileSync(RESTORER) },
    { path: 'MIXED', data: Buffer.concat([prose(30_000), noise(150_000), prose(30_000, 1)]) },
    { path: 'FARTHEST', data: Buffer.concat([ring, ring, ring]) },
    { path: 'ZEROS', data: Buffer.alloc(3_000_000) },
  ];
  const set = xzSet(entries, { memberSize: 2 << 20, cuts: () => [20_001, 450_000] });
  expect(restoreSet(set)).toEqual(outcome(0, entries));
});

test('unpacks matches across the ends of its ring in extended memory, and from as far back as it allows', () => {
  const extendedKib = 128;
  const dictionary = (extendedKib + 320) * 1024;
  const [farthest, justOutside] = [dictionary, DICTIONARY + 1].map((size) => noise(size, size));
  const entries = [
    { path: 'ECHOES', data: echoes(700_000, dictionary) },
    { path: 'FARTHEST', data: Buffer.concat([farthest, farthest, justOutside, justOutside]) },
    { path: 'NEXT', data: echoes(THOROUGH ? 3_000_000 : 1000, dictionary) },
  ];
  const set = xzSet(entries, { memberSize: 2_400_000, extendedKib });
  expect(restoreSet(set)).toEqual(outcome(0, entries));
});

test.runIf(THOROUGH)('holds back more files than one folder of temporary names takes', () => {
  const entries = Array.from({ length: 1100 }, (_, at) => ({ path: `D${at % 20}\\F${at}`, data: `${at}` }));
  const damage = ([first]: Buffer[]) => void (first[first.length - 25] ^= 1);
  const drives = { D: xzSet(entries, { memberSize: 2 << 20 }), E: xzSet(entries, { memberSize: 2 << 20, damage }) };
  expect(inDos(drives, ['R:\\BRESTXZ D: /TO:C:\\0', 'R:\\BRESTXZ E: /TO:C:\\1'])).toEqual([
    outcome(0, entries),
    outcome(3, [], 'The disks passed their checks, but what was unpacked from them did not'),
  ]);
});

test('reads across a disk change at every byte of a footer, a label and a chunk header', () => {
  const entries = [{ path: 'FILE', data: prose(9000) }];
  const cuts = (members: Buffer[]) => Array.from({ length: 90 }, (_, at) => memberStart(members, 1) - 45 + at);
  expect(restoreSet(xzSet(entries, { memberSize: 4096, cuts }))).toEqual(outcome(0, entries));
});

test('after damage, xz files that were backed up are not taken for members or for the tail', () => {
  const foreign = xzSet([{ path: 'FOREIGN', data: noise(3000, 'foreign') }], { name: 'other' });
  const inner = Buffer.concat([readFileSync(`${foreign}/BACKRITE.001`), xzStream(noise(2000), '8MiB')]);
  const entries = [
    { path: 'INNER.XZ', data: Buffer.concat([noise(80_000, 1), inner, noise(120_000, 2)], 200_000) },
    { path: 'AFTER', data: 'after' },
  ];
  const damage = ([first]: Buffer[]) => {
    expect(first.includes(inner)).toBe(true);
    first[3] ^= 1;
  };
  expect(restoreSet(xzSet(entries, { memberSize: 392 * 512, damage }))).toEqual(outcome(3, [entries[1]]));
});

test('a chunk whose length runs over the next member does not cost that too', () => {
  const entries = ['A', 'B', 'C'].map((path) => ({ path, data: noise(3584, path) }));
  const damage = ([first]: Buffer[]) => void first.set([1, 0x18, 0], 24);
  expect(restoreSet(xzSet(entries, { memberSize: 4096, damage }))).toEqual(outcome(3, entries.slice(1)));
});

test('passes over a file that is too large for DOS', () => {
  const entries = [
    { path: 'HUGE', data: prose(10_000), statedSize: 3 * 2 ** 30 },
    { path: 'NEXT', data: 'next' },
  ];
  expect(restoreSet(xzSet(entries, { memberSize: 4096 }))).toEqual(outcome(3, [entries[1]], 'too large for DOS: HUGE'));
});

test('each restorer sends the sets of the other to their own', () => {
  const entries = [{ path: 'A', data: 'a' }];
  const results = inDos({ D: xzSet(entries), E: handmadeSet(entries) }, ['R:\\BRESTORE D: /L', 'R:\\BRESTXZ E: /L']);
  const refusal = outcome(1, [], 'Use the BRESTORE.COM on its disk 1');
  expect(results).toEqual([refusal, refusal]);
});

test('on a processor that keeps none of the flags of a 386, it says so', () => {
  // DOSBox has no 286, so the program is changed to set none: mov ax, 7000h becomes mov ax, 0.
  const program = readFileSync(XZ_RESTORER);
  program.writeUInt16LE(0, program.indexOf('b80070', 'hex') + 1);
  const drives = { C: writeTree(scratch(), { 'ON286.COM': program }), D: xzSet([{ path: 'A', data: 'a' }]) };
  expect(inDos(drives, ['C:\\ON286 D: /TO:C:\\0'])).toEqual([outcome(1, [], 'needs a 386 or later')]);
});

test('in 450 KB it holds back more names than fit in memory, and with less it says so', () => {
  const entries = Array.from({ length: 400 }, (_, at) => ({ path: `FOLDER01\\FOLDER02\\FILE${at}.TXT`, data: '' }));
  const damage = ([first]: Buffer[]) => void (first[first.length - 25] ^= 1);
  const results = inDos({ D: xzSet(entries), E: xzSet(entries, { damage }) }, [
    'LOADFIX -181',
    'MEM',
    'R:\\BRESTXZ D: /TO:C:\\2',
    'R:\\BRESTXZ E: /TO:C:\\3',
    'R:\\BRESTXZ D: /L',
    'R:\\BRESTXZ E: /L',
    'LOADFIX -20',
    'R:\\BRESTXZ D: /TO:C:\\7',
  ]);
  expect(results[1].output).toMatch(/ 450 Kb free conventional/);
  expect(results[2]).toEqual(outcome(0, entries));
  expect(results[3]).toEqual(outcome(3, [], entries.map(({ path }) => `Lost: ${path}\n`).join('')));
  expect(results[4]).toEqual(outcome(0, [], '400 file(s) listed'));
  expect(results[5]).toEqual(outcome(3, [], /Lost: the last \d+ file/));
  expect(results[7]).toEqual(outcome(1, [], 'needs 450 KB of free memory'));
});
