import { describe, expect, test } from 'vitest';
import { isSameSet } from '../../../src/sets/identity.js';
import { Volume } from '../../../src/fat/volume.js';
import { plainLayout } from '../../../src/layouts/plain/layout.js';
import { readList } from '../../../src/layouts/plain/list-reader.js';
import { dice, noise } from '../../support/trees.js';
import {
  BAD_SECTOR,
  contentsOf,
  diskWith,
  expectFiles,
  fileOn,
  fillSector,
  mutated,
  offsetOf,
  readDisks,
  replaceFile,
  spec,
  writeWith,
} from '../shared/harness.js';

const FILES = { 'BIG.DAT': noise(350_000), 'NOTE.TXT': noise(3000, 1), 'docs/Long name é.txt': 'text' };
const written = async (id = 'id') => (await writeWith(plainLayout, FILES, { kib: 160, id })).images;

const VERSION_1 = `backrite disk list, version 1

Set:   my set
Id:    0c956770860f02c8faa367e78f491462
Made:  1992-03-07 20:26:40 UTC
Disk:  1, the last
Label: MY_SET-001

;     DOS name         bytes CRC-32   mode modified (UTC)      full name
file  A.TXT                3 352441C2 0644 1992-03-07 20:26:40 A.TXT

folder \\DOCS 0755 1992-03-07 20:26:40 docs
file  LONGNA~1.TXT         4 3B8BA7C7 0644 1992-03-07 20:26:40 Long name %C3%A9.txt
link                                  0777 1992-03-07 20:26:40 latest -> Long name %C3%A9.txt

Check: 4C48221A
`;

describe('version 1 of the list', () => {
  const files = { 'A.TXT': 'abc', 'docs/Long name é.txt': 'text', 'docs/latest': { link: 'Long name é.txt' } };

  test('is written letter for letter', async () => {
    const { images } = await writeWith(plainLayout, files);
    expect(`${fileOn(images[0], 'DISKLIST.TXT')}`).toBe(VERSION_1.replaceAll('\n', '\r\n'));
  });

  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');
  test.for<[string, (text: string) => string | Buffer]>([
    ['as it is', (text) => text],
    ['with a byte-order mark', (text) => `\ufeff${text}`],
    ['as UTF-16', utf16],
    ['as big-endian UTF-16', (text) => utf16(text).swap16()],
    ['with carriage returns alone', (text) => text.replaceAll('\n', '\r')],
    ['with Ctrl-Z for its last line end', (text) => `${text.trimEnd()}\x1a`],
    ['with tabs and trailing blanks', (text) => text.replace(/ {2,}/g, '\t').replaceAll('\n', '  \n')],
    ['with notes added', (text) => `In the red box\n${text.replace('Disk:', '; checked\nDisk:')}file this away\n`],
  ])('is read %s', async ([, resave]) => {
    const disk = diskWith({ 'DISKLIST.TXT': resave(VERSION_1), 'A.TXT': 'abc' });
    disk.addFile(spec('LONGNA~1.TXT'), Buffer.from('text'), disk.addFolder(spec('DOCS')));
    const restore = await readDisks([disk.image]);
    expect([restore.gaps, restore.warnings]).toEqual([[], []]);
    expectFiles(restore.files, files);
    expect(restore.identities).toMatchObject([{ layout: 'plain', number: 1, last: true, setName: 'my set' }]);
  });

  test('is not mistaken for a later one, nor for a file of that name', async () => {
    expect(() => readList(Buffer.from(VERSION_1.replace('version 1', 'version 2')))).toThrow(/Update backrite/);
    expectFiles((await readDisks([diskWith({ 'DISKLIST.TXT': 'games' }).image])).files, { 'DISKLIST.TXT': 'games' });
  });
});

test('reads only the disks that a file needs', async () => {
  const { files, disksRead, archive } = await readDisks(await written(), { paths: ['NOTE.TXT'] });
  expect([Object.keys(files), disksRead]).toEqual([['NOTE.TXT'], [3]]);
  expect((await archive!.list()).entries[0]).toMatchObject({ path: 'BIG.DAT', size: 350_000, disks: [1, 2, 3] });
  expect(await archive!.describe()).toMatchObject({ checksummed: true, totals: { files: 3, bytes: 353_004 } });
});

test('asks for disks fed by hand in order, and for none after the last', async () => {
  const { files, disksRead } = await readDisks(await written(), { mayHaveMore: true });
  expectFiles(files, FILES);
  expect([...new Set(disksRead)]).toEqual([2, 3, 1]);
});

