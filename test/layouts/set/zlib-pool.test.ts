import { createDeflateRaw, createGunzip, deflateRawSync, gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { runOnPool } from '../../../src/layouts/set/stream/zlib-pool.js';
import { dice, noise, prose } from '../../support/trees.js';

const DATA = Buffer.concat([Buffer.from(prose(60_000)), noise(70_000)]);
const DEFLATED = deflateRawSync(DATA);

test.for([1000, 20_000, DEFLATED.length - 1, DEFLATED.length, DEFLATED.length + 1])(
  'all the output comes, with room for %i bytes at a time',
  async (chunkSize) => {
    const parts = await runOnPool(createDeflateRaw, DATA, { chunkSize });
    expect(Buffer.concat(parts).equals(DEFLATED)).toBe(true);
  },
);

test('it stops at too much output', async () => {
  const bomb = gzipSync(Buffer.alloc(10_000_000));
  for (const chunkSize of [64, 1064, 20_000_000]) {
    await expect(runOnPool(createGunzip, bomb, { maxOutputLength: 1000, chunkSize })).rejects.toThrow(/too much/);
  }
});

test('it refuses the same damaged members as gunzipSync', async () => {
  const roll = dice(12);
  const sound = gzipSync(DATA.subarray(55_000, 62_000));
  const members = [sound, Buffer.concat([sound, sound]), Buffer.concat([sound, Buffer.alloc(9)])];
  for (let cut = 1; cut <= 12; cut++) members.push(sound.subarray(0, -cut), sound.subarray(0, cut));
  for (let round = 0; round < 100; round++) {
    const [member, at] = [Buffer.from(sound), round < 8 ? sound.length - 1 - round : roll(sound.length)];
    member[at] ^= 1 + roll(255);
    members.push(member);
  }
  for (const member of members) {
    const expected = await (async () => gunzipSync(member).toString('hex'))().catch(() => 'refused');
    const parts = await runOnPool(createGunzip, member, { chunkSize: 7064 }).catch(() => undefined);
    expect(parts ? Buffer.concat(parts).toString('hex') : 'refused').toBe(expected);
  }
});
