import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { backup, ErrorCode, list, verify, write } from '../../src/index.js';
import { badSector, inject } from '../drive/devices.js';
import { bytesOf, contentsOf, emptyDrive, feeding, floppies, floppy } from '../support/floppies.js';
import { expectHonest, makeSet, manyFiles, restoreTo, spoil } from '../support/sets.js';
import { mustRun, needs } from '../support/tools.js';
import { hashesOf, noise, scratch, snapshot, writeTree } from '../support/trees.js';

vi.mock('node:timers/promises', () => import('../drive/quick-timers.js'));

beforeEach((context) => needs(context, 'mtools', 'fsck.fat'));

const THREE_DISKS = manyFiles(12, 90_000);
const DATA_AREA = 12 * 512;

describe('a backup through one drive', () => {
  test.for(['set', 'plain', 'msdos'])('in the %s layout comes back through it', async (layout) => {
    const from = writeTree(scratch(), { 'A.DAT': noise(500_000), 'SUB/B.DAT': noise(200_000, 1) });
    const blanks = [floppy(360, { 'MINE.TXT': 'kept' }), ...floppies(3)];
    const written = await backup({ from, layout, ...feeding(blanks).options });
    const disks = blanks.slice(0, written.disks.length);
    expect(disks.map(contentsOf)[0]).toHaveProperty(['MINE.TXT']);
    const { to, problems } = await restoreTo([], feeding(disks).options);
    expect({ problems, files: hashesOf(to) }).toEqual({ problems: [], files: hashesOf(from) });
    expect((await verify(feeding(disks).options)).sound).toBe(true);
  });

  test('names each disk that will not do, and goes on when one does', async () => {
    const from = writeTree(scratch(), THREE_DISKS);
    const [disks, locked, unformatted] = [floppies(3), floppy(), floppy()];
    const other = await makeSet({ a: 'a' });
    fs.chmodSync(locked, 0o444);
    fs.writeFileSync(unformatted, Buffer.alloc(368_640, 0xf6));
    const before = bytesOf([locked, unformatted, ...other.images]);
    const moves = [disks[0], undefined, locked, unformatted, other.images[0], disks[1], disks[0], disks[2]];
    const { options, messages } = feeding(moves);
    await backup({ from, ...options });
    expect(messages).toEqual([
      'Insert disk 1 in A:.',
      'Insert disk 2 in A:.',
      expect.stringMatching(/^DRIVE NOT READY: there is no disk.* Insert disk 2/),
      expect.stringMatching(/^DRIVE NOT READY: .*write-protected/),
      expect.stringMatching(/^DRIVE NOT READY: .*unformatted/),
      expect.stringMatching(/already holds disk 1 of/),
      'Insert disk 3 in A:.',
      expect.stringMatching(/is disk 1 of the set that is being written. Insert disk 3/),
    ]);
    expect(bytesOf([locked, unformatted, ...other.images])).toEqual(before);
    expect(snapshot((await restoreTo(disks)).to)).toEqual(snapshot(from));
  });

  test('does not erase a disk of its own set, even when told to erase', async () => {
    const [from, disks] = [writeTree(scratch(), THREE_DISKS), floppies(3)];
    await backup({
      from,
      erase: true,
      ...feeding([disks[0], { answer: 'retry' }, disks[1], disks[0], disks[2]]).options,
    });
    expect(snapshot((await restoreTo(disks)).to)).toEqual(snapshot(from));
  });

  test('replaces only the set that is named, and can do so again', async () => {
    const [games, other] = [await makeSet({ a: 'a' }, { name: 'games' }), await makeSet({ b: 'b' })];
    const { options, messages } = feeding([other.images[0], games.images[0]]);
    const replacing = { from: other.source, replace: true, set: 'games' };
    expect((await backup({ ...replacing, ...options })).replaced).toMatchObject([{ id: games.result.id }]);
    expect(messages[1]).toMatch(/That is not "games"/);
    expect((await backup({ ...replacing, drive: games.images[0] })).replaced).toMatchObject([{ name: 'games' }]);
  });

  test('fails at once if nobody changes the disk, and notices one that comes within the wait', async () => {
    const [from, drive] = [writeTree(scratch(), { a: 'a' }), emptyDrive()];
    await expect(backup({ from, drive: drive.path })).rejects.toMatchObject({ code: ErrorCode.DriveNotReady });
    const disk = floppy();
    const onStatus = ({ prompt }) => void (prompt && setTimeout(() => drive.insert(disk), 100));
    expect((await backup({ from, drive: drive.path, wait: 60, onStatus })).disks).toHaveLength(1);
  });

  test('writes only what changed, data before the tables, and reads it back', async () => {
    const disk = floppy(360, { 'BIG.DAT': noise(200_000) });
    const before = fs.readFileSync(disk);
    const steps: string[] = [];
    const area = (offset: number) => (offset >= DATA_AREA ? 'data' : offset >= 5 * 512 ? 'directory' : 'fat');
    const note = (step: string) => steps.at(-1) !== step && steps.push(step);
    inject('read', disk, (call) => (note('read'), call()));
    inject('flush', disk, (call) => (note('flush'), call()));
    inject('write', disk, (call, offset, data) => {
      for (let at = 0; at < data.length; at += 512) {
        if (data.subarray(at, at + 512).equals(before.subarray(offset + at, offset + at + 512))) note('unchanged');
      }
      return (note(area(offset)), call());
    });
    await backup({ from: writeTree(scratch(), { a: noise(5000) }), ...feeding([disk]).options });
    expect(steps.join(' ')).toBe('read data flush read fat flush directory flush read');
  });

  test.for([
    ['refuses a write', () => Promise.reject(new Error('EIO'))],
    ['stores a wrong byte', (call, _offset, data) => call(Buffer.concat([Buffer.from([~data[0]]), data.subarray(1)]))],
  ])('does a disk that %s again on another', async ([, fault]) => {
    const [from, disks, bad] = [writeTree(scratch(), THREE_DISKS), floppies(3), floppy(360, { 'MINE.TXT': 'kept' })];
    inject('write', bad, (call, offset, data) => (offset > 100_000 ? fault(call, offset, data) : call()));
    const { options, messages } = feeding([disks[0], bad, disks[1], disks[2]]);
    const { warnings } = await backup({ from, ...options });
    expect(messages[2]).toMatch(/^The disk in A: failed: .* Insert disk 2/);
    expect(warnings).toEqual([expect.stringContaining('A disk failed as disk 2')]);
    expect(Object.keys(contentsOf(bad))).toEqual(['MINE.TXT']);
    expect(snapshot((await restoreTo(disks)).to)).toEqual(snapshot(from));
  });
});

