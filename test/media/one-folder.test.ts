// After a backup ends without a problem, its place restores it.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { add, backup, ErrorCode, repair, Status } from '../../src/index.js';
import { asUser } from '../files/as-user.js';
import { expectWhole, makeSet, restoreTo } from '../support/sets.js';
import { dice, hashesOf, noise, scratch, writeTree } from '../support/trees.js';

const hooks = vi.hoisted(() => ({ beforeChange: undefined }));

vi.mock('node:fs/promises', async (importOriginal) => {
  const real = await importOriginal();
  const hooked = (name: string) => async (path: string, other) => {
    hooks.beforeChange?.();
    return real[name](path, other);
  };
  return { ...real, rename: hooked('rename'), rm: hooked('rm') };
});

const SMALL = { size: 160, restorer: false };
const MAP = '# Mapfile. Created by GNU ddrescue\n0 + 1\n0 8192 +\n8192 512 -\n8704 155136 +\n';
const codesOf = ({ findings }) => findings.map(({ code }) => code);
const someFiles = () => writeTree(scratch(), { 'A.TXT': noise(9000) });

/** What a kill would leave of a folder before each rename and removal of a run. */
async function killsOf(folder: string, run: () => Promise<unknown>) {
  const copies = [];
  hooks.beforeChange = () => {
    copies.push(scratch());
    fs.cpSync(folder, copies.at(-1), { recursive: true, filter: (path) => !path.includes('.backrite-lock-') });
  };
  await run().finally(() => (hooks.beforeChange = undefined));
  return copies;
}

test('an increment is refused if its parent is replaced meanwhile', async () => {
  const { source: from, folder: since } = await makeSet({ a: 'a' }, SMALL);
  const to = scratch();
  const onStatus = ({ status, name }) =>
    status === Status.DiskChange && name.startsWith(to) ? backup({ from, to: since, replace: true }) : undefined;
  const increment = backup({ from: writeTree(from, { b: 'b' }), since, to, onStatus });
  await expect(increment).rejects.toMatchObject({ code: ErrorCode.BrokenChain });
  expect(fs.readdirSync(to)).toEqual([]);
});

test('an increment that deletes every file needs allowEmpty', async () => {
  const { folder: since } = await makeSet({ 'mount/a': 'a' }, SMALL);
  const options = { from: writeTree(scratch(), { 'mount/': '' }), since, to: scratch() };
  await expect(backup(options)).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
  expect((await backup({ ...options, allowEmpty: true })).deleted).toBe(1);
});

test.for(['big', 'folder'])('a set is not replaced while %s, most of the source, is unreadable', async (locked) => {
  const files = { small: 's', big: noise(5000), 'folder/1': '1', 'folder/2': '2', 'folder/3': '3' };
  const { root, source: from, folder: to } = await makeSet(files, SMALL);
  const before = hashesOf(to);
  fs.chmodSync(join(from, locked), 0);
  const replace = (more) => asUser([root], () => backup({ from, to, replace: true, ...SMALL, ...more }));
  await expect(replace({})).rejects.toThrow(/Most of the source.*allowEmpty/);
  expect(hashesOf(to)).toEqual(before);
  expect((await replace({ allowEmpty: true })).replaced).toHaveLength(1);
  fs.chmodSync(join(from, locked), 0o700);
});

describe('the other files of a folder', () => {
  test.for(['disk001.map', 'disk001.img.log'])('%s is a problem for whatever makes that image', async (name) => {
    const { source: from, folder: images } = await makeSet({ a: noise(9000) }, SMALL);
    const mapped = () => writeTree(scratch(), { [name]: MAP });
    const stale = { findings: [{ code: 'stale-mapfile', severity: 'problem' }] };
    expect(await backup({ from, to: mapped(), ...SMALL })).toMatchObject(stale);
    expect(await repair({ images, to: mapped() })).toMatchObject(stale);
    expect(await add({ from, image: join(mapped(), 'disk001.img'), size: 160 })).toMatchObject(stale);
  });

  test.for(['set', 'plain', 'msdos'])('a second copy of a %s set is refused', async (layout) => {
    const options = { layout, reproducible: true, ...SMALL };
    const set = await makeSet({ A: 'a' }, options);
    await expect(backup({ from: set.source, to: set.folder, beside: true, ...options })).rejects.toThrow(/same set/);
    expect(hashesOf((await restoreTo(set.folder)).to)).toEqual(hashesOf(set.source));
  });

  test('a packed set and a wiped image are named', async () => {
    const { images } = await makeSet({ a: 'a' }, { name: 'old', ...SMALL });
    const beside = (files) => backup({ from: someFiles(), to: writeTree(scratch(), files), ...SMALL }).then(codesOf);
    expect(await beside({ 'old.img.gz': gzipSync(fs.readFileSync(images[0])) })).toEqual(['restore-needs-set']);
    expect(await beside({ 'disk007.img': Buffer.alloc(163_840) })).toEqual(['restore-will-complain']);
    expect(await beside({ 'notes.txt': 'notes' })).toEqual([]);
  });
});

