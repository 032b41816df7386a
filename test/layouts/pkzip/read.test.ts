import { describe, expect, test } from 'vitest';
import { toStamp } from '../../../src/fat/dos-time.js';
import { dice, noise, prose } from '../../support/trees.js';
import { BAD_SECTOR, diskWith, expectFiles, expectSomeOf, fillSector, mutated, readDisks } from '../shared/harness.js';
import { buildZip, contentsIn, type Member, onDisks, PIECE_AT } from './builder.js';

const MEMBERS: Member[] = [
  { name: 'README.TXT', data: prose(1500, 1), attributes: 0x21, stamp: toStamp(750_000_000) },
  { name: 'EMPTY.DAT', data: Buffer.alloc(0), method: 0 },
  { name: 'DOCS/', method: 0, attributes: 0x10 },
  { name: 'DOCS/BIG.BIN', data: noise(9000, 2), method: 0 },
  ...Array.from({ length: 12 }, (_, at) => ({ name: `DOCS/F${at}.TXT`, data: prose(1800, at) })),
  { name: 'IO.SYS', data: prose(700, 3), attributes: 0x26 },
];
const FILES = contentsIn(MEMBERS);
const PIECE = 4096;
const SET = buildZip(MEMBERS, { cuts: PIECE });
const disks = () => onDisks(SET.pieces);
const without = <T>(all: T[], ...numbers: number[]) => all.filter((_, at) => !numbers.includes(at + 1));

/** The files with a byte on one of these disks. */
function touching({ starts }: { starts: number[] }, numbers: number[], members = MEMBERS) {
  const isOn = (at: number, disk: number) => starts[at] < disk * PIECE && starts[at + 1] > (disk - 1) * PIECE;
  return members.filter((_, at) => numbers.some((disk) => isOn(at, disk))).map(({ name }) => name);
}

const filesBut = (names: string[]) =>
  Object.fromEntries(Object.entries(FILES).filter(([name]) => !names.includes(name)));

describe('a sound set', () => {
  test('comes back with its times and attributes, reading each disk once', async () => {
    const { files, entries, lost, gaps, warnings, disksRead } = await readDisks(disks());
    expectFiles(files, FILES);
    expect([lost, gaps, warnings]).toEqual([{}, [], []]);
    expect(entries['README.TXT']).toMatchObject({ mode: 0o444, mtime: 750_000_000 });
    expect(entries['IO.SYS']).toMatchObject({ mode: 0o644, attributes: 6 });
    expect(entries['DOCS']).toMatchObject({ type: 'folder' });
    expect(entries['DOCS/BIG.BIN']).toMatchObject({ disks: [1, 2, 3] });
    expect(disksRead).toEqual(SET.pieces.map((_, at) => at + 1));
  });

  test('may be cut at any byte', async () => {
    const descriptors = 'signed';
    const members = [
      { name: 'A', data: prose(20) },
      { name: 'B', data: noise(5), method: 0 },
    ];
    const { whole } = buildZip(members, { cuts: [9999], descriptors });
    for (let cut = 8; cut <= whole.length - 22; cut++) {
      const { files, gaps, warnings } = await readDisks(
        onDisks(buildZip(members, { cuts: [cut], descriptors }).pieces),
      );
      expectFiles(files, contentsIn(members));
      expect([cut, gaps, warnings]).toEqual([cut, [], []]);
    }
  });

  test('has names in the code page, or in UTF-8 where it says so', async () => {
    const data = prose(3000);
    const members = [
      { name: '\x9b.TXT', data },
      { name: '\xc3\xa9.TXT', data, flags: 0x800 },
    ];
    const images = onDisks(buildZip(members, { cuts: 2000 }).pieces);
    expect(Object.keys((await readDisks(images)).files)).toEqual(['¢.TXT', 'é.TXT']);
    expect(Object.keys((await readDisks(images, { codepage: 850 })).files)).toEqual(['ø.TXT', 'é.TXT']);
  });

  test('keeps every path below the destination, and two files of one name apart', async () => {
    const names = ['../UP', '/ROOT', 'C:\\DOS\\X', 'TWICE', 'TWICE'];
    const members = names.map((name, at) => ({ name, data: prose(900, at) }));
    const { files } = await readDisks(onDisks(buildZip(members, { cuts: 2000 }).pieces));
    expect(Object.keys(files)).toEqual(['_../UP', 'ROOT', 'DOS/X', 'TWICE', 'TWICE (2)']);
  });

  test('may be shrunk or imploded, and those files are held to their CRCs too', async () => {
    const members = [1, 6].map((method) => ({ name: `M${method}`, data: prose(5000, method), method }));
    const { pieces } = buildZip(members, { cuts: PIECE });
    expectFiles((await readDisks(onDisks(pieces))).files, contentsIn(members));
    pieces[2][100] ^= 1;
    const { files, lost } = await readDisks(onDisks(pieces));
    expectFiles(files, { M1: members[0].data });
    expect(lost.M6).toMatch(/disks 2/);
  });

  test('loses only the files with a password or another method, and says how to get them', async () => {
    const odd = [
      { name: 'OLD', data: noise(99), method: 10 },
      { name: 'SECRET', data: noise(99), flags: 1 },
    ];
    const { files, lost } = await readDisks(onDisks(buildZip([...odd, ...MEMBERS], { cuts: PIECE }).pieces));
    expectFiles(files, FILES);
    expect(lost.OLD).toMatch(/DCL Implode.*layout.*disk.*7-Zip/);
    expect(lost.SECRET).toMatch(/password.*layout.*disk.*7-Zip/);
  });
});