describe('reading through one drive', () => {
  test('names a wrong disk and asks again', async () => {
    const [set, other] = [await makeSet(THREE_DISKS), await makeSet(THREE_DISKS, { name: 'other' })];
    const [one, two, three] = set.images;
    const { options, messages } = feeding([one, three, other.images[1], floppy(), two, three]);
    expect(snapshot((await restoreTo([], options)).to)).toEqual(snapshot(set.source));
    expect(messages.slice(2, 5)).toEqual([
      expect.stringMatching(/is disk 3, not disk 2\. Insert disk 2 of/),
      expect.stringMatching(/is disk 2 of another set, .*other/),
      expect.stringMatching(/labelled MINE and belongs to no set/),
    ]);
  });

  test('lists from the last disk alone, and restores one file from the disks that hold it', async () => {
    const set = await makeSet(THREE_DISKS);
    const { entries, complete } = await list(feeding([set.images[2]]).options);
    expect([entries.length, complete]).toEqual([16, true]);
    const { options, messages } = feeding([set.images[2], set.images[0]]);
    expect(await restoreTo([], { ...options, include: ['file0000.dat'] })).toMatchObject({ files: 1, problems: [] });
    expect(messages).toHaveLength(2);
  });

  test('takes only the set that is asked for, by its name or its id', async () => {
    const [set, other] = [await makeSet({ a: 'a' }, { name: 'games' }), await makeSet({ b: 'b' })];
    for (const wanted of ['GAMES', set.result.id.slice(0, 6)]) {
      const { options, messages } = feeding([other.images[0], floppy(), set.images[0]]);
      expect((await list({ set: wanted, ...options })).entries).toMatchObject([{ path: 'a' }]);
      expect(messages[1]).toMatch(new RegExp(`is disk 1 of set "backup" .*, not of "${wanted}"`));
      expect(messages[2]).toMatch(/belongs to no set/);
    }
  });

  test('takes any disk of a set as an ordinary one, if asked to', async () => {
    const set = await makeSet({ a: noise(500_000) });
    const { options, messages } = feeding([set.images[1]]);
    const { entries } = await list({ layout: 'disk', ...options });
    expect(entries.map(({ path }) => path)).toContain('BACKRITE.002');
    expect(messages).toEqual(['Insert disk 1 in A:.']);
  });

  test('refuses a disk of another run that no id tells apart', async () => {
    const options = { layout: 'msdos', restorer: undefined } as const;
    const set = await makeSet({ 'A.DAT': noise(500_000) }, options);
    const other = await makeSet({ 'B.DAT': noise(600_000, 1) }, options);
    const drive = feeding([set.images[0], other.images[1], set.images[1]]);
    expect(hashesOf((await restoreTo([], drive.options)).to)).toEqual(hashesOf(set.source));
    expect(drive.messages[2]).toMatch(/is disk 2 of another (set|backup)/);
  });

  test('places the unlabelled disks of a spanned ZIP, and takes none of them twice', async (context) => {
    needs(context, 'zip');
    const [from, folder] = [writeTree(scratch(), { 'A.DAT': noise(200_000), 'B.DAT': noise(200_000, 1) }), scratch()];
    mustRun('zip', ['-q', '-s', '156k', join(folder, 'B.zip'), 'A.DAT', 'B.DAT'], { cwd: from });
    const pieces = ['B.z01', 'B.z02', 'B.zip'].map((name) => fs.readFileSync(join(folder, name)));
    const [one, two, three] = pieces.map((piece) => floppy(160, { 'BACKUP.ZIP': piece }));
    const { options, messages } = feeding([one, two, { answer: 'retry' }, three]);
    expect(hashesOf((await restoreTo([], options)).to)).toEqual(hashesOf(from));
    expect(messages[3]).toMatch(/has been read. Insert disk 3/);
  });

  test('retries a weak sector', async () => {
    const set = await makeSet(THREE_DISKS);
    badSector(set.images[1], 300, 3);
    expect(await restoreTo([], feeding(set.images).options)).toMatchObject({ problems: [], warnings: [] });
  });

  test('reads a disk again at once if its checksums fail', async () => {
    const set = await makeSet(THREE_DISKS);
    let misreads = 0;
    inject('read', set.images[1], async (call, offset, length) => {
      const data = await call();
      const at = 300 * 512 - offset;
      if (at >= 0 && at < length && misreads++ === 0) data[at] ^= 1;
      return data;
    });
    const { problems, to } = await restoreTo([], feeding(set.images).options);
    expect({ problems, misreads }).toEqual({ problems: [], misreads: 2 });
    expect(snapshot(to)).toEqual(snapshot(set.source));
  });

  test.for(['gzip', 'xz'] as const)('loses to a dead sector what its images would, with %s', async (compress) => {
    const set = await makeSet(THREE_DISKS, { compress, level: 1 });
    badSector(set.images[1], 300);
    const lost = expectHonest(set.source, await restoreTo([], feeding(set.images).options));
    expect(lost.length).toBeGreaterThan(0);
    if (compress === 'gzip') expect(lost.length).toBeLessThan(6);
    spoil(set.images[1], 300, 1, 0);
    expect(expectHonest(set.source, await restoreTo(set.folder))).toEqual(lost);
  });

  test.for(['a dead sector', 'a lost disk'])('asks for parity to mend %s', async (harm) => {
    const set = await makeSet(THREE_DISKS, { parity: 1 });
    badSector(set.images[1], 300);
    const second = harm === 'a lost disk' ? { answer: 'skip' } : set.images[1];
    const { options, messages } = feeding([set.images[0], second, set.parity[0], set.images[2]]);
    expect(snapshot((await restoreTo([], options)).to)).toEqual(snapshot(set.source));
    expect(messages[2]).toMatch(/^Insert parity disk 1/);
  });
});

