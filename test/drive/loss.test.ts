// The ways in which a set could be lost through a drive.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { backup, ErrorCode, list, Status, write } from '../../src/index.js';
import { bytesOf, contentsOf, emptyDrive, feeding, floppies, floppy } from '../support/floppies.js';
import { expectHonest, expectWhole, makeSet, restoreTo } from '../support/sets.js';
import { LAUNCHER, mustRun, needs, run } from '../support/tools.js';
import { hashesOf, noise, prose, scratch, writeTree } from '../support/trees.js';
import { inject } from './devices.js';

vi.mock('node:timers/promises', () => import('./quick-timers.js'));

const LAYOUTS = ['set', 'plain', 'msdos'] as const;
const PRELOAD = fileURLToPath(new URL('../support/fault.cjs', import.meta.url));
const IN_USE = { code: ErrorCode.CannotWrite, message: expect.stringContaining('Another run of backrite is writing') };

const tree = (files: Parameters<typeof writeTree>[1] = { 'NEW.TXT': 'new' }) => writeTree(scratch(), files);
const hiddenIn = (folder: string) => fs.readdirSync(folder).filter((name) => name.startsWith('.backrite-'));

let temp: string;
beforeEach((context) => {
  needs(context, 'mtools', 'fsck.fat');
  temp = scratch();
  vi.stubEnv('TMPDIR', temp);
  onTestFinished(() => void vi.unstubAllEnvs());
});

/** Does `meanwhile` when a job first asks for this disk. */
function atDisk(number: number, meanwhile: () => unknown, then?: (event) => void) {
  let isDone = false;
  return async (event) => {
    if (event.status === Status.DiskChange && event.disk === number && !isDone) {
      isDone = true;
      await meanwhile();
    }
    await then?.(event);
  };
}

describe('while a run has a drive', () => {
  test('every other way to its image is refused, and no lock is left', async () => {
    const [{ folder, images }, other, from] = [await makeSet({ a: 'a' }), await makeSet({ b: 'b' }), tree()];
    const [drive] = images;
    const [symlink, hardLink] = [join(scratch(), 'symlink'), join(scratch(), 'hard')];
    fs.symlinkSync(drive, symlink);
    fs.linkSync(drive, hardLink);
    const rivals = () =>
      Promise.allSettled([
        ...[drive, symlink, hardLink].map((path) => backup({ from: other.source, drive: path, replace: true })),
        backup({ from: other.source, onto: [drive], replace: true }),
        backup({ from: other.source, to: folder, replace: true }),
        write({ images: other.folder, drive, erase: true }),
      ]);
    let outcomes;
    await backup({ from, drive, replace: true, onStatus: atDisk(1, async () => (outcomes = await rivals())) });
    expect(outcomes).toMatchObject(Array(6).fill({ reason: IN_USE }));
    await expectWhole({ source: from, folder });
    expect([folder, temp].flatMap(hiddenIn)).toEqual([]);
  });

  test('it has it before the path exists, and keeps the disks that have left it', async () => {
    const [from, disks] = [tree({ a: noise(500_000) }), floppies(2)];
    const { drive, onStatus } = feeding(disks).options;
    const refused = (options) => expect(backup({ from, erase: true, ...options })).rejects.toMatchObject(IN_USE);
    const atSecond = atDisk(2, () => refused({ onto: [disks[0]] }), onStatus);
    await backup({ from, drive, onStatus: atDisk(1, () => refused({ drive }), atSecond) });
    expect(hashesOf((await restoreTo(disks)).to)).toEqual(hashesOf(from));
  });

  test('another image in its folder is free', async () => {
    const [from, drive] = [tree(), floppy()];
    const neighbour = join(dirname(drive), 'neighbour.img');
    fs.copyFileSync(drive, neighbour);
    await backup({ from, drive, onStatus: atDisk(1, () => backup({ from, drive: neighbour })) });
    for (const image of [drive, neighbour]) await expectWhole({ source: from, folder: image });
  });

  test('its locks and its image stay out of the backup', async () => {
    const drive = floppy();
    expect(drive.startsWith(temp)).toBe(true);
    await backup({ from: temp, drive });
    const { entries } = await list({ images: drive });
    expect(entries.filter(({ type }) => type === 'file')).toEqual([]);
  });

  test('it writes nothing once its lock is taken away', async () => {
    const drive = floppy();
    const before = bytesOf([drive]);
    inject('read', drive, (call, offset) => {
      if (offset > 100_000) for (const name of hiddenIn(dirname(drive))) fs.rmSync(join(dirname(drive), name));
      return call();
    });
    await expect(backup({ from: tree(), drive })).rejects.toThrow(/has taken over/);
    expect(bytesOf([drive])).toEqual(before);
  });
});

