import { describe, expect, test } from 'vitest';
import { type Geometry, geometryOf, STANDARD_GEOMETRIES, standardGeometry } from '../../src/fat/geometry.js';
import { probe } from '../../src/fat/probe.js';
import { Volume } from '../../src/fat/volume.js';
import { diskWith, expectFiles, mutated, outsideImage, readDisks, spec } from '../layouts/shared/harness.js';
import { dice, noise, prose } from '../support/trees.js';

const FILES = { 'A.TXT': prose(5000), 'B.DAT': noise(30_001) };
const SIZES = STANDARD_GEOMETRIES.map((geometry) => geometry.kib);

function filled(geometry: Geometry, files: Record<string, Buffer> = FILES) {
  const volume = Volume.format(geometry, { label: 'ODD', serial: 1, banner: '', stamp: 0 });
  for (const [name, data] of Object.entries(files)) volume.addFile(spec(name), data);
  return volume.image;
}

describe.for(SIZES)('a %iK disk', (kib) => {
  test('is read as it is, cut or padded', async () => {
    const { image } = diskWith(FILES, kib);
    for (const given of [image, image.subarray(0, 60_000), Buffer.concat([image, noise(5000)])]) {
      expect(probe(given)).toEqual({ geometry: standardGeometry(kib), remarks: [] });
      expectFiles((await readDisks([given])).files, FILES);
    }
  });

  test('is known without its boot sector: blank, full or cut', () => {
    const { image } = diskWith(FILES, kib);
    for (const given of [diskWith({}, kib).image, image, image.subarray(0, 60_000)]) {
      expect(probe(given.fill(0, 0, 512))).toEqual({
        geometry: standardGeometry(kib),
        remarks: [{ code: 'boot-sector-without-parameters', data: { kib } }],
      });
    }
  });

  test('is known under the boot sector of any other size', () => {
    for (const other of SIZES.filter((size) => size !== kib)) {
      const { image } = diskWith(FILES, kib);
      diskWith({}, other).image.copy(image, 0, 0, 512);
      expect(probe(image)).toMatchObject({ geometry: { kib }, remarks: [{ code: 'boot-sector-wrong' }] });
    }
  });

  test('gives the right bytes whichever bit of its parameters is wrong', () => {
    const { image } = diskWith(FILES, kib);
    for (let bit = 11 * 8; bit < 24 * 8; bit++) {
      image[bit >> 3] ^= 1 << (bit & 7);
      const volume = Volume.open(image)!;
      const contents = volume.list().map((entry) => volume.read(entry));
      expect(Buffer.concat(contents).equals(Buffer.concat(Object.values(FILES))), `bit ${bit}`).toBe(true);
      image[bit >> 3] ^= 1 << (bit & 7);
    }
  });
});

test('a missing 55AA is only a warning', () => {
  expect(probe(diskWith().image.fill(0, 510, 512))).toMatchObject({ remarks: [{ code: 'boot-sector-unsigned' }] });
});

test('a small root that is full is not taken to run on into what follows it', () => {
  const volume = diskWith({}, 1680);
  const folder = volume.addFolder(spec('D'));
  for (let at = 0; at < 14; at++) volume.addFile(spec(`F${at}`), prose(900));
  for (let at = 0; at < 60; at++) volume.addFile(spec(`G${at}`), prose(900), folder);
  expect(probe(volume.image)).toEqual({ geometry: volume.geometry, remarks: [] });
});

test('a disk whose FATs are both wiped keeps the geometry that it states', () => {
  const { image, geometry } = diskWith(FILES, 1440);
  expect(probe(image.fill(0, 512, geometry.rootOffset))).toEqual({ geometry, remarks: [] });
});

describe('an odd size without a boot sector', () => {
  const odd = geometryOf({ ...standardGeometry(1440)!, totalSectors: 3444, sectorsPerFat: 10 });

  test('is read where its files leave only one geometry', async () => {
    expectFiles((await readDisks([filled(odd).fill(0, 0, 512)])).files, FILES);
  });

  test('is told from the standard size of the same length by its folders', async () => {
    const volume = Volume.open(filled(geometryOf({ ...standardGeometry(1440)!, rootEntries: 112 })))!;
    volume.addFolder(spec('D'));
    expectFiles((await readDisks([volume.image.fill(0, 0, 512)])).files, FILES);
  });

  test('is not guessed at where they leave several', () => {
    expect(probe(filled(odd, { A: noise(4096) }).fill(0, 0, 512))).toBeUndefined();
  });
});

test('images of other systems', async (context) => {
  const ensoniq = Volume.open(outsideImage(context, 'foreign-images', 'ensoniq-1440k-no55aa.img.gz'))!;
  expect([ensoniq.geometry.kib, ensoniq.list()]).toEqual([1440, []]);
  expect(probe(outsideImage(context, 'foreign-images', 'roland-1440k-not-fat.img.gz'))).toBeUndefined();
});

test('other data is no disk', () => {
  const others = [Buffer.alloc(0), noise(100), noise(1_474_560), prose(368_640)];
  for (const fill of [0, 0xe5, 0xf6, 0xff]) others.push(Buffer.alloc(327_680, fill));
  expect(others.map(probe).filter(Boolean)).toEqual([]);
});

test('no mutation makes a volume throw anything but Damaged, or misstate a size', () => {
  const volume = diskWith(FILES, 160);
  volume.addFile(spec('C'), noise(700), volume.addFolder(spec('D')));
  const roll = dice('volume');
  for (let round = 0; round < 1500; round++) {
    const image = mutated(
      volume.image,
      [
        [11, 36],
        [512, 630],
        [1024, 1140],
        [1536, 1664],
      ],
      roll,
    );
    const opened = Volume.open(round % 5 ? image : image.subarray(0, roll(50_000)));
    for (const entry of opened?.list() ?? []) {
      let size = entry.size;
      try {
        if (entry.attributes & 0x10) opened!.list(entry);
        else size = opened!.read(entry).length;
      } catch (error) {
        expect(error).toMatchObject({ code: 10 });
      }
      expect(size).toBe(entry.size);
    }
  }
});

test.for([
  { sectorSize: 128, reservedSectors: 4, sectorsPerCluster: 4, sectorsPerFat: 6, totalSectors: 2002 },
  { sectorSize: 256, reservedSectors: 2, sectorsPerFat: 4, totalSectors: 1280 },
  { fatCount: 4 },
])('a geometry that mformat cannot make is read: %j', async (parameters) => {
  const geometry = geometryOf({ ...standardGeometry(360)!, ...parameters });
  expectFiles((await readDisks([filled(geometry)])).files, FILES);
});
