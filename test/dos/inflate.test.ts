import { readFileSync } from 'node:fs';
import { constants } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { dice, noise, prose } from '../support/trees.js';
import { handmadeSet, LABEL_SIZE, memberStart } from './handmade-set.js';
import { outcome, RESTORER, restoreSet } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox'));

/** Each byte value is rarer than the one before, so the rarest get codes of 15 bits. */
function skewed(size: number) {
  const random = noise(4 * size, 'skewed');
  return Buffer.from(Array.from({ length: size }, (_, at) => Math.clz32(random.readUInt32LE(4 * at))));
}

/** Matches of every length, at distances up to the window's size. */
function echoes(size: number) {
  const roll = dice('echoes');
  const data = noise(size, 'echoes');
  for (let at = 32768, length = 3; at + 300 < size; at += length + roll(3), length = 3 + ((length + 1) % 257)) {
    const distance = 1 + roll(2 ** (1 + roll(15)));
    for (let to = at; to < at + length; to++) data[to] = data[to - distance];
  }
  return data;
}

const ENTRIES = [
  { path: 'PROSE.TXT', data: prose(100_001) },
  { path: 'EMPTY', data: '' },
  { path: 'SUB' },
  { path: 'SUB\\CODE.COM', data: readFileSync(RESTORER) },
  { path: 'SUB\\ECHOES', data: echoes(150_000) },
  { path: 'SUB\\SKEWED', data: skewed(100_000) },
  { path: 'SUB\\ZEROS', data: Buffer.alloc(300_000) },
  { path: 'NOISE', data: noise(70_000) },
  ...[1, 511, 512, 513].map((size) => ({ path: `${size}.BIN`, data: noise(size, size) })),
];

test.for([
  { blocks: 'stored', type: 0, deflate: { level: 0 } },
  { blocks: 'fixed', type: 1, deflate: { strategy: constants.Z_FIXED } },
  { blocks: 'dynamic', type: 2, deflate: { level: 9 } },
  { blocks: 'many small', type: 2, deflate: { memLevel: 1 } },
  { blocks: 'literal-only', type: 2, deflate: { strategy: constants.Z_HUFFMAN_ONLY } },
  { blocks: 'run-length', type: 2, deflate: { strategy: constants.Z_RLE } },
])('inflates $blocks blocks', ({ type, deflate }) => {
  const cuts = (members: Buffer[]) => {
    expect((members[0][LABEL_SIZE] >> 1) & 3).toBe(type);
    return [20_001, 90_000];
  };
  expect(restoreSet(handmadeSet(ENTRIES, { deflate, cuts }))).toEqual(outcome(0, ENTRIES));
});

test('reads across a disk change at every byte of a trailer, a label and a block header', () => {
  const entries = [{ path: 'FILE', data: prose(9000) }];
  const cuts = (members: Buffer[]) => Array.from({ length: 120 }, (_, at) => memberStart(members, 1) - 20 + at);
  expect(restoreSet(handmadeSet(entries, { memberSize: 4096, cuts }))).toEqual(outcome(0, entries));
});

test('holds back a full member of empty files with long paths', () => {
  const folder = 'FOLDER01\\FOLDER02\\FOLDER03\\FOLDER04\\FOLDER05\\FOLDER06';
  const entries = Array.from({ length: 520 }, (_, at) => ({ path: `${folder}\\FILE${at}.TXT`, data: '' }));
  expect(restoreSet(handmadeSet(entries))).toEqual(outcome(0, entries));
});