describe('a drive', () => {
  test('is refused while its folder is being replaced, at the start or when the image is inserted', async () => {
    const [set, from, spare] = [await makeSet({ a: 'a' }), tree(), floppy()];
    const { options, messages } = feeding([set.images[0], spare]);
    const rivals = async () => {
      await expect(backup({ from, drive: set.images[0], replace: true })).rejects.toMatchObject(IN_USE);
      await backup({ from, replace: true, ...options });
    };
    await backup({ from: set.source, to: set.folder, replace: true, onStatus: atDisk(1, rivals) });
    expect(messages[1]).toMatch(/^Another run of backrite is writing to A:/);
    await expectWhole(set);
  });

  test('that two runs start on together ends with the set of one, and the other fails', async () => {
    const [drive, sources] = [floppy(), [tree({ a: noise(90_000, 1) }), tree({ b: noise(90_000, 2) })]];
    const outcomes = await Promise.allSettled(sources.map((from) => backup({ from, drive })));
    const winners = sources.filter((_, at) => outcomes[at].status === 'fulfilled');
    expect(winners).toHaveLength(1);
    await expectWhole({ source: winners[0], folder: drive });
  });

  test.runIf(process.platform === 'linux').for([
    ['in the drive', 'promises.open:3:SIGKILL', (set) => ['--drive', set.images[0]]],
    ['as it moved a set into the folder', 'promises.rename:2:SIGKILL', (set) => ['--to', set.folder, '--size', '160']],
  ] as const)('is free after a run was killed %s', async ([, FAULT, where]) => {
    const [set, from] = [await makeSet({ a: 'a' }, { size: 1440 }), tree()];
    const words = ['backup', '--from', tree({ b: noise(200_000) }), '--replace', ...where(set)];
    const env = { FAULT, FAULT_PATH: set.folder };
    expect(run(process.execPath, ['--require', PRELOAD, LAUNCHER, ...words], { env }).status).toBe(null);
    expect(hiddenIn(set.folder)).not.toEqual([]);
    await backup({ from, drive: set.images[0], replace: true });
    await expectWhole({ source: from, folder: set.images[0] });
    expect([set.folder, temp].flatMap(hiddenIn)).toEqual([]);
  });
});

