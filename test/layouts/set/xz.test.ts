import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compress, compressAnywhere } from '../../../src/layouts/set/stream/lzma.js';
import { holdsX86Code, LARGEST_MEMBER, memberSizesFor } from '../../../src/layouts/set/stream/xz-plan.js';
import { expectWhole, joinedPieces, makeSet } from '../../support/sets.js';
import { mustRun, needs } from '../../support/tools.js';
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

test.for([1, 8])('both encoders give the same bytes at level %i', async (level, context) => {
  await import('node-liblzma').catch(() => context.skip('node-liblzma has no build for this platform'));
  for (const isX86 of [false, true]) {
    const data = machineCode(200_000);
    expect((await compress(data, level, isX86)).equals(await compressAnywhere(data, level, isX86))).toBe(true);
  }
});

test.for([8, 9])('a program at level %i comes back, with tar too', async (level, context) => {
  needs(context, 'xz');
  const set = await makeSet({ 'a.exe': machineCode(900_000) }, { compress: 'xz', level });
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
