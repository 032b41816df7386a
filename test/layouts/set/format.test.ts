import * as fs from 'node:fs';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { crc32, gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Volume } from '../../../src/fat/volume.js';
import { backup, ErrorCode, list, repair, verify } from '../../../src/index.js';
import { healthOf } from '../../../src/sets/health.js';
import { setLayout } from '../../../src/layouts/set/layout.js';
import { decodeCatalog, encodeCatalog, encodeContents } from '../../../src/layouts/set/stream/catalog.js';
import { IDENTITY, RECIPIENT } from '../../support/keys.js';
import { anatomy, editImage, expectWhole, joinedPieces, makeSet, manyFiles, restoreTo } from '../../support/sets.js';
import { hashesOf, prose, scratch, writeTree } from '../../support/trees.js';

const encoded = (catalog) => encodeCatalog(catalog, encodeContents(catalog));

/** As docs/internals/format.md has it, with none of the reader's code. */
function fingerprint(header: Buffer) {
  const portable = Buffer.from(header).fill(0, 152, 156).fill(0, 158, 162).fill(0, 226, 504);
  portable.writeUInt32LE(crc32(portable.subarray(0, 508)), 508);
  return createHash('sha256').update(portable).digest().subarray(0, 16);
}

test.for([0x10, 0x20, 0x40, 0x8000])(
  'a set with the unknown flag %i restores, verifies and is copied',
  async (flag) => {
    const set = await makeSet(manyFiles(10, 50_000), { size: 160 });
    let follows = Buffer.alloc(16);
    for (const path of set.images) {
      const { headerSector, copySector } = anatomy(path).header;
      editImage(path, (image) => {
        const header = image.subarray(headerSector * 512, (headerSector + 1) * 512);
        header.writeUInt16LE(header.readUInt16LE(10) | flag, 10);
        follows.copy(header, 48);
        header.writeUInt32LE(crc32(header.subarray(0, 508)), 508);
        header.copy(image, copySector * 512);
        follows = fingerprint(header);
      });
    }
    await expectWhole(set);
    expect((await verify({ images: set.folder })).sound).toBe(true);
    const to = scratch();
    await repair({ images: set.folder, to });
    expect(hashesOf(to)).toEqual(hashesOf(set.folder));
  },
);

test.for([
  [1440, 'MSDOS5.0'],
  [1680, 'MSDOS3.3'],
  [2880, 'MSDOS3.3'],
])('%iK disks have the OEM name %s', async ([size, name]) => {
  const set = await makeSet({ a: 'a' }, { size, parity: 1 });
  for (const image of [...set.images, ...set.parity])
    expect(fs.readFileSync(image).toString('latin1', 3, 11)).toBe(name);
});

test('the catalog keeps that an inherited entry is outdated', () => {
  const file = { type: 'file', size: 1, mode: 0o644, mtime: 1, dosTail: 0, inherited: true, hash: '\xab'.repeat(12) };
  const entries = [
    { ...file, path: 'current' },
    { ...file, path: 'unread', outdated: true },
  ];
  const catalog = { members: [], pieceLengths: [], entries, deleted: [] };
  expect(decodeCatalog(encoded(catalog), 0)).toEqual(catalog);
});

test('no extra field is longer than BusyBox can skip', async () => {
  const set = await makeSet(Object.fromEntries(Array.from({ length: 1500 }, (_, at) => [`${at}`, `${at}`])));
  const stream = joinedPieces(set.images);
  const extraLengths = [];
  for (let at = 0; at < stream.length; at += stream.readUInt32LE(at + 20))
    extraLengths.push(stream.readUInt16LE(at + 10));
  expect(extraLengths.filter((length) => length > 36).length).toBeGreaterThan(1);
  expect(Math.max(...extraLengths)).toBeLessThan(13_126);
  expect(gunzipSync(stream).length).toBe(1501 * 1024);
});

