// What is said of a disk without checksums must rest on evidence.
import { describe, expect, test } from 'vitest';
import { END_OF_CHAIN } from '../../../src/fat/table.js';
import { noise, prose } from '../../support/trees.js';
import { diskWith, expectFiles, readDisks, spec } from '../shared/harness.js';

const numbered = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`F${at}`, noise(3000, at)]));

describe('entries behind the end of a directory', () => {
  test('come back if the FAT still holds them, folders and long names too', async () => {
    const volume = diskWith({ A: 'a', GONE: 'b', C: 'c', EMPTY: '' });
    volume.addFile({ ...spec('LONG~1'), longName: 'Long name' }, Buffer.from('e'), volume.addFolder(spec('D')));
    const gone = volume.find('GONE')!;
    volume.remove(gone);
    volume.image[gone.slots[0]] = 0;
    const { files, warnings, gaps } = await readDisks([volume.image]);
    expectFiles(files, { A: 'a', C: 'c', EMPTY: '', 'D/Long name': 'e' });
    expect([warnings, gaps]).toEqual([[expect.stringContaining('3 entries behind')], []]);
  });

  test('include the one that lost its first letter', async () => {
    const volume = diskWith({ 'ONE.TXT': 'a', 'TWO.TXT': 'b' });
    volume.image[volume.find('ONE.TXT')!.slots[0]] = 0;
    expectFiles((await readDisks([volume.image])).files, { '_NE.TXT': 'a', 'TWO.TXT': 'b' });
  });

  test('come back from behind a wiped sector, which is a gap', async () => {
    const { image, geometry } = diskWith(numbered(20));
    const { files, gaps } = await readDisks([image.fill(0, geometry.rootOffset, geometry.rootOffset + 512)]);
    expect([Object.keys(files), gaps]).toEqual([['F15', 'F16', 'F17', 'F18', 'F19'], [expect.stringMatching(/wiped/)]]);
  });

  test('stay dead if they are leftovers, whether their clusters are free or in use again', async () => {
    const volume = diskWith({ A: 'a', B: 'b' });
    const [a, b] = volume.list();
    for (const { slots } of [a, b]) volume.image.copy(volume.image, slots[0] + 320, slots[0], slots[0] + 32);
    volume.remove(b);
    volume.table.set(100, END_OF_CHAIN);
    expectFiles((await readDisks([volume.image])).files, { A: 'a' });
  });
});

test('a spare cluster in a chain, with a root that ends with a sector, is no sign of wiping', async () => {
  const volume = diskWith(numbered(15));
  volume.image.writeUInt32LE(2048, volume.find('F0')!.slots[0] + 28);
  const { files, gaps } = await readDisks([volume.image]);
  expect([Object.keys(files).length, gaps]).toEqual([15, []]);
});

test('nor is a cluster in use that holds nothing, but one that could be a file is', async () => {
  const volume = diskWith(numbered(15));
  volume.table.set(200, END_OF_CHAIN);
  expect(await readDisks([volume.image])).toMatchObject({ gaps: [], warnings: [expect.stringContaining('1 cluster')] });
  volume.image.fill(0, volume.addFile(spec('LAST'), noise(100)).slots[0], volume.geometry.dataOffset);
  expect((await readDisks([volume.image])).gaps).toEqual([expect.stringContaining('wiped')]);
});

test('a disk that gives no file, while its FAT holds data, has a gap', async () => {
  const volume = diskWith({ A: noise(3000) });
  volume.addFolder(spec('EMPTY'));
  volume.image[volume.find('A')!.slots[0]] = 0xe5;
  expect((await readDisks([volume.image])).gaps).toEqual([expect.stringMatching(/^on disk1.img, it has 3 clusters/)]);
});

describe('sectors of zeros', () => {
  const warningsOf = async (image: Buffer) => (await readDisks([image])).warnings;
  const zeros = (size: number) => Buffer.alloc(size);
  /** Every sector begins and ends with zeros, so no edge gives a wiped one away. */
  const table = (sectors: number) => Buffer.alloc(sectors * 512, Buffer.concat([zeros(100), noise(100)], 512));

  test("that are a file's own draw no warning", async () => {
    const files = { A: Buffer.concat([noise(3000), zeros(20_000), noise(3000)]), B: zeros(3000), C: noise(10) };
    const padded = { D: Buffer.concat([noise(1024), zeros(2048)]), E: Buffer.concat([prose(700), zeros(2000)]) };
    expect(await warningsOf(diskWith({ ...files, ...padded }).image)).toEqual([]);
  });

  test('are warned of where they fill a track', async () => {
    const { image } = diskWith({ A: table(60) });
    expect(await warningsOf(image.fill(0, 18 * 512, 27 * 512))).toEqual([expect.stringMatching(/A: a whole track/)]);
  });

  test('are warned of where they run from one file into the next', async () => {
    const { image } = diskWith({ A: table(10), B: table(10) });
    const beside = [/A: .*the file beside it/, /B: .*the file beside it/].map((one) => expect.stringMatching(one));
    expect(await warningsOf(image.fill(0, 21 * 512, 24 * 512))).toEqual(beside);
  });

  test('are warned of at the start of a text', async () => {
    const { image } = diskWith({ A: prose(3000) });
    expect(await warningsOf(image.fill(0, 12 * 512, 13 * 512))).toEqual([expect.stringContaining('Check A')]);
  });
});

test('numbered files of all sizes on one disk are not taken for pieces', async () => {
  const { image } = diskWith({ 'LEVEL.001': 'a', 'LEVEL.002': 'bcd', 'LEVEL.003': 'ef' });
  expect((await readDisks([image])).warnings).toEqual([]);
});
