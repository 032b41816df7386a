import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { openImage } from '../../src/fat/salvage/imaging.js';
import { backup, restore } from '../../src/index.js';
import { Job } from '../../src/job/job.js';
import { find } from '../../src/media/images/find.js';
import { joinReads } from '../../src/media/images/join-reads.js';
import { retryCommand } from '../../src/media/images/retry-command.js';
import { span } from '../../src/common/words.js';
import { FILES, rawImage, restored, saved } from '../containers/samples.js';
import { diskWith, fillSector } from '../layouts/shared/harness.js';
import { noise, scratch, writeTree } from '../support/trees.js';

const MARK = '-=[BAD SECTOR]=-';
const SYSTEM_AREA = span(0, 11);

function filled(image: Buffer, sectors: number[], fill: string | number = MARK) {
  const copy = Buffer.from(image);
  for (const sector of sectors) fillSector(copy, sector * 512, fill);
  return copy;
}

async function joined(...images: Buffer[]) {
  const [job, options] = [new Job({}), { joinsReads: true }];
  return joinReads((await find(images, job, options)).inputs, job, options);
}

const salvaged = (...images: Buffer[]) =>
  restored(
    images.map((image, at) => saved(`read${at}.img`, image)),
    { salvage: true },
  );

describe('several reads of one disk', () => {
  const disk = rawImage();

  it.each([
    ['copies in other containers', [disk, gzipSync(disk)]],
    [
      'three reads, each two of which share a bad sector',
      [
        [20, 30],
        [30, 40],
        [40, 20],
      ].map((bad) => filled(disk, bad)),
    ],
    ['a read without its file system', [filled(disk, SYSTEM_AREA), filled(disk, [60])]],
    ['a read that is cut short', [disk.subarray(0, 100 * 512), filled(disk, [20])]],
    ['a read of two tracks', [filled(disk, [95]), filled(disk, [...span(9, 89), ...span(99, 719)])]],
  ])('joins %s', async (_, images) => {
    const inputs = await joined(...images);
    expect(inputs).toMatchObject([{ location: 'image 1', kind: 'ordinary', hasFaults: false }]);
    expect(inputs[0].reads).toHaveLength(images.length);
    expect(inputs[0].load().image.equals(disk)).toBe(true);
  });

  const system = diskWith({ 'IO.SYS': noise(30_000, 4), MINE: noise(500, 5) }).image;
  it.each([
    ['reads that disagree', [filled(disk, [20]), filled(disk, [61], 7)]],
    ['zeros against data', [disk, filled(disk, [53], 0)]],
    ['blank disks', [diskWith().image, diskWith().image]],
    ['disks that share only system files', [system, filled(system, [...SYSTEM_AREA, 72])]],
    ['a read that fits two disks', [filled(disk, [20]), disk, filled(disk, [20], 'another text, which is no filler')]],
  ])('keeps apart %s', async (_, images) => {
    const inputs = await joined(...images);
    expect(inputs.map(({ reads }) => reads)).toEqual(images.map(() => undefined));
    expect(inputs[0].alike).toContain('image 2');
  });

  it('says nothing of disks that are not alike', async () => {
    const [first, second] = await joined(disk, system);
    expect([first.alike, second.alike]).toEqual([undefined, undefined]);
  });

  it.each([0, 0xf6, 0xe5])("does not take a converter's filler %i for a sector that failed", async (fill) => {
    const { files, lost, warnings } = await salvaged(filled(disk, [20], fill), filled(disk, [20]));
    expect([Object.keys(files), lost]).toEqual([['B', 'C'], ['A']]);
    expect(warnings.join()).toContain('gw read --format ibm.360 --tracks c=0-1:h=0 ');
  });

  it('takes a later read over the filler of a conversion', async () => {
    const { files, lost } = await salvaged(filled(disk, [20], 0), filled(disk, [20]), filled(disk, [90]));
    expect([files, lost]).toEqual([FILES, []]);
  });

  it('believes zeros from a read that records its own failures', async () => {
    const zeroed = filled(disk, [20], 0);
    const [input] = await joined(filled(zeroed, [20]), filled(zeroed, [90]));
    expect(input.load().unreadable).toEqual([]);
  });

  it.each(['set', 'plain', 'msdos'] as const)('restores a %s set from two bad reads', async (layout) => {
    const [data, images, to] = [noise(100_000, 6), scratch(), scratch()];
    await backup({ sources: [join(writeTree(scratch(), { 'A.DAT': data }), 'A.DAT')], to: images, layout });
    const image = fs.readFileSync(join(images, fs.readdirSync(images)[0]));
    const reads = [filled(image, [...span(0, 32), 100]), filled(image, [150])];
    const { problems, findings } = await restore({ images: reads, to, salvage: true });
    expect(problems).toEqual([]);
    expect(findings.map(({ code }) => code)).toContain('reads-joined');
    const path = fs.readdirSync(to, { recursive: true }).find((name) => String(name).endsWith('A.DAT'));
    expect(fs.readFileSync(join(to, String(path))).equals(data)).toBe(true);
  });
});

describe('the command that reads again', () => {
  it('names the bad tracks and a new file, quoted', () => {
    const image = filled(rawImage(), [100, 120]);
    const path = saved('a $b.img', image);
    fs.writeFileSync(`${path}.retry1.img`, '');
    expect(retryCommand(openImage({ image, unreadable: [] }), path)).toBe(
      `gw read --format ibm.360 --tracks c=0,5-6:h=0-1 '${dirname(path)}/a $b.img.retry2.img'`,
    );
  });

  it('is not given for a sound disk', () => {
    expect(retryCommand(openImage({ image: rawImage(), unreadable: [] }), 'a.img')).toBeUndefined();
  });
});
