import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { backup } from '../../src/index.js';
import { copySet, expectHonest, expectWhole, makeSet, manyFiles, restoreTo } from '../support/sets.js';
import { LAUNCHER, run } from '../support/tools.js';
import { imagesIn, scratch, snapshot, writeTree } from '../support/trees.js';

const PRELOAD = fileURLToPath(new URL('../support/fault.cjs', import.meta.url));
const withFault = (FAULT: string, FAULT_PATH: string, args: string[]) =>
  run(process.execPath, ['--require', PRELOAD, LAUNCHER, ...args, '--quiet'], { env: { FAULT, FAULT_PATH } });

describe.runIf(process.platform === 'linux')('a backup that replaces a set', () => {
  const prepare = async () => ({
    old: await makeSet(manyFiles(8, 180_000)),
    from: writeTree(scratch(), manyFiles(6, 150_000, 1)),
  });
  const replacing = (from: string, to: string) => ['backup', '--from', from, '--to', to, '--size', '360', '--replace'];

  test('leaves one whole set wherever it is killed, and the next run tidies up', async () => {
    const { old, from } = await prepare();
    const survivors = [];
    for (let step = 1, status = null; status === null; step++) {
      const folder = copySet(old.folder);
      ({ status } = withFault(
        `fsync,promises.open,promises.rename,promises.rm:${step}:SIGKILL`,
        folder,
        replacing(from, folder),
      ));
      const { to, problems } = await restoreTo(folder);
      expect(problems).toEqual([]);
      expect([snapshot(old.source), snapshot(from)]).toContainEqual(snapshot(to));
      survivors.push(fs.readdirSync(join(to, 'dir1')).length === 2 ? 'old' : 'new');
      await backup({ from, to: folder, replace: true });
      expect(fs.readdirSync(folder)).toEqual(['disk001.img']);
    }
    expect(survivors.join(' ')).toMatch(/^(old ){4,}(new ){7,}new$/);
  });

  test.for([
    ['writeFileSync:2:ENOSPC', /no space is left/],
    ['fsync:1:SIGINT', /Stopped/],
    ['fsync:1:SIGTERM', /Stopped/],
    ['fsync:2:EIO', /Cannot write/],
  ])('leaves the folder as it was after %s', async ([fault, message]) => {
    const { old, from } = await prepare();
    const before = snapshot(old.folder);
    expect(withFault(fault, old.folder, replacing(from, old.folder))).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    });
    expect(snapshot(old.folder)).toEqual(before);
  });

  test('on existing images leaves one whole set in their folder wherever it is killed', async () => {
    const { old, from } = await prepare();
    for (let step = 1, status = null; status === null; step++) {
      const folder = copySet(old.folder);
      const words = ['backup', '--from', from, '--replace', '--onto', ...imagesIn(folder)];
      ({ status } = withFault(`promises.rename:${step}:SIGKILL`, folder, words));
      const { to } = await restoreTo(folder, { salvage: true });
      expect([snapshot(old.source), snapshot(from)]).toContainEqual(snapshot(to));
    }
  });

  test('changes nothing if a disk of the old set cannot be opened, and waits for one that is busy', async () => {
    const { old, from } = await prepare();
    const [last, before] = [old.images.at(-1), snapshot(old.folder)];
    expect(withFault('openSync:1:EACCES', last, replacing(from, old.folder))).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/may be a disk of the old set/),
    });
    expect(snapshot(old.folder)).toEqual(before);
    expect(withFault('openSync:1:EBUSY', last, replacing(from, old.folder)).status).toBe(0);
    await expectWhole({ source: from, folder: old.folder });
  });

  test('names a file that cannot be read, and never restores it', async () => {
    const { old, from } = await prepare();
    const { status, stderr } = withFault('readSync:1:EIO', 'file0003', replacing(from, old.folder));
    expect({ status, stderr }).toEqual({ status: 3, stderr: expect.stringMatching(/file0003.dat: reading it failed/) });
    expect(expectHonest(from, await restoreTo(old.folder))).toEqual(['dir2/file0003.dat']);
  });
});

describe.runIf(process.platform === 'linux')('a restore', () => {
  test.for([
    ['ENOSPC', 1, /Cannot write .*no space is left/],
    ['SIGINT', 1, /Stopped/],
    ['SIGKILL', null, /^$/],
  ])('that meets %s leaves no partial file under its name, and can be run again', async ([what, status, message]) => {
    // More than is inflated at once, so that the restore cannot be over before it hears a signal.
    const set = await makeSet({ ...manyFiles(24, 400_000), last: Buffer.alloc(12_000_000) }, { size: 1440 });
    const to = scratch();
    const result = withFault(`writeSync:5:${what}`, to, ['restore', set.folder, '--to', to]);
    expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
    const [wanted, got] = [set.source, to].map((root) => snapshot(root, { metadata: false }));
    const strangers = Object.keys(got).filter((path) => got[path] !== wanted[path]);
    expect(strangers.filter((path) => what !== 'SIGKILL' || !/^\.backrite-.*\.tmp/.test(path))).toEqual([]);
    expect(await restoreTo(set.folder, { to })).toMatchObject({ problems: [] });
    expect(snapshot(to, { metadata: false })).toEqual(wanted);
  });

  test('retries an image that gives a read error', async () => {
    const set = await makeSet(manyFiles(8, 180_000));
    const to = scratch();
    expect(withFault('readSync:2:EIO', 'disk002', ['restore', set.folder, '--to', to]).status).toBe(0);
    expect(snapshot(to)).toEqual(snapshot((await expectWhole(set)).to));
  });
});