describe('stays an ordinary file:', () => {
  const { whole } = buildZip(MEMBERS);

  test('a whole ZIP, even under an old label', async () => {
    for (const images of [onDisks([whole]), onDisks([whole], { labelled: false })]) {
      expectFiles((await readDisks(images)).files, { 'BACKUP.ZIP': whole });
    }
  });

  test('another file under an old label', async () => {
    expectFiles((await readDisks(onDisks([prose(99)], { name: 'A.TXT' }))).files, { 'A.TXT': prose(99) });
  });

  test('a piece among other files', async () => {
    const files = { 'A.Z01': SET.pieces[0], 'A.ZIP': SET.pieces.at(-1)! };
    expectFiles((await readDisks([diskWith(files).image])).files, files);
  });
});

describe('a missing disk costs only the files that touch it', () => {
  const last = SET.pieces.length;
  const CASES = [[1], [2], [4], [last], [1, last], [4, last], [2, 5, last]];

  test.for(CASES.map((numbers) => ({ numbers })))('$numbers', async ({ numbers }) => {
    for (const descriptors of [undefined, 'signed', 'bare'] as const) {
      const set = buildZip(MEMBERS, { cuts: PIECE, descriptors });
      expect(set.pieces).toHaveLength(last);
      const { files, lost, gaps } = await readDisks(without(onDisks(set.pieces), ...numbers));
      delete files['EMPTY.DAT'];
      expectFiles(files, filesBut([...touching(set, numbers), 'EMPTY.DAT']));
      expect(Object.values(lost).filter((reason) => !reason.includes('missing'))).toEqual([]);
      expect(gaps.length > 0).toBe(numbers.includes(last));
    }
  });

  test('and the files of a ZIP inside are not taken for its own', async () => {
    const inner = Array.from({ length: 14 }, (_, at) => ({ name: `INNER${at}`, data: noise(1200, at), method: 0 }));
    const members = [MEMBERS[0], { name: 'INNER.ZIP', data: buildZip(inner).whole, method: 0 }, ...MEMBERS.slice(4)];
    const set = buildZip(members, { cuts: PIECE });
    const end = set.pieces.length;
    for (const numbers of [[1], [2], [3], [2, 4], [1, 2]]) {
      const { files } = await readDisks(without(onDisks(set.pieces), ...numbers, end));
      const gone = touching(set, [...numbers, end], members);
      expectFiles(files, contentsIn(members.filter(({ name }) => !gone.includes(name))));
    }
  });
});