describe('a set with no files', () => {
  const NO_FILES = { code: ErrorCode.NoFilesMatch, message: expect.stringMatching(/holds files.*`allowEmpty`/) };
  const CLEARINGS = [{ replace: true }, { erase: true }];

  function skippedOnly() {
    const from = tree({ 'SUB/': '' });
    mustRun('mkfifo', [join(from, 'PIPE')]);
    return from;
  }

  test.for(LAYOUTS)('in the %s layout replaces no disk of any layout', async (layout) => {
    const from = skippedOnly();
    for (const oldLayout of LAYOUTS) {
      const old = await makeSet({ 'A.DAT': noise(200_000) }, { layout: oldLayout, size: 160, restorer: undefined });
      const before = bytesOf(old.images);
      for (const drive of old.images) {
        for (const clearing of CLEARINGS) {
          const outcome = backup({ from, layout, drive, ...clearing });
          await expect(outcome).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
        }
      }
      expect(bytesOf(old.images)).toEqual(before);
    }
  });

  test.for(LAYOUTS)('is one whose only file fails after its first disk, in the %s layout', async (layout) => {
    const [old, from] = [await makeSet({ a: 'a' }), tree({ 'BIG.DAT': noise(3_000_000) })];
    const [drive] = old.images;
    const shrink = () => fs.truncateSync(join(from, 'BIG.DAT'), 2_900_000);
    const onStatus = ({ status }) => status === Status.BackingUp && queueMicrotask(shrink);
    const outcome = backup({ from, layout, drive, replace: true, onStatus });
    await expect(outcome).rejects.toMatchObject(NO_FILES);
    await expectWhole(old);
  });

  test('takes no parity disk, and its own parity takes no disk with files', async () => {
    const [old, from] = [await makeSet({ a: 'a' }, { parity: 1 }), tree({ 'SUB/': '' })];
    const before = bytesOf([...old.images, ...old.parity]);
    for (const clearing of CLEARINGS) {
      await expect(backup({ from, drive: old.parity[0], ...clearing })).rejects.toMatchObject(NO_FILES);
      const { options } = feeding([floppy(), old.images[0]]);
      await expect(backup({ from, parity: 1, ...options, ...clearing })).rejects.toMatchObject(NO_FILES);
    }
    expect(bytesOf([...old.images, ...old.parity])).toEqual(before);
  });

  test('replaces another like it, but erases no file beside that', async () => {
    const [from, drive] = [tree({ 'SUB/': '' }), floppy(360, { 'MINE.TXT': 'mine' })];
    await expect(backup({ from, drive, erase: true })).rejects.toMatchObject(NO_FILES);
    await backup({ from, drive });
    expect((await backup({ from, drive, replace: true })).replaced).toHaveLength(1);
    await expect(backup({ from, drive, erase: true })).rejects.toMatchObject(NO_FILES);
    expect(contentsOf(drive)).toHaveProperty(['MINE.TXT']);
  });

  test('replaces files when it is allowed to', async () => {
    const [drive] = (await makeSet({ a: 'a' })).images;
    await backup({ from: scratch(), drive, replace: true, allowEmpty: true });
    expect((await list({ drive })).entries).toEqual([]);
  });

  test.for(LAYOUTS)('is not one whose only file is empty, in the %s layout', async (layout) => {
    const [drive] = (await makeSet({ a: 'a' })).images;
    await backup({ from: tree({ 'EMPTY.TXT': '' }), layout, drive, replace: true });
    expect((await list({ drive })).entries).toMatchObject([{ path: 'EMPTY.TXT' }]);
  });
});

describe('a kill at any write, or in the midst of one', () => {
  /** Every state that the disk passes through. */
  async function statesOf(drive: string, job: () => Promise<unknown>) {
    const states: Buffer[] = [];
    const spy = inject('write', drive, (call, offset, data) => {
      const [before, torn] = [fs.readFileSync(drive), fs.readFileSync(drive)];
      data.copy(torn, offset, 0, 512);
      states.push(before, ...(data.length > 512 ? [torn] : []));
      return call();
    });
    await job();
    spy.mockRestore();
    return states;
  }

  /** Nothing under a name but the old or the new bytes, and no part of a set passed off as the whole. */
  async function expectNoWrongFile(image: string, sources: string[]) {
    const result = await restoreTo(image).catch((error) => void expect(error.code).not.toBe(ErrorCode.Internal));
    const got = Object.entries(result ? hashesOf(result.to) : {}).filter(([path]) => path !== 'MINE.TXT');
    if (got.length === 0) return;
    const source = sources.find((root) => got.every(([path, hash]) => hashesOf(root)[path] === hash));
    expect(source, JSON.stringify(got)).toBeDefined();
    if (!result.problems.length) expectHonest(source, result);
  }

  const files = (seed: number) => ({ 'A.DAT': noise(14_000 + seed, seed), 'SUB/B.DAT': noise(9000, seed + 1) });

  test.for(LAYOUTS)('of a %s backup keeps other files, and gives no wrong one', async (layout) => {
    const [drive, old, from] = [floppy(160, { 'MINE.TXT': 'mine' }), tree(files(0)), tree(files(2))];
    await backup({ from: old, layout, drive });
    const states = await statesOf(drive, () => backup({ from, layout, drive, replace: true }));
    expect(states.length).toBeGreaterThan(6);
    for (const state of states) {
      fs.writeFileSync(drive, state);
      await expectNoWrongFile(drive, [old, from]);
      await backup({ from, layout, drive, replace: true }).catch((error) => {
        expect(error.message).toMatch(/inconsistent.*Mend it with CHKDSK or fsck.fat/);
        run('fsck.fat', ['-a', drive]);
        return backup({ from, layout, drive, replace: true });
      });
      expect(mustRun('mtype', ['-i', drive, '::MINE.TXT']).stdout).toBe('mine');
    }
  });

  test.for(LAYOUTS)('of copying a %s set gives no wrong file, and the next run finishes', async (layout) => {
    const options = { layout, size: 160, restorer: undefined };
    const [old, set] = [await makeSet(files(0), options), await makeSet(files(2), options)];
    const [drive] = old.images;
    const copy = () => write({ images: set.folder, drive, erase: true });
    const states = await statesOf(drive, copy);
    expect(states.length).toBeGreaterThan(6);
    for (const state of states) {
      fs.writeFileSync(drive, state);
      await expectNoWrongFile(drive, [old.source, set.source]);
      await copy();
      expect(fs.readFileSync(drive).equals(fs.readFileSync(set.images[0]))).toBe(true);
    }
  });
});

