import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { byPath } from '../../../src/common/paths.js';
import { backup, type BackupOptions, list, repair, restore, Status, verify } from '../../../src/index.js';
import { decodeCatalog, encodeCatalog, encodeContents } from '../../../src/layouts/set/stream/catalog.js';
import { feeding } from '../../support/floppies.js';
import { IDENTITY, RECIPIENT } from '../../support/keys.js';
import { anatomy, destroyIndex, expectHonest, expectWhole, joinedPieces } from '../../support/sets.js';
import { makeSet, restoreTo } from '../../support/sets.js';
import { mustRun, needs } from '../../support/tools.js';
import { hashesOf, imagesIn, noise, scratch, snapshot, writeTree } from '../../support/trees.js';

const XZ_DOS: BackupOptions = { compress: 'xz-dos', level: 1, size: 160 };
const PROGRAMS = 10;

/** Folders of near copies. Neither name nor size tells which are alike, and each lies beyond the window of the last. */
function nearCopies(folders = ['one', 'two/Long name'], size = 48_000) {
  const files: Parameters<typeof writeTree>[1] = { 'empty/': '', 'one/link': { link: 'p0.exe' }, 'one/nothing': '' };
  for (const [turn, folder] of folders.entries()) {
    for (let at = 0; at < PROGRAMS; at++) {
      const own = noise(100 + 37 * at + turn, `${folder}/${at}`);
      files[`${folder}/p${at}.exe`] = Buffer.concat([own, noise(size, (at + turn) % PROGRAMS)]);
    }
  }
  return files;
}

async function privateSet(options: BackupOptions = {}) {
  const source = writeTree(scratch(), nearCopies());
  for (const [at, path] of ['one', 'two/Long name', 'two', 'empty'].entries()) {
    fs.chmodSync(join(source, path), 0o700 + 8 * at);
    fs.utimesSync(join(source, path), 1e9 + at, 1e9 + at);
  }
  const folder = join(scratch(), 'images');
  await backup({ from: source, to: folder, ...XZ_DOS, ...options });
  const images = imagesIn(folder, 'disk');
  expect(anatomy(images[0]).header).toMatchObject({ version: 2, reordered: true });
  return { source, folder, images };
}

test('near copies are stored once, and listed in path order', async () => {
  const set = await privateSet();
  expect(joinedPieces(set.images).length).toBeLessThan(1.05 * PROGRAMS * 48_000);
  const { to } = await expectWhole(set);
  const { entries } = await list({ images: set.folder, dosNames: true });
  expect(entries).toEqual(entries.toSorted(byPath));
  expect(entries.at(-1)).toMatchObject({ path: 'two/Long name/p9.exe', dosPath: 'TWO\\LONGNA~1\\P9.EXE' });

  const chosen = await restoreTo(set.folder, { include: ['two/Long name/p3.exe'] });
  expect(Object.keys(hashesOf(chosen.to))).toEqual(['two', 'two/Long name', 'two/Long name/p3.exe']);
  expect(snapshot(to)).toMatchObject(snapshot(chosen.to));

  const programs = entries.map(({ path }) => path).filter((path) => path.endsWith('.exe'));
  for (const path of programs) fs.appendFileSync(join(to, path), 'more');
  const { problems } = await verify({ images: set.folder, against: to });
  expect(problems.map(({ path }) => path)).toEqual(programs);
});

test.for(['tar', 'bsdtar'])('%s gives the same tree, with the times and modes of folders', async (tar, context) => {
  needs(context, tar, 'xz');
  const set = await privateSet();
  const [joined, out] = [join(scratch(), 'joined.tar.xz'), scratch()];
  fs.writeFileSync(joined, joinedPieces(set.images));
  mustRun(tar, ['-xpJf', joined, '-C', out]);
  expect(snapshot(out)).toEqual(snapshot(set.source));
  const names = mustRun(tar, ['-tJf', joined]).stdout.trim().split('\n');
  expect(names.slice(-4)).toEqual(['empty/', 'one/', 'two/', 'two/Long name/']);
});

test('a set stays version 1 where order gains nothing', async () => {
  const unlike = await makeSet({ 'a/x.b': noise(9000, 1), 'a/y.a': noise(9000, 2), 'b/z.b': noise(9000, 3) }, XZ_DOS);
  const withinReach = await makeSet(nearCopies(), { ...XZ_DOS, compress: 'xz' });
  for (const { images } of [unlike, withinReach]) expect(anatomy(images[0]).header.version).toBe(1);
});

test('the order is reproducible, and parity rebuilds a disk of it', async () => {
  const options = { reproducible: true, parity: 1 };
  const [set, again] = [await privateSet(options), await privateSet(options)];
  expect(hashesOf(again.folder)).toEqual(hashesOf(set.folder));
  fs.rmSync(set.images[1]);
  const to = scratch();
  await repair({ images: set.folder, to });
  expect(hashesOf(to)).toEqual(hashesOf(again.folder));
});