describe("a Gotek's stick", () => {
  const stickWith = (name: string) => writeTree(scratch(), { [name]: noise(163_840) });

  test.for([
    ['DSKA0000_Keen4.img', 'DSKA0001.img'],
    ['dska0007.hfe', 'dska0008.img'],
    ['DSKA0999.IMG', 'DSKA1000.IMG'],
  ])('with %s goes on with %s', async ([there, next]) => {
    const to = stickWith(there);
    const result = await backup({ from: someFiles(), to, beside: true, ...SMALL });
    expect(result.disks[0].path).toBe(join(to, next));
    expect(codesOf(result).includes('past-last-slot')).toBe(next === 'DSKA1000.IMG');
  });

  test.for(['DSKA0000_Keen.img', 'dska0000.img'])('never gets a second image in the slot of %s', async (there) => {
    const refused = backup({ from: someFiles(), to: stickWith(there), imageNames: 'DSKA0000.IMG', ...SMALL });
    await expect(refused).rejects.toMatchObject({ code: ErrorCode.SetExists });
  });
});

test('images that were put in after a kill are neither overwritten nor removed', async () => {
  const old = await makeSet({ old: noise(200_000, 'old') }, SMALL);
  const later = await makeSet({ later: noise(200_000, 'later') }, { name: 'later', ...SMALL });
  const from = someFiles();
  const copies = await killsOf(old.folder, () =>
    backup({ from, to: old.folder, replace: true, name: 'new', ...SMALL }),
  );
  const hasImageWaiting = (copy) => Object.keys(hashesOf(copy)).some((path) => /-(ready|moving)-.*img$/.test(path));
  expect(copies.filter(hasImageWaiting).length).toBeGreaterThan(1);
  for (const folder of copies.filter(hasImageWaiting)) {
    fs.cpSync(later.folder, folder, { recursive: true });
    await expectWhole({ ...later, folder }, { set: 'later' });
    expect(codesOf(await backup({ from, to: folder, beside: true, ...SMALL }))).toContain('moved-aside');
    await expectWhole({ ...later, folder }, { set: 'later' });
    await expectWhole({ source: from, folder }, { set: 'new' });
  }
});

describe('random commands on one folder, with kills and two at once', () => {
  /** The sets that should be there, by id. */
  type Sets = Map<string, { name: string; files: object; parent?: string }>;

  function planRun(roll, sets: Sets, name: string) {
    const from = writeTree(scratch(), { kept: 'kept', [name]: noise(1 + roll(3) * 110_000, name) });
    const set = [...sets.keys()][roll(sets.size || 1)];
    const ways = [
      () => ({}),
      () => ({ beside: true }),
      () => ({ beside: true, parity: 1 }),
      () => ({ replace: true, set }),
      () => ({ replace: true, beside: true, set }),
      (since) => ({ beside: true, since, set }),
    ];
    const way = ways[roll(set ? ways.length : 3)];
    const imageNames = roll(4) === 0 ? 'DSKA0000.IMG' : undefined;
    return async (to: string) => {
      const options = { from, to, name, imageNames, ...SMALL, ...way(to) };
      const result = await backup(options).catch((error) => {
        expect(Object.values(ErrorCode)).toContain(error.code);
      });
      if (!result) return;
      expect(result.problems).toEqual([]);
      for (const { id } of result.replaced) expect(id === set && sets.delete(id)).toBe(true);
      sets.set(result.id, { name, files: hashesOf(from), parent: options.since && set });
      if (options.since) expect(sets.has(set)).toBe(true);
    };
  }

  const hasItsChain = (sets: Sets, id?: string) => !id || (sets.has(id) && hasItsChain(sets, sets.get(id).parent));

  test.for([1, 2, 3, 4])('seed %i', async (seed) => {
    const roll = dice(seed);
    let folder = scratch();
    let sets: Sets = new Map();
    for (let step = 0; step < 10; step++) {
      const [run, rival] = ['a', 'b'].map((letter) => planRun(roll, sets, `${letter}${step}`));
      const event = roll(3);
      if (event === 0) await run(folder);
      else if (event === 1) await Promise.all([run(folder), rival(folder)]);
      else {
        const before = new Map(sets);
        const copies = await killsOf(folder, () => run(folder));
        folder = copies[roll(copies.length || 1)] ?? folder;
        const hasCounted = await restoreTo(folder, { set: `a${step}`, salvage: true }).catch(() => false);
        if (!hasCounted) sets = before;
      }
      for (const [id, { files }] of sets) {
        if (!hasItsChain(sets, id)) continue;
        const { to, problems } = await restoreTo(folder, { set: id });
        expect({ step, problems, files: hashesOf(to) }).toEqual({ step, problems: [], files });
      }
    }
    expect(sets.size).toBeGreaterThan(1);
  });
});