describe('write', () => {
  test('refuses its own images as the drive, by any name and at any disk', async () => {
    const set = await makeSet({ a: noise(500_000) });
    const [symlink, hardLink] = [emptyDrive(), join(scratch(), 'hard')];
    symlink.insert(set.images[1]);
    fs.linkSync(set.images[1], hardLink);
    const before = bytesOf(set.images);
    for (const drive of [`${set.folder}/../images/./disk002.img`, symlink.path, hardLink]) {
      await expect(write({ images: set.folder, drive, erase: true })).rejects.toThrow(/is itself one of the images/);
    }
    const { options, messages } = feeding([set.images[1], floppy(), set.images[0], floppy()]);
    await write({ images: set.folder, erase: true, ...options });
    expect(messages.filter((message) => message.startsWith('A: is itself one of the images'))).toHaveLength(2);
    expect(bytesOf(set.images)).toEqual(before);
  });

  test('refuses an image that lacks sectors, since its copy would pass for whole', async () => {
    const [image, drive] = [floppy(360, { 'A.TXT': prose(100_000) }), floppy()];
    const [whole, before] = [fs.readFileSync(image), bytesOf([drive])];
    fs.writeFileSync(image, Buffer.concat([whole.subarray(0, 50 * 512), whole.subarray(51 * 512)]));
    await expect(write({ images: image, drive, erase: true })).rejects.toMatchObject({ code: ErrorCode.Damaged });
    expect(bytesOf([drive])).toEqual(before);
    expect(await restoreTo([], { drive: image, layout: 'disk' })).toMatchObject({
      files: 0,
      problems: [{ path: 'A.TXT' }],
    });
  });

  test('does not mix two sets when its images are replaced meanwhile', async () => {
    const set = await makeSet({ a: noise(500_000) });
    const { drive, onStatus } = feeding(floppies(2)).options;
    const replace = () => backup({ from: set.source, to: set.folder, size: 360, replace: true });
    const outcome = write({ images: set.folder, drive, onStatus: atDisk(1, replace, onStatus) });
    await expect(outcome).rejects.toThrow(/disk002.img changed while it was being read/);
  });
});

test('a container or a rescued image in the drive is read, and never written to', async () => {
  const [set, other, folder] = [await makeSet({ a: 'a' }), await makeSet({ b: 'b' }), scratch()];
  const image = fs.readFileSync(set.images[0]);
  const packed = gzipSync(image);
  const forms = {
    'packed.gz': packed,
    'padded.gz': Buffer.concat([packed], image.length),
    'rescued.img': image,
    'rescued.map': `0 +\n0 ${image.length} +\n`,
  };
  const before = hashesOf(writeTree(folder, forms));
  for (const name of ['packed.gz', 'padded.gz', 'rescued.img']) {
    const drive = join(folder, name);
    const refusal = /NOT READY: the disk in .* is .*(gzip|mapfile)/;
    await expect(backup({ from: other.source, drive, erase: true })).rejects.toThrow(refusal);
    await expect(write({ images: other.folder, drive, erase: true })).rejects.toThrow(refusal);
    expect(hashesOf((await restoreTo([], { drive })).to)).toEqual(hashesOf(set.source));
  }
  expect(hashesOf(folder)).toEqual(before);
});
