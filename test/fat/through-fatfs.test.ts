import { createRequire } from 'node:module';
import { expect, test, vi } from 'vitest';
import { anatomy, makeSet } from '../support/sets.js';
import { noise } from '../support/trees.js';

const fatfsVolume = createRequire(import.meta.url)('fatfs/vol.js');

test('fatfs writes every byte of the pieces of a default backup', async ({ onTestFinished }) => {
  const { init } = fatfsVolume;
  const writes: Buffer[] = [];
  const mounts = vi.spyOn(fatfsVolume, 'init').mockImplementation((...given) => {
    const volume = init(...given);
    const writeSectors = volume._writeSectors;
    volume._writeSectors = (cache, sector, data, done) => {
      writes.push(Buffer.from(data));
      writeSectors(cache, sector, data, done);
    };
    return volume;
  });
  onTestFinished(() => mounts.mockRestore());

  const { images } = await makeSet({ big: noise(2_000_000) }, { size: undefined, restorer: undefined });
  const written = Buffer.concat(writes);
  expect(images.map((image) => written.includes(anatomy(image).piece))).toEqual([true, true]);
});
