import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { examineImage } from '../../src/media/images/examine.js';
import { lzhOf, rarOf } from '../archives/old-methods.js';
import { diskWith } from '../layouts/shared/harness.js';
import { mustRun, needs } from '../support/tools.js';
import { noise, scratch, writeTree } from '../support/trees.js';

const IMAGES = { 'D1.IMG': diskWith({ A: noise(30_000, 1) }).image, 'D2.IMG': diskWith({ B: noise(30_000, 2) }).image };
const FILES = { ...IMAGES, 'README.TXT': Buffer.from('two disks') };

function packed(name: string, [program, ...words]: string[], files: Record<string, Buffer> = FILES) {
  const path = join(scratch(), name);
  mustRun(program, [...words, path, ...Object.keys(files)], { cwd: writeTree(scratch(), files) });
  return fs.readFileSync(path);
}

const inputsIn = (bytes: Buffer) => examineImage({ location: 'x', bytes });
const kindsIn = async (bytes: Buffer) => (await inputsIn(bytes)).map(({ location, kind }) => `${location} ${kind}`);
const ARCHIVES = {
  '7z': () => packed('x.7z', ['7zz', 'a']),
  ARJ: () => packed('x.arj', ['arj', 'a']),
  RAR: () => rarOf(FILES),
  LZH: () => lzhOf(FILES),
  'a self-extracting RAR': () => Buffer.concat([Buffer.from('MZ'), noise(50_000), rarOf(FILES)]),
  'a ZIP with bzip2': () => packed('x.zip', ['7zz', 'a', '-mm=bzip2']),
};

test.for(Object.entries(ARCHIVES))(
  'the images in %s are read, and a damaged one is named',
  async ([, make], context) => {
    needs(context, '7zz', 'arj');
    const bytes = make();
    const inputs = await inputsIn(bytes);
    expect(inputs.map(({ location }) => location)).toEqual(['x/D1.IMG', 'x/D2.IMG']);
    for (const [at, image] of Object.values(IMAGES).entries()) expect(inputs[at].load().image.equals(image)).toBe(true);
    bytes[bytes.length - 10_000] ^= 1;
    expect(await kindsIn(bytes)).toContain('x/D2.IMG unreadable');
  },
);

test('what is locked or cut off is not passed over', async (context) => {
  needs(context, '7zz');
  const locked = await inputsIn(packed('x.7z', ['7zz', 'a', '-psecret']));
  expect(locked.map(({ error }) => error?.message)).toEqual(
    Array(3).fill(expect.stringMatching(/(IMG|TXT).*password/)),
  );
  expect(await kindsIn(packed('x.7z', ['7zz', 'a', '-psecret', '-mhe']))).toEqual(['x unreadable']);
  for (const make of [rarOf, lzhOf]) {
    const cut = make(FILES).subarray(0, make({ 'D1.IMG': IMAGES['D1.IMG'] }).length + 12);
    expect(await kindsIn(cut)).toEqual(['x/(the rest) unreadable', 'x/D1.IMG ordinary']);
  }
});

test('a part of an image in an ARJ volume is no disk', async (context) => {
  needs(context, 'arj');
  const first = packed('x.arj', ['arj', 'a', '-y', '-v20k'], { 'D1.IMG': IMAGES['D1.IMG'] });
  expect(await kindsIn(first)).toContain('x/D1.IMG unreadable');
});

test('a disk that holds an archive stays a disk', async () => {
  expect(await kindsIn(diskWith({ 'A.LZH': lzhOf({ A: noise(99) }), 'A.RAR': rarOf({ A: noise(99) }) }).image)).toEqual(
    ['x ordinary'],
  );
});

test('too many files, or too much to unpack, is refused', async () => {
  const many = Object.fromEntries(Array.from({ length: 1100 }, (_, at) => [`${at}.IMG`, Buffer.alloc(1)]));
  expect((await inputsIn(rarOf(many)))[0].error?.message).toMatch(/more than 999 files/);
  const huge = lzhOf({ 'A.IMG': Buffer.alloc(1) });
  huge[14] += 0x20;
  huge[1] += 0x20;
  expect((await inputsIn(huge))[0].error?.message).toMatch(/over 256 MB/);
});
