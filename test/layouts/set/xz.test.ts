import * as fs from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { XzCodec } from '../../../src/layouts/set/stream/xz.js';
import { holdsX86Code, LARGEST_MEMBER, memberSizesFor } from '../../../src/layouts/set/stream/xz-plan.js';
import { anatomy, expectWhole, joinedPieces, makeSet } from '../../support/sets.js';
import { mustRun, needs, THOROUGH } from '../../support/tools.js';
import { noise, prose, scratch, snapshot } from '../../support/trees.js';

const MIB = 1 << 20;

/** Calls to a few addresses, between other bytes. */
function machineCode(length: number) {
  const code = prose(length);
  for (let at = 0; at + 40 < length; at += 40) {
    code[at] = 0xe8;
    code.writeInt32LE(((at / 40) % 7) * 1000 - at, at + 1);
  }
  return code;
}

test('x86 code is told from text and from noise', () => {
  expect([machineCode(MIB), prose(MIB), noise(MIB)].map(holdsX86Code)).toEqual([true, false, false]);
});

function saved(stream: Buffer) {
  const path = join(scratch(), 'member.xz');
  fs.writeFileSync(path, stream);
  return path;
}

test('xz unpacks what each level packs', async (context) => {
  needs(context, 'xz');
  const data = Buffer.concat([prose(20_000), noise(70_000), prose(20_000)]);
  for (let level = 1; level <= 9; level++) {
    const member = await new XzCodec().encode({ data }, level);
    expect(mustRun('xz', ['-dc', saved(member)]).bytes.equals(data)).toBe(true);
  }
});

test('xz-dos members hold at most 2 MiB, with LZMA2 alone, and each marks its first entry', async (context) => {
  needs(context, 'xz');
  const files = { 'a.exe': machineCode(100_000), 'b.dat': Buffer.alloc(2 * MIB), ['c'.repeat(120)]: 'long name' };
  const set = await makeSet(files, { compress: 'xz-dos' });
  await expectWhole(set);
  const [joined, out] = [saved(joinedPieces(set.images)), scratch()];
  mustRun('tar', ['-xJf', joined, '-C', out]);
  expect(snapshot(out)).toEqual(snapshot(set.source));

  const blocks = mustRun('xz', ['--robot', '-lvv', joined]).stdout.match(/^block\t.*/gm);
  expect(blocks).toEqual([
    expect.stringMatching(/\t2097152\t.*\tCRC32\t.*\t--lzma2=dict=384KiB$/),
    expect.stringMatching(/\tCRC32\t.*\t--lzma2=dict=128KiB$/),
    expect.stringMatching(/\tCRC32\t.*\t--lzma2=dict=1MiB$/),
  ]);
  const tar = mustRun('xz', ['-dc', joined]).bytes;
  for (const header of [0, tar.indexOf('././@LongLink')]) {
    expect(tar.toString('hex', header + 500, header + 504)).toBe(anatomy(set.images[0]).header.setId.slice(0, 8));
    expect(tar.readUInt32LE(header + 504)).toBe(header / 512);
  }
});

test('a member that asks for a dictionary of 4 GiB is damage', async () => {
  const codec = new XzCodec();
  const member = await codec.encode({ data: prose(100) }, 1);
  member[16] = 40;
  member.writeUInt32LE(crc32(member.subarray(12, 20)), 20);
  expect(await codec.decode(member, 100)).toBeUndefined();
});

test('a member with any one byte wrong is damage, and neither data nor an error', async () => {
  const codec = new XzCodec();
  const data = prose(100);
  const member = await codec.encode({ data }, 6);
  expect(await codec.decode(member, data.length)).toEqual(data);
  for (let at = 0; at < member.length; at += THOROUGH ? 1 : 3) {
    const changed = Buffer.from(member);
    changed[at] ^= 1 << (at % 8);
    expect(await codec.decode(changed, data.length), `byte ${at}`).toBeUndefined();
  }
});

test.for([prose, machineCode])('a member cut anywhere gives a true start of its data', async (make) => {
  const [codec, data] = [new XzCodec(), make(100_000)];
  const member = await codec.encode({ data }, 1);
  for (let cut = 10; cut < member.length; cut += THOROUGH ? 253 : 5003) {
    const start = await codec.decodeStart(member.subarray(0, cut));
    expect(start.equals(data.subarray(0, start.length)), `cut at ${cut}`).toBe(true);
    expect(start.length / data.length).toBeGreaterThan(cut / member.length - 0.05);
  }
});

test('a member that is larger than its place, or has another behind it, is refused', async () => {
  const codec = new XzCodec();
  const member = await codec.encode({ data: Buffer.alloc(MIB) }, 1);
  expect(await codec.decode(member, 512)).toBeUndefined();
  expect(await codec.decode(Buffer.concat([member, member]), MIB)).toBeUndefined();
});

test.for([8, 9])('a program at level %i comes back, with tar too', async (level, context) => {
  needs(context, 'xz');
  const set = await makeSet({ 'a.exe': machineCode(500_000) }, { compress: 'xz', level });
  await expectWhole(set);
  const [joined, out] = [join(set.root, 'joined.tar.xz'), scratch()];
  fs.writeFileSync(joined, joinedPieces(set.images));
  expect(mustRun('xz', ['-lvv', joined]).stdout).toContain('--x86');
  mustRun('tar', ['-xJf', joined, '-C', out]);
  expect(snapshot(out)).toEqual(snapshot(set.source));
});

test.for<[Record<string, number>, number[]]>([
  [{ 'a.txt': 7 }, []],
  [{ 'a.txt': 10, 'b.txt': 10 }, [10]],
  [{ 'a.exe': 10, 'b.txt': 15 }, [10]],
  [{ 'a.txt': 100 }, [25, 25, 25]],
])('files of %j MiB are cut after %j', ([files, cuts]) => {
  const entries = Object.entries(files).map(([path, size]) => ({ path, type: 'file', mode: 0o644, size: size * MIB }));
  const sizes = memberSizesFor(entries);
  expect(cuts.map(() => Math.round(sizes.next().value / MIB))).toEqual(cuts);
  expect(sizes.next().value).toBe(LARGEST_MEMBER);
});