describe('write', () => {
  test('makes each disk a copy of its image, and asks before it overwrites files', async () => {
    const set = await makeSet(THREE_DISKS, { parity: 1 });
    const disks = [floppy(), floppy(360, { 'MINE.TXT': 'mine' }), ...floppies(2)];
    const moves = [disks[0], floppy(720), disks[1], { answer: 'accept' }, disks[0], disks[2], disks[3]];
    const { options, messages } = feeding(moves);
    await write({ images: set.folder, ...options });
    expect(bytesOf(disks)).toEqual(bytesOf([...set.images, ...set.parity]));
    expect(messages.slice(2, 6)).toEqual([
      expect.stringMatching(/is 720K, and the image needs one of 360K/),
      expect.stringMatching(/holds MINE.TXT/),
      'Insert disk 3 in A:.',
      expect.stringMatching(/is disk 1 of the set that is being written/),
    ]);
  });

  test('leaves a disk with files alone when there is nobody to ask', async () => {
    const [set, disk] = [await makeSet({ a: 'a' }), floppy(360, { 'MINE.TXT': 'mine' })];
    const before = bytesOf([disk]);
    await expect(write({ images: set.folder, drive: disk })).rejects.toThrow(/holds MINE.TXT.*`erase`/);
    expect(bytesOf([disk])).toEqual(before);
    await write({ images: set.folder, drive: disk, erase: true });
    expect(bytesOf([disk])).toEqual(bytesOf([join(set.folder, 'disk001.img')]));
  });
});