describe('damage', () => {
  test('in data costs that file', async () => {
    const images = disks();
    images[1][PIECE_AT + 100] ^= 1;
    const { files, lost } = await readDisks(images);
    expectFiles(files, filesBut(['DOCS/BIG.BIN']));
    expect(lost).toEqual({ 'DOCS/BIG.BIN': 'its CRC is wrong (disks 1-3)' });
  });

  test('in one read of a disk is made up for by another', async () => {
    const [one, other, third] = [disks(), disks()[1], disks()[2]];
    fillSector(one[1], PIECE_AT, BAD_SECTOR);
    fillSector(other, PIECE_AT + 1024, 0);
    one[2][PIECE_AT + 4000] ^= 1;
    expectFiles((await readDisks([...one, other, third])).files, FILES);
  });

  test.for([0, 0xf6, BAD_SECTOR])('in any sector of the directory (%s) costs no file', async (fill) => {
    const set = buildZip(MEMBERS, { cuts: [8000, 16000, SET.starts.at(-1)!] });
    for (let at = 0; at < set.pieces[3].length; at += 512) {
      const images = onDisks(set.pieces);
      fillSector(images[3], PIECE_AT + at, fill);
      const { files, gaps, archive } = await readDisks(images);
      expectFiles(files, FILES);
      expect(gaps).toEqual([]);
      expect((await archive!.examine()).damage).toMatchObject([
        { number: 4, faults: ["the ZIP's directory is damaged"] },
      ]);
    }
  });

  test('in a name never puts a file under it', async () => {
    const images = disks();
    const last = images.at(-1)!;
    last.write('X', last.lastIndexOf('IO.SYS'));
    const { files, lost } = await readDisks(images);
    expectFiles(files, filesBut(['IO.SYS']));
    expect(lost['XO.SYS']).toMatch(/disagree on its name/);
    last.write('8', last.lastIndexOf('F0.TXT') + 1);
    expectFiles((await readDisks(images)).files, filesBut(['IO.SYS', 'DOCS/F0.TXT']));
  });

  test.for([1, 4, SET.pieces.length])('that wipes the FATs and root of disk %i costs nothing', async (number) => {
    const set = buildZip(
      MEMBERS.map((member) => ({ ...member, data: member.data && noise(member.data.length * 27) })),
      {
        cuts: 160 * 1024 - PIECE_AT,
      },
    );
    const images = onDisks(set.pieces);
    images[Math.min(number, images.length) - 1].fill(0, 512, PIECE_AT);
    const { files, lost, gaps } = await readDisks(images);
    expect([Object.keys(files), lost, gaps]).toEqual([Object.keys(FILES), {}, []]);
  });

  test('a stated size is not believed', async () => {
    const members = [
      { name: 'HUGE', data: prose(3000), size: 0xfffffff0 },
      { name: 'BOMB', data: Buffer.alloc(1 << 24), size: 10 },
    ];
    const { lost, salvaged } = await readDisks(onDisks(buildZip(members, { cuts: PIECE }).pieces));
    expect(Object.keys(lost)).toEqual(['HUGE', 'BOMB']);
    expect([salvaged.HUGE.length, salvaged.BOMB.length]).toEqual([3000, 0]);
  });
});

describe('mutations', () => {
  const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 150);
  const images = disks();
  const stretchesOf = (disk: number): [number, number][] => {
    const records = SET.starts.filter((start) => Math.floor(start / PIECE) === disk);
    const headers = records.map((start): [number, number] => [
      PIECE_AT + (start % PIECE),
      PIECE_AT + (start % PIECE) + 42,
    ]);
    return [[512, 1700], [PIECE_AT, PIECE_AT + SET.pieces[disk].length], ...headers];
  };

  test('never give a wrong file, nor lose one in silence', async () => {
    const roll = dice('pkzip');
    for (let round = 0; round < ROUNDS; round++) {
      const disk = round % 2 ? images.length - 1 : roll(images.length);
      const { files, lost, gaps, identities } = await readDisks(
        images.with(disk, mutated(images[disk], stretchesOf(disk), roll)),
      );
      expectSomeOf(files, FILES);
      const isReported = Object.keys(lost).length + gaps.length > 0;
      expect([round, isReported || Object.keys(files).length === Object.keys(FILES).length]).toEqual([round, true]);
      expect(identities[0].layout).toBe('pkzip');
    }
  });

  test('without the directory never give wrong bytes', async () => {
    const roll = dice('walk');
    const known = new Set(Object.values(FILES).map((data) => data.toString('hex')));
    for (let round = 0; round < ROUNDS; round++) {
      const disk = roll(images.length - 1);
      const { files, gaps } = await readDisks(
        images.slice(0, -1).with(disk, mutated(images[disk], stretchesOf(disk), roll)),
      );
      expect(Object.values(files).filter((data) => !known.has(data.toString('hex')))).toEqual([]);
      expect([round, gaps]).not.toEqual([round, []]);
    }
  });
});