describe('damage', () => {
  test('a missing disk loses the cut file, whose other pieces are offered in their places', async () => {
    const [first, second, third] = await written();
    const { files, lost, gaps, salvaged } = await readDisks([first, third]);
    expect(Object.keys(files)).toEqual(['NOTE.TXT', 'docs/Long name é.txt']);
    expect([lost, gaps]).toEqual([{ 'BIG.DAT': 'disk 2 is missing' }, ['disk 2 is missing']]);
    const start = fileOn(first, 'BIG.001').length;
    const expected = Buffer.from(FILES['BIG.DAT']).fill(0, start, start + fileOn(second, 'BIG.002').length);
    expect(salvaged['BIG.DAT'].equals(expected)).toBe(true);
    expect((await readDisks([first])).gaps).toEqual(['the disks after disk 1 are missing']);
  });

  test.for([0, 0xf6, BAD_SECTOR])(
    'a sector filled with %s loses its file, unless another read has it',
    async (fill) => {
      const images = await written();
      const spare = Buffer.from(images[1]);
      fillSector(images[1], offsetOf(images[1], 'BIG.002', 9000), fill);
      expect(Object.keys((await readDisks(images)).lost)).toEqual(['BIG.DAT']);
      expectFiles((await readDisks([...images, spare])).files, FILES);
    },
  );

  test('a file that only looks like fill is restored without a word', async () => {
    const files = { A: Buffer.alloc(2048, BAD_SECTOR), B: Buffer.alloc(2048, 0xf6), C: Buffer.alloc(2048) };
    const restore = await readDisks((await writeWith(plainLayout, files)).images);
    expectFiles(restore.files, files);
    expect(restore.warnings).toEqual([]);
  });

  test('the checksum picks the right copy of the FAT', async () => {
    const images = await written();
    const volume = Volume.open(images[2])!;
    const [first, second, third, fourth] = volume.clustersOf(volume.find('NOTE.TXT')!)!;
    const sound = Buffer.from(volume.table.copies[1]);
    for (const [from, to] of [
      [first, third],
      [third, second],
      [second, fourth],
    ])
      volume.table.set(from, to);
    sound.copy(volume.table.copies[1]);
    expectFiles((await readDisks(images)).files, FILES);
  });

  test('an edited list is reported, and a file that it no longer names goes only into a partial copy', async () => {
    const images = await written();
    replaceFile(
      images[2],
      'DISKLIST.TXT',
      Buffer.from(`${fileOn(images[2], 'DISKLIST.TXT')}`.replace(/file +NOTE.*/, '')),
    );
    const { files, gaps, salvaged } = await readDisks(images);
    expect(Object.keys(files).sort()).toEqual(['BIG.DAT', 'docs/Long name é.txt']);
    expect(gaps).toEqual([expect.stringContaining('DISKLIST.TXT of disk 3 is damaged or was edited')]);
    expectFiles(salvaged, { 'NOTE.TXT': FILES['NOTE.TXT'] });
  });

  test('a disk without its list is placed by its serial number, and a foreign one is not', async () => {
    const [images, foreign] = [await written(), await written('other')];
    for (const image of [images[1], foreign[1]]) fillSector(image, offsetOf(image, 'DISKLIST.TXT'), 0);
    const { identities, lost } = await readDisks(images);
    expect(identities.map((identity) => identity.number)).toEqual([1, 2, 3]);
    expect(Object.keys(lost).sort()).toEqual(['BIG.002', 'BIG.DAT']);
    const [stranger] = (await readDisks([foreign[1]])).identities;
    expect([identities[1], stranger].map((disk) => isSameSet(identities[0], disk))).toEqual([true, false]);
  });

  test('no mutation gives a wrong byte, or loses a file without saying so', async () => {
    const images = await written();
    const { rootOffset, dataOffset } = Volume.open(images[2])!.geometry;
    const stretches: [number, number][] = [
      [0, 40],
      [512, 800],
      [rootOffset, rootOffset + 192],
      [dataOffset, dataOffset + 1000],
      [dataOffset, 60_000],
    ];
    const originals = Object.values(contentsOf(FILES));
    const roll = dice('plain');
    for (let round = 0; round < 500; round++) {
      const restore = await readDisks([images[0], images[1], mutated(images[2], stretches, roll)]).catch((error) => {
        expect(error.message).toMatch(/DISKLIST.TXT is of version/);
      });
      if (!restore) continue;
      for (const data of Object.values(restore.files)) expect(originals.some((one) => one.equals(data))).toBe(true);
      if (restore.gaps.length + Object.keys(restore.lost).length === 0) expectFiles(restore.files, FILES);
    }
  });
});
