// The methods that 7-Zip lacks.
import fc from 'fast-check';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { expandReduced } from '../../src/archives/reduce.js';
import { unpackZipMembers } from '../../src/archives/zip-members.js';

/** With empty sets of followers, bytes stand as they are: "abc", nine bytes from three back, and the escape itself. */
const PACKED = Buffer.concat([Buffer.alloc(192), Buffer.from([97, 98, 99, 144, 6, 2, 144, 0])]);
const DATA = Buffer.from('abcabcabcabc\x90', 'latin1');

test('a reduced member comes back with every factor, and only if its checksum is right', async () => {
  const member = { flags: 0, method: 2, crc: crc32(DATA), size: DATA.length, packed: PACKED };
  const members = [...[2, 3, 4, 5].map((method) => ({ ...member, method })), { ...member, crc: 1 }];
  expect((await unpackZipMembers(members)).map(({ data }) => data)).toEqual([DATA, DATA, DATA, DATA, undefined]);
});

test('any bytes end, within the stated size', () => {
  const inputs = [
    fc.uint8Array({ maxLength: 9000, size: 'max' }),
    fc.integer({ min: 1, max: 4 }),
    fc.nat(50_000),
  ] as const;
  const property = fc.property(...inputs, (bytes, factor, size) => {
    for (const start of [Buffer.alloc(0), Buffer.alloc(192)]) {
      expect(expandReduced(Buffer.concat([start, bytes]), factor, size).length).toBeLessThanOrEqual(size);
    }
  });
  fc.assert(property, { seed: 1, numRuns: process.env.THOROUGH ? 5000 : 50 });
});
