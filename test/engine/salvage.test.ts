import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { constants, inflateRawSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import { BackriteError, backup, list, repair, verify } from '../../src/index.js';
import { anatomy, copySet, destroyIndex, editImage, expectHonest, expectWhole } from '../support/sets.js';
import { joinedPieces, makeSet, manyFiles, restoreTo, spoil } from '../support/sets.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { THOROUGH } from '../support/tools.js';
import { dice, imagesIn, noise, scratch, snapshot, writeTree } from '../support/trees.js';

const FILES = manyFiles(120, 17_000);

const shared = fs.mkdtempSync(join(tmpdir(), 'backrite-test-'));
afterAll(() => fs.rmSync(shared, { recursive: true }));

/** A copy to damage. The set itself is made only once for each choice of options. */
async function setOfFiles(options = {}) {
  const [source, original] = [join(shared, 'source'), join(shared, ['set', ...Object.values(options)].join('-'))];
  if (!fs.existsSync(source)) writeTree(source, FILES);
  if (!fs.existsSync(original)) await backup({ from: source, to: original, size: 360, restorer: false, ...options });
  const folder = copySet(original);
  return { source, folder, images: imagesIn(folder) };
}

/**
 * From the format's own description: the files with bytes in members that touch a stretch of the stream, but for
 * those that the member's bytes before the stretch unpack to.
 */
function filesInMembersOver(stream: Buffer, start: number, end: number) {
  const hit: number[][] = [];
  for (let at = 0; stream.readUInt16LE(at + 42) === 0; at += stream.readUInt32LE(at + 20)) {
    const [tarOffset, size] = [stream.readUIntLE(at + 36, 6), stream.readUInt32LE(at + 24)];
    expect(size).toBeLessThanOrEqual(256 * 1024);
    if (at >= end || at + stream.readUInt32LE(at + 20) <= start) continue;
    const before = inflateRawSync(stream.subarray(at + 48, start), { finishFlush: constants.Z_SYNC_FLUSH });
    hit.push([tarOffset + before.length - (before.length % 512), tarOffset + size]);
  }
  let [offset, folder] = [0, ''];
  return Object.keys(FILES).filter((path) => {
    if (folder !== (folder = path.slice(0, 4))) offset += 512;
    const [from, to] = [offset + 512, offset + 512 + FILES[path].length];
    offset = Math.ceil(to / 512) * 512;
    return hit.some(([first, last]) => from < last && to > first);
  });
}

describe('without parity', () => {
  test.for(['-=[BAD SECTOR]=-', 0, 0xf6])('a sector filled with %j costs only the rest of its member', async (fill) => {
    const set = await setOfFiles();
    const [stream, { header }] = [joinedPieces(set.images), anatomy(set.images[1])];
    const sector = dice(fill)(header.pieceLength / 512);
    spoil(set.images[1], header.extents[0][0] + sector, 1, fill);
    const at = header.pieceOffset + sector * 512;
    const result = await restoreTo(set.folder);
    expect(expectHonest(set.source, result)).toEqual(filesInMembersOver(stream, at - (sector % 8) * 512, at + 512));
    expect(result.problems[0].reason).toMatch(/data on disks? .*2.* is damaged/);
  });

  test.for([0, 2, 4])('losing disk %d of 0 to 4 costs only the files of members that touch it', async (at) => {
    const set = await setOfFiles();
    expect(set.images).toHaveLength(5);
    const [stream, { header }] = [joinedPieces(set.images), anatomy(set.images[at])];
    fs.rmSync(set.images[at]);
    const result = await restoreTo(set.folder, { salvage: true });
    const expected = filesInMembersOver(stream, header.pieceOffset, header.pieceOffset + header.pieceLength);
    expect(expectHonest(set.source, result)).toEqual(expected);
    expect(result.problems.some(({ path }) => path === null)).toBe(at === 4);
  });

  const WRECKS = {
    'the boot sector': (image: string) => spoil(image, 0),
    'the first FAT': (image: string) => spoil(image, 1, 2, 0),
    'both FATs': (image: string) => spoil(image, 1, 4, 0xf6),
    'a looping FAT': (image: string) =>
      editImage(image, (bytes) => [600, 1624].map((at) => bytes.set([9, 0x90, 0], at - 1))),
    'the root directory': (image: string) => spoil(image, 5, 7),
    'the root directory, by zeros': (image: string) => spoil(image, 5, 7, 0),
    'the first cylinder': (image: string) => spoil(image, 0, 18, 0),
    'the index': destroyIndex,
  };
  test.for(
    // The codec matters only where the index goes too.
    Object.keys(WRECKS).flatMap((what) =>
      (THOROUGH || /index|cylinder/.test(what) ? ['gzip', 'xz'] : ['gzip']).map((compress) => [what, compress]),
    ),
  )('destroying %s of every disk costs no file, with %s', async ([what, compress]) => {
    const set = await setOfFiles({ compress, level: 1, restorer: compress === 'gzip' });
    set.images.forEach(WRECKS[what]);
    await expectWhole(set);
    expect((await verify({ images: set.folder })).sound).toBe(false);
  });

  test.for([0, 2, 4])('destroying the index and the whole file system of disk %d costs no file', async (at) => {
    const set = await setOfFiles();
    destroyIndex(set.images[at]);
    spoil(set.images[at], 0, 12);
    await expectWhole(set, { salvage: true });
  });

  test('a damaged catalog costs no file, and verify still notices', async () => {
    const set = await setOfFiles();
    const { header } = anatomy(set.images[4]);
    spoil(set.images[4], header.extents[0][0] + Math.ceil((header.tailOffset - header.pieceOffset) / 512));
    await expectWhole(set);
    expect((await list({ images: set.folder })).entries).toHaveLength(124);
    expect(await verify({ images: set.folder })).toMatchObject({ sound: false, problems: [] });
  });

  test('two reads of a disk are combined, even within one checksummed chunk', async () => {
    const set = await setOfFiles();
    const [pristine, second] = [snapshot(set.folder, { metadata: false }), copySet(set.folder)];
    const first = anatomy(set.images[1]).header.extents[0][0];
    for (const sector of [first + 80, first + 300]) spoil(set.images[1], sector);
    for (const sector of [0, 1, first + 81, first + 500]) spoil(join(second, 'disk002.img'), sector);
    await expectWhole(set, { images: [set.folder, second], salvage: true });
    const to = scratch();
    await repair({ images: [set.folder, second], to });
    expect(snapshot(to, { metadata: false })).toEqual(pristine);
  });

  test('keepPartial writes what is left under a name that marks it', async () => {
    const big = noise(1_000_000);
    const set = await makeSet({ big });
    spoil(set.images[0], 100);
    const { to, problems } = await restoreTo(set.folder, { keepPartial: true });
    expect(problems).toMatchObject([{ path: 'big', reason: expect.stringContaining('big.partial') }]);
    expect(fs.readdirSync(to)).toEqual(['big.partial']);
    const partial = fs.readFileSync(join(to, 'big.partial'));
    const hole = partial.indexOf(Buffer.alloc(512));
    expect(hole).toBeGreaterThan(35_000);
    expect(partial.equals(big.fill(0, hole, 262_144 - 512))).toBe(true);
  });

  test('any subset of the disks lists', async () => {
    const set = await setOfFiles();
    const all = (await list({ images: set.folder })).entries;
    const alone = await list({ images: set.images[2] });
    expect(alone.complete).toBe(false);
    expect(alone.entries).toEqual(expect.arrayContaining(all.filter(({ disks }) => `${disks}` === '3')));
    expect(alone.entries.length).toBeGreaterThan(5);
    const entries = all.map((entry) => ({ ...entry, images: entry.images.filter((image) => image === set.images[4]) }));
    expect(await list({ images: set.images[4] })).toMatchObject({ complete: true, entries });
  });

  test('images inside a backup are not mistaken for its own', async () => {
    const inner = await makeSet({ secret: noise(200_000) }, { size: 160 });
    const files = Object.fromEntries(inner.images.map((image, at) => [`inner${at}`, fs.readFileSync(image)]));
    const set = await makeSet({ ...files, z: 'last' }, { size: 720, compress: 'none' });
    spoil(set.images[0], 0, anatomy(set.images[0]).header.extents[0][0] + 1);
    expect(expectHonest(set.source, await restoreTo(set.folder, { salvage: true }))).toEqual(['inner0', 'inner1']);
  });
});

test.for([
  [{}, 120],
  [{ compress: 'none', parity: 1 }, 60],
  [{ compress: 'xz', level: 1 }, 30],
  [{ recipients: [RECIPIENT] }, 40],
])('no damage makes %j lie, crash or hang', async ([options, trials]) => {
  const set = await makeSet(manyFiles(40, 14_000), { size: 160, ...options });
  const roll = dice(JSON.stringify(options));
  const pristine = imagesIn(set.folder).map((path) => [path, fs.readFileSync(path)] as const);
  const outcomes = new Set<boolean>();
  for (let trial = 0; trial < (THOROUGH ? trials : trials / 5); trial++) {
    for (const [path, image] of pristine) fs.writeFileSync(path, image);
    for (let hits = 1 + roll(3); hits > 0; hits--) {
      const [path] = pristine[roll(pristine.length)];
      // The system area and the index are a sliver of a disk, so they get half the hits.
      const sector = [roll(18), 319 - roll(3), roll(320), roll(320)][roll(4)];
      const kind = roll(8);
      if (kind < 3) editImage(path, (image) => (image[sector * 512 + roll(512)] ^= 1 << roll(8)));
      else if (kind < 7)
        editImage(path, (image) =>
          noise(kind < 6 ? 512 : 4096, trial)
            .map((byte) => [0, 0xf6, byte, byte][kind - 3])
            .forEach((byte, at) => (image[sector * 512 + at] = byte)),
        );
      else fs.truncateSync(path, Math.min(fs.statSync(path).size, sector * 512 + roll(512)));
    }
    const keys = 'recipients' in options ? { identities: [IDENTITY] } : {};
    const result = await restoreTo(set.folder, { salvage: trial % 2 === 0, ...keys }).catch((error) => error);
    if (result instanceof BackriteError) {
      expect(`trial ${trial}: ${result.message}`).toMatch(/Missing: disk/);
      continue;
    }
    const isWhole = expectHonest(set.source, result).length === 0;
    const report = await verify({ images: set.folder, ...keys });
    if (report.sound || report.sets[0].repairable) expect(isWhole, `trial ${trial}`).toBe(true);
    outcomes.add(report.sound);
  }
  expect(outcomes).toContain(false);
});
