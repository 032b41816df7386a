import * as fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeEach, describe, expect, test } from 'vitest';
import { examineImage } from '../../src/media/images/examine.js';
import { expectFiles, outsideImage } from '../layouts/shared/harness.js';
import { expectWhole, makeSet, restoreTo } from '../support/sets.js';
import { mustRun, needs, outsideFile } from '../support/tools.js';
import { dice, noise } from '../support/trees.js';
import {
  asCompressed,
  converted,
  diskIn,
  editImd,
  FILES,
  type ImdTrack,
  rawImage,
  restored,
  saved,
  td0Sectors,
} from './samples.js';

beforeEach((context) => needs(context, 'dsktrans'));

async function expectDisk(bytes: Buffer, unreadable: number[] = [], raw = rawImage()) {
  const disk = await diskIn(bytes);
  expect(disk.unreadable).toEqual(unreadable);
  for (const sector of unreadable) raw.fill(0, sector * 512, (sector + 1) * 512);
  expect(disk.image.equals(raw)).toBe(true);
}

describe.for(['imd', 'tele'] as const)('%s', (type) => {
  test.for([360, 720, 1200, 1440])('gives the bytes of a %iK disk', async (kib) => {
    await expectDisk(converted(rawImage(kib), type), [], rawImage(kib));
  });

  test('that is cut short loses its later tracks, and says so', async () => {
    const { files, lost, warnings } = await restored(saved('disk', converted(rawImage(), type).subarray(0, 50_000)));
    expectFiles(files, { A: FILES.A, B: FILES.B });
    expect([lost, warnings.join()]).toEqual([['C'], expect.stringContaining('cut short or damaged')]);
  });

  test.for(['set', 'plain', 'msdos'] as const)('holds the disks of the %s layout', async (layout) => {
    const set = await makeSet({ BIG: noise(400_000) }, { layout, restorer: undefined });
    for (const path of set.images) fs.writeFileSync(path, converted(fs.readFileSync(path), type));
    const { to, problems } = await restoreTo(set.folder);
    expect(problems).toEqual([]);
    expect(fs.readFileSync(`${to}/BIG`).equals(noise(400_000))).toBe(true);
  });
});

describe('an IMD', () => {
  const edited = (edit: Parameters<typeof editImd>[1]) => editImd(converted(rawImage(), 'imd'), edit);
  const ofTrack3 = (change: object) => edited((tracks) => void Object.assign(tracks[3].sectors[3], change));

  test('has unreadable sectors where it records no data, an error, or no sector at all', async () => {
    for (const type of [0, 5, 7]) await expectDisk(ofTrack3({ type }), [30]);
    for (const type of [6, 8]) await expectDisk(ofTrack3({ type, data: Buffer.of(1) }), [30]);
    await expectDisk(
      edited((tracks) => void tracks[3].sectors.splice(3, 1)),
      [30],
    );
    await expectDisk(
      edited((tracks) => void tracks.splice(3, 1)),
      [27, 28, 29, 30, 31, 32, 33, 34, 35],
    );
  });

  test('loses only the file that has such a sector', async () => {
    const { files, lost } = await restored(saved('disk.imd', ofTrack3({ type: 5 })));
    expectFiles(files, { B: FILES.B, C: FILES.C });
    expect(lost).toEqual(['A']);
  });

  test('has data that is marked as deleted', async () => {
    await expectDisk(edited((tracks) => tracks.forEach(({ sectors }) => (sectors[0].type += 2))));
  });

  test('is placed by its IDs: interleaved, with swapped sides, and from an 80-track drive', async () => {
    await expectDisk(edited((tracks) => tracks.forEach(({ sectors }) => sectors.reverse())));
    await expectDisk(edited((tracks) => tracks.map((one) => ({ ...one, head: 1 - one.head, headMap: one.head }))));
    const stepped = edited((tracks) =>
      tracks.flatMap((track) => [
        { ...track, cylinder: 2 * track.cylinder, cylinderMap: track.cylinder },
        { ...track, cylinder: 2 * track.cylinder + 1, sectors: [] },
      ]),
    );
    await expectDisk(stepped);
  });

  test('may have a spare cylinder', async () => {
    await expectDisk(edited((tracks) => [...tracks, { ...tracks[0], cylinder: 40 }]));
  });

  const withTenthSector = (track: ImdTrack) => ({
    ...track,
    sectors: [...track.sectors, { number: 10, type: 1, data: noise(512) }],
  });

  test.for([160, 320, 360, 720])('of a %iK disk may have a sector on each track that DOS does not use', async (kib) => {
    const imd = editImd(converted(rawImage(kib), 'imd'), (tracks) => tracks.map(withTenthSector));
    await expectDisk(imd, [], rawImage(kib));
  });

  test('with unused sectors or an unused side keeps its shape, wherever it is cut short', async () => {
    const withBack = (track: ImdTrack) => [track, { ...track, head: 1 }];
    const cases = [
      [720, withTenthSector, [71, 72, 74, 76, 77]],
      [320, withTenthSector, [32, 36]],
      [160, withBack, [20, 24]],
    ] as const;
    for (const [kib, widen, lengths] of cases) {
      const imd = converted(rawImage(kib), 'imd');
      for (const cylinders of lengths) {
        const cut = editImd(imd, (tracks) => tracks.flatMap(widen).filter(({ cylinder }) => cylinder < cylinders));
        expectFiles((await restored(saved('disk.imd', cut))).files, FILES);
      }
    }
  });

  test.for([360, 720])('of a %iK disk is placed as it was read if its boot sector miscounts the heads', async (kib) => {
    const raw = rawImage(kib);
    const imd = editImd(converted(raw, 'imd'), (tracks) => void tracks[0].sectors[0].data.writeUInt16LE(1, 26));
    raw.writeUInt16LE(1, 26);
    await expectDisk(imd, [], raw);
  });

  test('believes neither of two good reads of a sector that differ', async () => {
    const again = { number: 4, type: 1, data: noise(512) };
    await expectDisk(
      edited((tracks) => void tracks[3].sectors.push(again)),
      [30],
    );
  });

  test('of a set is mended by parity', async () => {
    const set = await makeSet({ big: noise(400_000) }, { parity: 1 });
    const imd = converted(fs.readFileSync(set.images[0]), 'imd');
    fs.writeFileSync(
      set.images[0],
      editImd(imd, (tracks) => tracks.toSpliced(20, 1)),
    );
    await expectWhole(set);
  });
});

