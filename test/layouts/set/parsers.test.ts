// Mutations here come with their checksums put right, so that they reach the code behind the checks.
import * as fs from 'node:fs';
import { crc32, deflateRawSync, gzipSync, inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BackriteError, list, verify } from '../../../src/index.js';
import { decodeCatalog, encodeCatalog, encodeContents } from '../../../src/layouts/set/stream/catalog.js';
import { GzipCodec } from '../../../src/layouts/set/stream/gzip.js';
import { TarMap } from '../../../src/layouts/set/stream/tar-map.js';
import { headerLength, readHeader, writeHeader } from '../../../src/layouts/set/stream/tar.js';
import { XzCodec } from '../../../src/layouts/set/stream/xz.js';
import { anatomy, makeSet, manyFiles, restoreTo } from '../../support/sets.js';
import { THOROUGH } from '../../support/tools.js';
import { dice, imagesIn, prose, snapshot } from '../../support/trees.js';

const encoded = (catalog) => encodeCatalog(catalog, encodeContents(catalog));

const FILE = { path: 'a/b.txt', type: 'file', size: 5, mode: 0o644, mtime: 1e9 };
const LINK = { path: 'n'.repeat(300), type: 'symlink', size: 0, mode: 0o777, mtime: -5, target: 't'.repeat(200) };

function mutate(bytes: Buffer, roll: (limit: number) => number) {
  for (let hits = 1 + roll(3); hits > 0; hits--) bytes[roll(bytes.length)] = [0, 1, 0x7f, 0xff, roll(256)][roll(5)];
  return bytes;
}

function headersOf(entry: object, dos?: object) {
  const bytes = Buffer.alloc(headerLength(entry), 0xaa);
  writeHeader(bytes, 0, entry, dos);
  return bytes;
}

test('a tar header has these very bytes', () => {
  const text = headersOf(FILE, { attributes: 3, stamp: 0x2b290dd4, path: 'A\\B.TXT' }).toString('latin1');
  expect(text.replace(/\0+/g, '|')).toBe(
    'a/b.txt|0000644|0000000|0000000|00000000005|07346545000|011237| 0|032B290DD4A\\B.TXT|ustar  |',
  );
});

test('sizes and times beyond octal survive a tar header', () => {
  for (const entry of [LINK, { ...FILE, size: 2 ** 40, mtime: 2 ** 34 }])
    expect(readHeader(headersOf(entry), 0).entry).toEqual(entry);
});

test('mutated tar headers are refused or read within their bounds', () => {
  const roll = dice('tar');
  const results = Array.from({ length: 3000 }, () => {
    const bytes = headersOf(LINK);
    const block = bytes.subarray(1024 * roll(3)).subarray(0, 512);
    mutate(block.subarray(90, 170), roll);
    block.fill(' ', 148, 156).write(
      `${block
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, '0')}\0`,
      148,
    );
    return readHeader(bytes, 0);
  });
  const read = results.filter((result) => typeof result === 'object');
  expect(read.length).toBeGreaterThan(100);
  expect(read.filter(({ entry, length }) => length > 2560 || !(entry.size >= 0))).toEqual([]);
});

test('a catalog comes back as it was, and mutated ones do no harm', () => {
  const entries = [{ ...FILE, hash: '\xab'.repeat(12) }, LINK, { ...FILE, path: 'a/\udc90' }];
  const catalog = {
    members: [{ length: 700, size: 4608 }],
    pieceLengths: [1_454_080],
    entries: entries.map((entry, dosTail) => ({ ...entry, dosTail, inherited: false })),
    deleted: ['a/gone'],
  };
  expect(decodeCatalog(encoded(catalog), 700)).toEqual(catalog);
  const swollen = { ...catalog, members: [...catalog.members, ...Array(100).fill({ length: 0, size: 0 })] };
  expect(decodeCatalog(encoded(swollen), 700)).toBeUndefined();
  const [plain, roll] = [inflateRawSync(encoded(catalog).subarray(8)), dice('catalog')];
  const verdicts = Array.from({ length: 3000 }, () => {
    const bytes = mutate(Buffer.from(plain), roll);
    const decoded = decodeCatalog(
      Buffer.concat([Buffer.from(Uint32Array.of(bytes.length, crc32(bytes)).buffer), deflateRawSync(bytes)]),
      700,
    );
    return decoded && new TarMap(decoded).isConsistent;
  });
  expect(new Set(verdicts)).toEqual(new Set([undefined, true, false]));
});

test('a member that inflates past its stated size is refused', async () => {
  const zeros = Buffer.alloc(30_000_000);
  expect(await new GzipCodec().decode(gzipSync(zeros), 262_144)).toBeUndefined();
  expect(await new XzCodec().decode(await new XzCodec().encode({ data: zeros }, 1), 262_144)).toBeUndefined();
});

test('a mutated xz member is never framed or decoded wrongly', async () => {
  const [codec, data, roll] = [new XzCodec(), prose(2048), dice('xz')];
  const member = await codec.encode({ data }, 9);
  for (let trial = 0; trial < (THOROUGH ? 300 : 60); trial++) {
    const bytes = Buffer.from(member);
    mutate(trial % 2 ? bytes.subarray(0, 40) : bytes.subarray(-40), roll);
    const frame = await codec.frameAt(
      { readSome: async (at) => (at < bytes.length ? bytes.subarray(at) : { reason: 'end' }) },
      0,
    );
    expect([undefined, { length: member.length, size: 2048, isTail: false }]).toContainEqual(frame);
    expect((await codec.decode(bytes, 2048))?.equals(data)).not.toBe(false);
  }
});

test('mutated headers and labels give a result or a clear error, and never a wrong file', async () => {
  const set = await makeSet(manyFiles(4, 85_000), { size: 160, parity: 1, compress: 'none' });
  const disks = imagesIn(set.folder).map((path) => ({ path, ...anatomy(path) }));
  const [wanted, roll] = [snapshot(set.source, { metadata: false }), dice('headers')];
  for (let trial = 0; trial < (THOROUGH ? 200 : 40); trial++) {
    const { path, volume, header } = disks[trial % 4 ? roll(disks.length) : 0];
    const image = Buffer.from(volume.image);
    const [start, length] = trial % 4 ? [header.headerSector * 512, 508] : [header.extents[0][0] * 512, 44];
    mutate(image.subarray(start + 10, start + Math.min(length, 240)), roll);
    image.writeUInt32LE(crc32(image.subarray(start, start + length)), start + length);
    fs.writeFileSync(path, image);
    const tolerate = (error) =>
      expect(error instanceof BackriteError && error.code !== 20, `${trial}: ${error.cause?.stack}`).toBe(true);
    const restored = await restoreTo(set.folder, { salvage: true }).catch(tolerate);
    await Promise.all([list, verify].map((command) => command({ images: set.folder }).catch(tolerate)));
    if (restored?.to) {
      const got = snapshot(restored.to, { metadata: false });
      expect(wanted, `trial ${trial}`).toMatchObject(got);
      if (restored.problems.length === 0) expect(got, `trial ${trial}`).toEqual(wanted);
    }
    fs.writeFileSync(path, volume.image);
  }
});

test('a tar header is read with the longest link target that Windows allows', () => {
  const entry = { path: 'link', type: 'symlink', size: 0, mode: 0o777, mtime: 0, target: '表'.repeat(32_767) } as const;
  const header = Buffer.alloc(headerLength(entry));
  writeHeader(header, 0, entry, undefined);
  expect(readHeader(header, 0)).toMatchObject({ entry });
});