test.for(['gzip', 'none', 'xz', 'xz-dos'])(
  '15 TB is refused with %s before any of it is read',
  async (compress, context) => {
    const source = writeTree(scratch(), { huge: '' });
    try {
      fs.truncateSync(join(source, 'huge'), 15e12);
    } catch {
      context.skip('this file system cannot hold a sparse file of 15 TB');
    }
    const statuses = [];
    const refused = backup({
      from: source,
      to: join(scratch(), 'set'),
      compress,
      onStatus: (event) => statuses.push(event),
    });
    await expect(refused).rejects.toMatchObject({ code: ErrorCode.LimitExceeded });
    expect(statuses.filter(({ percent }) => percent > 0)).toEqual([]);
  },
);

test.for([
  [{ compress: 'xz', level: 1 }, ['README.TXT'], /DOS cannot restore it[^]*\.tar\.xz/],
  [{ compress: 'gzip' }, ['BRESTORE.COM', 'README.TXT'], /A:BRESTORE[^]*\.tar\.gz/],
  [{ compress: 'xz', level: 1, restorer: false }, []],
])('disk 1 of a set made with %j has %j', async ([options, names, text]) => {
  const set = await makeSet({ a: prose(1000) }, { restorer: undefined, ...options });
  const { volume } = anatomy(set.images[0]);
  expect(volume.list().map(({ name }) => name)).toEqual(['BRINDEX.001', 'BACKRITE.001', ...names]);
  if (text) expect(volume.read(volume.find('README.TXT')!).toString()).toMatch(text);
  await expectWhole(set);
});

test.for([{}, { compress: 'xz', level: 1 }, { compress: 'xz-dos', level: 1 }, { recipients: [RECIPIENT] }])(
  'a set with no entries, made with %j, restores, verifies and is repaired',
  async (options) => {
    const keys = 'recipients' in options ? { identities: [IDENTITY] } : {};
    const set = await makeSet({}, { size: 160, parity: 1, restorer: undefined, allowEmpty: true, ...options });
    expect(await expectWhole(set, keys)).toMatchObject({ files: 0, warnings: [] });
    expect(await list({ images: set.folder, ...keys })).toMatchObject({ entries: [], complete: true });
    expect(await verify({ images: set.folder, ...keys })).toMatchObject({ sound: true, problems: [] });
    const to = scratch();
    await repair({ images: set.parity, to });
    expect(hashesOf(to)).toEqual(hashesOf(set.folder));
  },
);

test('an increment with no change restores, verifies and is repaired', async () => {
  const full = await makeSet({ a: 'a', 'b/c': 'c' }, { size: 160 });
  const [increment, to] = [scratch(), scratch()];
  await backup({ from: full.source, to: increment, since: full.folder, size: 160, parity: 1, allowEmpty: true });
  const restored = await restoreTo([full.folder, increment]);
  expect([restored.problems, hashesOf(restored.to)]).toEqual([[], hashesOf(full.source)]);
  expect((await verify({ images: [full.folder, increment] })).sound).toBe(true);
  await repair({ images: join(increment, 'parity001.img'), to });
  expect(hashesOf(to)).toEqual(hashesOf(increment));
});

test('bad imaging is damage, even where every checksum holds', async () => {
  const set = await makeSet({ a: 'a' });
  const image = fs.readFileSync(set.images[0]);
  const disk = { image, unreadable: [], volume: Volume.open(image), remarks: [{ code: 'boot-sector-left-out' }] };
  const identity = setLayout.identify(disk);
  const diskSource = { identities: [identity], read: async () => [{ ...disk, identity }] };
  const archive = setLayout.open(diskSource, { checkpoint: async () => {} });
  const health = await healthOf({ archive, diskSource, head: identity });
  expect(health).toMatchObject({
    repairable: true,
    disks: [{ faults: ['the imaging tool left out its boot sector'] }],
  });
});