describe('a TD0', () => {
  test('has unreadable sectors where it flags an error, or where its own CRC fails', async () => {
    const td0 = converted(rawImage(), 'tele');
    const offsets = td0Sectors(td0);
    td0[offsets[30] + 4] = 2;
    td0[offsets[100] + 20] ^= 1;
    await expectDisk(td0, [30, 100]);
  });

  test('with a damaged header is refused', async () => {
    const td0 = converted(rawImage(), 'tele');
    td0[5] ^= 1;
    await expect(diskIn(td0)).rejects.toThrow(/header is damaged/);
  });

  test('with advanced compression gives what libdsk and its raw twin have', async (context) => {
    const [td0, raw] = ['td0', 'img'].map((type) => outsideImage(context, 'containers', `sector-test.${type}.gz`));
    const [examined] = await examineImage({ location: 'image', bytes: td0 });
    expect(examined.load().image.equals(raw)).toBe(true);
    const path = saved('in.td0', td0);
    mustRun('dsktrans', ['-itype', 'tele', '-otype', 'raw', '-format', 'ibm360', path, `${path}.img`]);
    expect(fs.readFileSync(`${path}.img`).equals(raw)).toBe(true);
  });
});

test.for([
  ['crc.imd', ['F0.BIN']],
  ['bad3.imd', ['F0.BIN', 'F1.BIN', 'F2.BIN']],
  ['bad3.td0', ['F0.BIN', 'F1.BIN', 'F2.BIN']],
] as const)('%s, made elsewhere, loses %j', async ([name, expected], context) => {
  const path = outsideFile(context, 'containers', `${name}.gz`);
  expect((await restored(path)).lost).toEqual(expected);
  expect((await diskIn(gunzipSync(fs.readFileSync(path)))).unreadable).toHaveLength(expected.length);
});

describe('mutations', () => {
  function changed(bytes: Buffer, roll: (limit: number) => number, hot: number[]) {
    const copy = Buffer.from(bytes);
    for (let left = 1 + roll(3); left > 0; left--) copy[hot[roll(hot.length)] + roll(9)] = roll(256);
    return roll(8) ? copy : copy.subarray(0, roll(copy.length));
  }

  /** A refusal is a result too. */
  async function examined(bytes: Buffer) {
    const [image] = await examineImage({ location: 'image', bytes });
    const disk = image.load();
    expect(disk.image.length).toBeLessThanOrEqual(4 << 20);
    expect(disk.unreadable.filter((sector) => !(sector * 512 < disk.image.length))).toEqual([]);
    return image.error ? undefined : disk;
  }

  test('of an IMD end in a disk or a refusal', async () => {
    const imd = converted(rawImage(160), 'imd');
    const headers = [...imd.toString('latin1').matchAll(/\0\x08\x02\x01/g)].map(({ index }) => index - 2); // eslint-disable-line no-control-regex
    expect(headers.length).toBeGreaterThanOrEqual(40);
    const roll = dice('imd');
    let disks = 0;
    for (let round = 0; round < 120; round++) if (await examined(changed(imd, roll, headers))) disks++;
    expect(disks).toBeGreaterThan(60);
  });

  test("of a TD0's data give no wrong sector, but as often as one byte of CRC must", async () => {
    const raw = rawImage(160);
    const td0 = converted(raw, 'tele');
    const blocks = td0Sectors(td0)
      .slice(7, 120)
      .map((offset) => offset + 6);
    const roll = dice('td0');
    let wrong = 0;
    for (let round = 0; round < 120; round++) {
      const disk = await examined(changed(td0, roll, blocks));
      const expected = Buffer.from(raw);
      for (const sector of disk?.unreadable ?? []) expected.fill(0, sector * 512, (sector + 1) * 512);
      if (disk && !disk.image.equals(expected)) wrong++;
    }
    expect(wrong).toBeLessThanOrEqual(4);
  });

  test("of a TD0's headers, and noise for compressed data, end in a disk or a refusal", async () => {
    const td0 = converted(rawImage(160), 'tele');
    const headers = td0Sectors(td0).map((offset) => offset - 4);
    const roll = dice('headers');
    for (let round = 0; round < 60; round++) {
      await examined(changed(td0, roll, headers));
      await examined(asCompressed(td0, round % 2 ? 21 : 11, noise(1 + roll(5000), round)));
    }
  });
});