test('an encrypted set and its increment are reordered too', async () => {
  const identities = [IDENTITY];
  const set = await privateSet({ recipients: [RECIPIENT] });
  writeTree(set.source, { 'one/p4.exe': 'changed' });
  for (const [path, contents] of Object.entries(nearCopies(['new', 'zoo']))) {
    if (path.endsWith('.exe')) writeTree(set.source, { [path]: contents });
  }
  fs.rmSync(join(set.source, 'one/p5.exe'));
  const to = scratch();
  await backup({ from: set.source, to, since: set.folder, identities, recipients: [RECIPIENT], ...XZ_DOS });
  expect(anatomy(imagesIn(to)[0]).header.reordered).toBe(true);
  const restored = await restoreTo([set.folder, to], { identities });
  expect([restored.problems, snapshot(restored.to)]).toEqual([[], snapshot(set.source)]);
});

test('from a drive, folders get their times and modes, and keep them in a second restore', async () => {
  const set = await privateSet();
  const to = scratch();
  for (const round of [1, 2]) {
    const { problems } = await restore({ to, ...feeding(set.images).options });
    expect([round, problems, snapshot(to)]).toEqual([round, [], snapshot(set.source)]);
    fs.rmSync(join(to, 'one/p1.exe'));
    fs.utimesSync(join(to, 'one'), 1e9, 1e9);
  }
});

test.for([false, true])('a gap has no bounds, and touches any selection (headers lost: %s)', async (isHeaderLost) => {
  // Several members, of which the last is lost with the catalog.
  const set = await makeSet(nearCopies(undefined, 150_000), { ...XZ_DOS, size: 360 });
  expect(anatomy(set.images[0]).header.reordered).toBe(true);
  fs.rmSync(set.images.pop()!);
  if (isHeaderLost) set.images.forEach(destroyIndex);
  const whole = await restoreTo(set.folder, { salvage: true });
  const lost = expectHonest(set.source, whole);
  expect(lost).toContain('one/p9.exe');
  expect(lost).not.toContain('two/Long name/p0.exe');
  expect(whole.problems.filter(({ reason }) => /after|before/.test(reason))).toEqual([]);
  const { problems } = await restoreTo(set.folder, { salvage: true, include: ['one/*'] });
  expect(problems.map(({ path }) => path)).toContain(null);
  const { entries } = await list({ images: set.folder });
  expect(entries).toEqual(entries.toSorted(byPath));
});

test('a file that vanishes after it was sampled is skipped', async () => {
  const [from, to] = [writeTree(scratch(), nearCopies()), scratch()];
  const onStatus = ({ status }) => status === Status.BackingUp && fs.rmSync(join(from, 'one/p7.exe'), { force: true });
  const { problems } = await backup({ from, to, ...XZ_DOS, onStatus });
  expect(problems).toMatchObject([{ path: 'one/p7.exe', kind: 'skipped' }]);
  const restored = await restoreTo(to);
  expect([restored.problems, hashesOf(restored.to)]).toEqual([[], hashesOf(from)]);
});

test("a catalog's order must name each entry that the set holds, once", () => {
  const entry = (path: string) => ({ path, type: 'folder', size: 0, mode: 0, mtime: 0, dosTail: 0 });
  const entries = [entry('a'), { ...entry('b'), inherited: true }, entry('c')];
  const lengths = { members: [{ length: 100, size: 1024 }], pieceLengths: [] };
  const orderOf = (order: number[]) =>
    decodeCatalog(encodeCatalog(lengths, encodeContents({ entries, deleted: [], order }), true), 100)?.order;
  expect(orderOf([2, 0])).toEqual([2, 0]);
  for (const wrong of [[2], [2, 2], [1, 0], [3, 0], [-1, 0]]) expect(orderOf(wrong)).toBeUndefined();
});

test('a file that is too deep for DOS comes after its folder', async (context) => {
  needs(context, 'tar', 'xz');
  const deep = Array(9).fill('deepdeep').join('/');
  const source = writeTree(scratch(), { ...nearCopies(), [`${deep}/p0.exe`]: noise(48_000, 0) });
  const folder = join(scratch(), 'images');
  await backup({ from: source, to: folder, ...XZ_DOS });
  const images = imagesIn(folder, 'disk');
  expect(anatomy(images[0]).header).toMatchObject({ reordered: true });
  const archive = join(scratch(), 'set.tar.xz');
  fs.writeFileSync(archive, joinedPieces(images));
  const order = mustRun('tar', ['-tJf', archive]).stdout.split('\n');
  expect(order.indexOf(`${deep}/p0.exe`)).toBe(order.indexOf(`${deep}/`) + 1);
  await expectWhole({ source, folder, images });
});
