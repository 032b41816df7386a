import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { span } from '../../src/common/words.js';
import { Volume } from '../../src/fat/volume.js';
import { add, info, list, restore, verify } from '../../src/index.js';
import { diskWith, expectFiles } from '../layouts/shared/harness.js';
import { mustRun, needs } from '../support/tools.js';
import { noise, scratch } from '../support/trees.js';
import { converted, diskIn, editImd, FILES, rawImage, restored, saved } from './samples.js';

beforeEach((context) => needs(context, 'mformat', 'dsktrans'));

const starting = (text: string, size: number) => Buffer.concat([Buffer.from(text, 'latin1'), noise(size)], size);

function formatted(shape: string) {
  const image = join(scratch(), 'disk.img');
  mustRun('mformat', ['-C', ...shape.split(' '), '-i', image, '::']);
  for (const [name, bytes] of Object.entries(FILES)) mustRun('mcopy', ['-i', image, saved(name, bytes), '::']);
  return fs.readFileSync(image);
}

describe('an XDF disk', () => {
  function xdf() {
    const image = formatted('-t 80 -h 2 -s 23 -r 14 -L 11 -c 1').fill(0, 12 * 512, 23 * 512);
    image.write('\xeb\x3c\x90MICRO   \0\x02\x01\x01\0\x01\x10\0\x08\0\xf9\x01\0\x08\0\x01\0', 12 * 512, 'latin1');
    return image;
  }

  test('is sound, and is not written to', async () => {
    const image = saved('disk.img', xdf());
    expect(await verify({ images: image })).toMatchObject({ sound: true, warnings: [] });
    await expect(add({ image, sources: [saved('NEW', noise(9))] })).rejects.toThrow(/XDF.*Use another\.$/);
  });

  test('is read from its sectors of mixed sizes', async () => {
    const image = xdf();
    const track = (cylinder: number, head: number, sectors: number[][]) => [
      Buffer.of(3, cylinder, head, sectors.length, 0xff, ...sectors.map(([number]) => number)),
      ...sectors.map(([, , count = 1]) => Buffer.of(0, 2 * count)),
      ...sectors.flatMap(([, at, count = 1]) => [
        Buffer.of(1),
        image.subarray((46 * cylinder + at) * 512).subarray(0, count * 512),
      ]),
    ];
    const row = (from: number, to: number, at: number) => span(from, to).map((number) => [number, at + number - from]);
    // prettier-ignore
    const later = span(1, 79).flatMap((cylinder) => [
      ...track(cylinder, 0, [[131, 0, 2], [130, 22], [132, 2, 4], [134, 24, 16]]),
      ...track(cylinder, 1, [[132, 40, 4], [130, 23], [131, 44, 2], [134, 6, 16]]),
    ]);
    const front = track(0, 0, [...row(129, 139, 0), ...row(1, 8, 12)]);
    const back = track(0, 1, [[129, 11], ...row(130, 143, 23), ...row(144, 147, 42)]);
    const disk = await diskIn(Buffer.concat([Buffer.from('IMD \x1a'), ...front, ...back, ...later]));
    expect(disk.unreadable).toEqual([]);
    expect(disk.image.equals(image.fill(0, 37 * 512, 42 * 512))).toBe(true);
  });
});

test.for<[string, (number: number, track: number) => number]>([
  ['from 10, but for the boot sector', (number, track) => (track < 2 && number === 1 ? 1 : number + 9)],
  ['from 2', (number) => number + 1],
  ['from 17', (number) => number + 16],
  ['on from the first side', (number, track) => number + 9 * (track % 2)],
])('sectors may count %s', async ([, renumber]) => {
  const imd = editImd(converted(rawImage(), 'imd'), (tracks) => {
    for (const [at, { sectors }] of tracks.entries()) for (const one of sectors) one.number = renumber(one.number, at);
  });
  expect((await diskIn(imd)).image.equals(rawImage())).toBe(true);
});

test('a DIM that leaves out tracks loses only the files in them, and is refused if it is cut short', async () => {
  const image = formatted('-t 77 -h 2 -s 8 -S 3 -M 1024 -c 1 -r 6');
  const stored = [0, 1, 2, 3, 5, 6, 7, 8, 9];
  const header = Buffer.alloc(256);
  header.write('DIFC HEADER', 0xab);
  for (const track of stored) header[1 + track] = 1;
  const dim = Buffer.concat([header, ...stored.map((track) => image.subarray(track * 8192, (track + 1) * 8192))]);
  const { files, lost } = await restored(saved('disk.dim', dim));
  expectFiles(files, { A: FILES.A, C: FILES.C });
  expect(lost).toEqual(['B']);
  await expect(diskIn(dim.subarray(0, -9000))).rejects.toThrow('table of tracks');
});

describe.for([restore, list, verify, info])('$name', (command) => {
  const run = (bytes: Buffer) => command({ images: saved('disk.img', bytes), to: scratch() });

  test.for([
    ['DoubleSpace', '\xeb\x3c\x90MSDSP6.0\0\x02\x10'],
    ['DriveSpace', '\xeb\x3c\x90MSDBL6.0\0\x02\x40'],
    ['Stacker', 'STACKER\0'],
  ])('names a volume of %s, loose or on a disk', async ([program, start]) => {
    const VOLUME = starting(start, 50_000);
    await expect(run(VOLUME)).rejects.toThrow(program);
    const { problems, warnings } = await run(diskWith({ VOLUME }, 360).image);
    expect([problems, warnings.join()]).toEqual([[], expect.stringContaining(program)]);
  });

  test('names the disks of PC Tools and Central Point Backup', async () => {
    await expect(run(starting('PCBACKUP', 368_640))).rejects.toThrow('PC Tools');
    const { image, table, geometry } = Volume.open(diskWith({ NOT_FOR: Buffer.alloc(0) }, 360).image)!;
    for (const cluster of span(2, table.end - 1)) table.set(cluster, 0xff7);
    noise(9000).copy(image, geometry.dataOffset);
    const { findings, problems } = await run(image);
    expect(findings).toContainEqual(expect.objectContaining({ code: 'data-marked-bad', data: { clusters: 9 } }));
    if (command !== info) expect(problems).toHaveLength(1);
  });
});

test('the command that is advised for CopyQM gives an image that restores', async () => {
  const packed = join(scratch(), 'disk.cqm');
  mustRun('dsktrans', ['-itype', 'raw', '-otype', 'copyqm', '-format', 'ibm360', saved('in', rawImage()), packed]);
  const message = await list({ images: packed }).catch((error) => error.message);
  const [program, ...words] = /`(.*)`/.exec(message)![1].split(' ');
  const paths = { IMAGE: packed, 'disk.imd': `${packed}.imd` };
  mustRun(
    program,
    words.map((word) => paths[word] ?? word),
  );
  expectFiles((await restored(`${packed}.imd`)).files, FILES);
});
