import { expect, test } from 'vitest';
import { decodeDirectory, encodeEntry, type EntrySpec, lowerCaseFlags } from '../../src/fat/directory.js';
import { mutated } from '../layouts/shared/harness.js';
import { dice } from '../support/trees.js';

const encoded = (spec: Partial<EntrySpec>) =>
  encodeEntry({ shortName: 'A.TXT', attributes: 0x20, stamp: 0x166172d2, ...spec }, 3, 258);

function decoded(...slots: Buffer[]) {
  const bytes = Buffer.concat(slots);
  return decodeDirectory(
    bytes,
    Array.from({ length: bytes.length / 32 }, (_, at) => at * 32),
    437,
  );
}

const namesIn = (...slots: Buffer[]) => decoded(...slots).map((entry) => entry.name);

test('an 8.3 name takes one slot', () => {
  expect(encoded({}).map((slot) => slot.toString('hex'))).toEqual([
    '4120202020202020545854' + '20' + '00'.repeat(10) + 'd2726116' + '0300' + '02010000',
  ]);
});

test.for([
  [12, 2],
  [13, 2],
  [14, 3],
  [26, 3],
  [39, 4],
  [255, 21],
])('a long name of %i characters takes %i', ([length, slots]) => {
  const longName = 'é😀'.padEnd(length, 'n');
  expect(encoded({ longName })).toHaveLength(slots);
  expect(namesIn(...encoded({ longName }))).toEqual([longName]);
});

test('a first byte of E5 is stored as 05, and not taken for deleted', () => {
  const [slot] = encoded({ shortName: '\xe5A' });
  expect([slot[0], namesIn(slot)]).toEqual([0x05, ['σA']]);
});

test.for([
  ['a.txt', 0x18],
  ['a.TXT', 0x08],
  ['A.txt', 0x10],
  ['A.TXT', 0],
] as const)('%s needs only flags', ([name, caseFlags]) => {
  expect(lowerCaseFlags(name, 'A.TXT')).toBe(caseFlags);
  expect(namesIn(...encoded({ caseFlags }))).toEqual([name]);
});

test('flags cannot give mixed case', () => {
  expect(lowerCaseFlags('a.Txt', 'A.TXT')).toBeUndefined();
});

test('a long name that is incomplete, or whose file old DOS renamed, is dropped', () => {
  const [second, first, entry] = encoded({ longName: 'A rather long name' });
  expect(namesIn(first, entry)).toEqual(['A.TXT']);
  expect(namesIn(second, entry)).toEqual(['A.TXT']);
  expect(namesIn(second, first, ...encoded({ shortName: 'B.TXT' }))).toEqual(['B.TXT']);
  expect(namesIn(second, second, first, entry)).toEqual(['A rather long name']);
});

test('deleted entries are passed over, and nothing after the end counts', () => {
  const [entry] = encoded({});
  expect(namesIn(Buffer.alloc(32, 0xe5), entry, Buffer.alloc(32), entry)).toEqual(['A.TXT']);
});

test('no mutation makes two entries share a slot', () => {
  const bytes = Buffer.concat(
    [5, 20, 40, 0, 13].flatMap((length) => encoded({ longName: 'n'.repeat(length) })),
    512,
  );
  const roll = dice('directory');
  for (let round = 0; round < 1000; round++) {
    const slots = decoded(mutated(bytes, [[0, 448]], roll)).flatMap((entry) => entry.slots);
    expect(new Set(slots).size).toBe(slots.length);
  }
});
