import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { list, verify } from '../../src/index.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { anatomy, copySet, destroyIndex, editImage, expectHonest, joinedPieces } from '../support/sets.js';
import { makeSet, restoreTo, spoil } from '../support/sets.js';
import { THOROUGH } from '../support/tools.js';
import { dice, imagesIn, noise, prose } from '../support/trees.js';

const COUNT = 60;
const SIZE = 9000;
const NAMES = Array.from(
  { length: COUNT },
  (_, at) => `f${String(at).padStart(2, '0')}${'x'.repeat(at % 3 ? 0 : 120)}`,
);

/** Calls between other bytes, so that xz takes its filter for x86. */
function program(seed: number) {
  const code = prose(SIZE, seed);
  for (let at = 0; at + 40 < SIZE; at += 40) code.writeInt32LE(seed * 100 - at, code.writeUInt8(0xe8, at));
  return code;
}

/** Each harms a disk from a byte of its image on. */
const HARMS: Record<string, (image: string, at: number) => unknown> = {
  'a corrupt byte': (image, at) => editImage(image, (bytes) => (bytes[at] ^= 0x10)),
  'a bad sector': (image, at) => spoil(image, Math.floor(at / 512)),
  'a cut image': (image, at) => fs.truncateSync(image, at),
  'a missing disk': (image) => fs.rmSync(image),
  'a lost index': (image, at) => [destroyIndex(image), spoil(image, Math.floor(at / 512), 1, 0)],
};

test.for([
  { compress: 'xz', slack: 0 },
  { compress: 'xz-dos', slack: 0 },
  { compress: 'gzip', slack: 4096 },
  { compress: 'xz', slack: 65_536, recipients: [RECIPIENT] },
] as const)('files before the damage come back, and no wrong byte: %j', async ({ slack, ...options }) => {
  const files = Object.fromEntries(NAMES.map((name, at) => [name, program(at)]));
  const set = await makeSet(files, { size: 160, level: 1, ...options });
  const keys = 'recipients' in options ? { identities: [IDENTITY] } : {};
  const perFile = joinedPieces(set.images).length / COUNT;
  const roll = dice(JSON.stringify(options));
  const harms = Object.keys(HARMS).filter((harm) => options.compress !== 'gzip' || harm !== 'a lost index');
  for (let trial = 0; trial < harms.length * (THOROUGH ? 20 : 1); trial++) {
    const [harm, folder] = [harms[trial % harms.length], copySet(set.folder)];
    const isMissing = harm === 'a missing disk';
    const image = imagesIn(folder)[isMissing ? 1 : roll(2)];
    const { header } = anatomy(image);
    // With both the index and the catalog gone, nothing is left to prove a file by.
    const sparesCatalog = harm === 'a lost index' && header.dataDisks > 0;
    const reach = sparesCatalog ? header.tailOffset - header.pieceOffset - 512 : header.pieceLength;
    const within = isMissing ? 0 : roll(reach);
    HARMS[harm](image, header.extents[0][0] * 512 + within);

    const reading = { salvage: true, ...keys };
    const lost = expectHonest(set.source, await restoreTo(folder, reading));
    // The files are alike, so each takes about the same share of the stream. Harm to the last disk may take
    // the catalog, and then a whole chunk is in doubt.
    const doubt = Math.max(slack, header.dataDisks > 0 ? 4096 : 512);
    const before = Math.floor((header.pieceOffset + within - doubt) / perFile - 0.5);
    expect(COUNT - lost.length, `${harm}, trial ${trial}`).toBeGreaterThanOrEqual(before);
    if ((trial > 0 && !THOROUGH) || lost.length === 0) continue;

    const kept = NAMES.filter((name) => !lost.includes(name));
    const { sets } = await verify({ images: folder, ...keys });
    expect(lost).toEqual(expect.arrayContaining(sets[0].affected));
    expect(kept.filter((name) => sets[0].affected.includes(name))).toEqual([]);
    const chosen = await restoreTo(folder, { ...reading, include: [lost[0], ...kept.slice(-1)] });
    expect(fs.existsSync(chosen.to) ? fs.readdirSync(chosen.to) : []).toEqual(kept.slice(-1));
    const listed = (await list({ images: folder, ...keys })).entries.map(({ path }) => path);
    expect(listed).toEqual(expect.arrayContaining(kept));
  }
});

test('with no index at all, the catalog proves a file that began in the member before', async () => {
  const files = { a: Buffer.alloc(2_200_000, noise(1000)), b: noise(20_000, 1), c: noise(20_000, 2) };
  const set = await makeSet(files, { compress: 'xz-dos', level: 1 });
  const { header } = anatomy(set.images[0]);
  destroyIndex(set.images[0]);
  spoil(set.images[0], header.extents[0][0] + Math.floor(header.tailOffset / 512) - 2);
  expect(expectHonest(set.source, await restoreTo(set.folder))).toHaveLength(1);
});

test('what parity cannot mend on a disk does not cost the files before it', async () => {
  const files = Object.fromEntries(NAMES.map((name, at) => [name, noise(SIZE, at)]));
  const set = await makeSet(files, { size: 160, parity: 1 });
  spoil(set.images[0], 40);
  for (const image of set.images.slice(0, 2)) spoil(image, 130, 180);
  expect(expectHonest(set.source, await restoreTo(set.folder))).not.toContain(NAMES[0]);
});
