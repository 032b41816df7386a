import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { verify } from '../../../src/index.js';
import { plainLayout } from '../../../src/layouts/plain/layout.js';
import { editImage, makeSet, restoreTo } from '../../support/sets.js';
import { noise, prose, scratch } from '../../support/trees.js';
import { diskWith, expectFiles, fileOn, readDisks, replaceFile, writeWith } from '../shared/harness.js';

const FILES = { 'BIG.DAT': noise(200_000), 'Long name.txt': 'text' };

/** As on disks that another program formatted, nothing but the list then says what set they belong to. */
function wipeList(path: string, fill: number | string | Buffer, length?: number) {
  editImage(path, (image) => {
    const start = image.indexOf('backrite disk list');
    image.fill(fill, start, length ? start + length : image.indexOf('Check: ', start) + 17);
    image.fill(0, 0x27, 0x1fe);
  });
}

describe.for([
  ['zeros', 0],
  ['F6', 0xf6],
  ['a filler', '-=[BAD SECTOR]=-'],
  ['noise', noise(2000, 1)],
  ['text at its start', prose(100), 100],
])('a list that is overwritten with %s is damage', ([, fill, length]) => {
  test('on the only disk', async () => {
    const { folder, images } = await makeSet(FILES, { layout: 'plain', restorer: undefined });
    wipeList(images[0], fill, length);
    for (const given of [{ images: folder }, { images: images[0] }]) {
      const { files, problems } = await restoreTo(given.images);
      expect([files, problems.at(-1).reason]).toEqual([0, expect.stringMatching(/DISKLIST.TXT .* damaged.*layout/)]);
      expect(await verify(given)).toMatchObject({ sound: false, sets: [{ disks: [{ state: 'damaged' }] }] });
    }
    expect(fs.readdirSync((await restoreTo(folder, { layout: 'disk' })).to)).toContain('BIG.DAT');
  });

  test.for([0, 1])('on the disk at index %i of two', async (at) => {
    const { folder, images } = await makeSet(FILES, { layout: 'plain', size: 160, restorer: undefined });
    wipeList(images[at], fill, length);
    const { problems } = await restoreTo(folder);
    expect(problems).toContainEqual(expect.objectContaining({ path: 'BIG.DAT', kind: 'lost' }));
    expect(problems.at(-1).reason).toContain(`DISKLIST.TXT of disk ${at + 1} is damaged`);
  });
});

describe('a damaged list gives nothing under the name of another', () => {
  const files = {
    'A/F1': '1',
    'A/F3': '3',
    'B/F1': 'b',
    'B/link': { link: 'F1' },
    'long:name1': 'x',
    'long:name3': 'y',
  };
  const readWith = async (from: string | RegExp, to: string) => {
    const { images } = await writeWith(plainLayout, files);
    replaceFile(images[0], 'DISKLIST.TXT', Buffer.from(`${fileOn(images[0], 'DISKLIST.TXT')}`.replace(from, to)));
    const restored = await readDisks(images);
    expect(restored.gaps).toHaveLength(1);
    return restored;
  };

  test.for([
    ['a file', / F1\r/, ' F3\r'],
    ['a folder', / B\r/, ' A\r'],
  ] as const)('if the name of %s has changed', async ([, from, to]) => {
    const restored = await readWith(from, to);
    expectFiles(restored.files, files);
    expect(restored.entries['A/link']).toBeUndefined();
  });

  test('if two names that only the list has are the same', async () => {
    const { files: restored, entries } = await readWith('long:name1', 'long:name3');
    expect(Object.keys(restored).filter((path) => !path.includes('/'))).toEqual(['LONG_N~1', 'LONG_N~2']);
    expect(entries['B/link'].target).toBe('F1');
  });

  test("if a folder's line is lost", async () => {
    const { files: restored, lost, entries } = await readWith(/folder \\B.*/, '');
    expect([`${restored['A/F1']}`, Object.keys(lost), entries['A/link']]).toEqual(['1', ['B/F1'], undefined]);
  });
});

test("somebody else's DISKLIST.TXT is an ordinary file", async () => {
  const image = join(scratch(), 'disk.img');
  fs.writeFileSync(image, diskWith({ 'DISKLIST.TXT': prose(3000) }).image);
  expect(await restoreTo(image)).toMatchObject({ files: 1, problems: [] });
});
