import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { standardGeometry } from '../../src/fat/geometry.js';
import { FatScan } from '../../src/fat/salvage/fat-scan.js';
import { isMarkedBad } from '../../src/fat/salvage/marks.js';
import { Volume } from '../../src/fat/volume.js';
import { expectFiles } from '../layouts/shared/harness.js';
import { mustRun, needs } from '../support/tools.js';
import { noise, scratch, writeTree } from '../support/trees.js';
import { FILES, rawImage, restored, saved } from './samples.js';

const MAP = '# Mapfile. Created by GNU ddrescue\n0 + 1\n0 0x7800 +\n0x7800 0x200 -\n0x7A00 0x52600 +\n';
const filled = (fill: string | number) => Buffer.from(rawImage()).fill(fill, 60 * 512, 61 * 512);

describe('a mark', () => {
  test.for(['!! BAD SECTOR !!', '!!  MISSING   !!', 'BAD-SECTOR ', 'BaDbLoCk'])('"%s" is no data', async (mark) => {
    for (let phase = 0; phase < mark.length; phase++) {
      expect(isMarkedBad(Buffer.alloc(512 + phase, mark).subarray(phase))).toBe(true);
    }
    expect((await restored(saved('d.img', filled(mark)))).lost).toEqual(['B']);
  });

  test('is not text that speaks of bad sectors', () => {
    expect(isMarkedBad(Buffer.from('A bad sector was found.'.padEnd(512)))).toBe(false);
  });

  test.for(['-', 'l-'])('from ddrescue --fill-mode=%s is no data', async (mode, context) => {
    needs(context, 'ddrescue');
    const folder = writeTree(scratch(), { 'd.img': rawImage(), map: MAP, text: 'BAD-SECTOR ' });
    mustRun('ddrescue', [`--fill-mode=${mode}`, 'text', 'd.img', 'map'], { cwd: folder });
    expect((await restored(saved('d.img', fs.readFileSync(join(folder, 'd.img'))))).lost).toEqual(['B']);
  });
});

describe('a mapfile of any name', () => {
  test.for(['mapfile', 'D.logfile', 'd.map.gz'])('such as %s is used', async (name, context) => {
    needs(context, 'zip');
    const folder = writeTree(scratch(), { 'd.img': filled(0), [name]: name.endsWith('gz') ? gzipSync(MAP) : MAP });
    const zip = join(scratch(), 'all.zip');
    mustRun('zip', ['-qr', zip, '.'], { cwd: folder });
    for (const given of [folder, join(folder, 'd.img'), zip]) {
      const { lost, warnings } = await restored(given);
      expect([lost, warnings.join()]).toEqual([['B'], expect.stringContaining(`${name} has unread`)]);
      expect(warnings.join()).not.toContain('not used');
    }
  });

  test('is named, and spoils nothing, if the image has data where it has none', async () => {
    const folder = writeTree(scratch(), { 'd.img': rawImage(), old: MAP });
    for (const given of [folder, join(folder, 'd.img')]) {
      const { files, warnings } = await restored(given);
      expectFiles(files, FILES);
      expect(warnings).toEqual([expect.stringMatching(/old is a ddrescue mapfile .* not used/)]);
    }
  });

  test("is left alone if it has another image's name", async () => {
    const folder = writeTree(scratch(), { 'd.img': filled(0), 'e.img': filled(0), 'e.logfile': MAP });
    expect((await restored(join(folder, 'd.img'))).lost).toEqual([]);
  });
});

test('a SaveDskF image is held to its checksum, and may lack its unused end', async () => {
  const data = rawImage().subarray(0, 700 * 512);
  const header = Buffer.alloc(42);
  header.write('\xaa\x59\xfd\0\0\x02', 'latin1');
  header.writeUInt32LE(new Uint16Array(Uint8Array.from(data).buffer).reduce((sum, word) => sum + word) >>> 0, 20);
  header.writeUInt16LE(700, 34);
  header.writeUInt16LE(42, 38);
  const bytes = Buffer.concat([header, data]);
  const { files, warnings } = await restored(saved('d.dsk', bytes));
  expectFiles(files, FILES);
  expect(warnings).toEqual([]);
  await expect(restored(saved('d.dsk', bytes.subarray(0, 50_000)))).rejects.toThrow(/cut short/);
  bytes[30_000] ^= 1;
  await expect(restored(saved('d.dsk', bytes))).rejects.toThrow(/checksum is wrong/);
});

test.for<[string, Buffer]>([
  ['a boot sector', rawImage().subarray(0, 512)],
  ['noise', noise(512)],
  ['noise that starts with 00', Buffer.from(noise(512)).fill(0, 0, 1)],
  ['text', Buffer.alloc(512, 'Some words of a letter. ')],
  ['E5', Buffer.alloc(512, 0xe5)],
])('%s over a sector of a directory is a gap, and gives no file', ([, junk]) => {
  for (const sector of [0, 1, 2]) {
    const volume = Volume.format(
      standardGeometry(360)!,
      { banner: '', label: 'DISK', serial: 1, stamp: 0 },
      { labelled: false },
    );
    const names = Array.from({ length: 40 }, (_, at) => `F${at}`);
    for (const shortName of names) volume.addFile({ shortName, attributes: 0, stamp: 0 }, noise(700));
    junk.copy(volume.image, volume.geometry.rootOffset + sector * 512);
    const { found, gaps } = new FatScan(volume);
    expect(found.map(({ path }) => path)).toEqual(names.filter((_, at) => at >> 4 !== sector));
    expect(gaps).toHaveLength(1);
  }
});
