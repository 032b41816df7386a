import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { backup, type BackupOptions, ErrorCode, list, repair, restore, verify } from '../../src/index.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { noise, scratch, writeTree } from '../support/trees.js';

afterEach(() => vi.useRealTimers());

/** Three nights from 9 March: ORDERS.DBF changes on each, and OLD.DBF goes on the last. */
async function makeShelf(options: BackupOptions = {}) {
  const root = scratch();
  const [app, shelf] = [join(root, 'app'), join(root, 'shelf')];
  const night = (more: BackupOptions = {}) =>
    backup({ from: root, sources: ['app'], to: shelf, size: 360, incremental: true, ...options, ...more });
  const results = [];
  for (const day of [9, 10, 11]) {
    vi.setSystemTime(new Date(2026, 2, day, 22));
    writeTree(app, { 'ORDERS.DBF': `day ${day}`, ...(day === 9 && { 'OLD.DBF': 'old', 'APP.EXE': 'exe' }) });
    if (day === 11) fs.rmSync(join(app, 'OLD.DBF'));
    results.push(await night());
  }
  const image = (number: number) => join(shelf, `disk00${number}.img`);
  return { root, app, shelf, night, results, image };
}

async function orders(images: string, options = {}) {
  const { contents, problems } = await restore({ images, inMemory: true, include: ['ORDERS.DBF'], ...options });
  expect(problems).toEqual([]);
  return Buffer.from(contents![0].data).toString();
}

test('the same options make a full set, then increments, and the folder needs no set', async () => {
  const { root, shelf, night, results, image } = await makeShelf({ parity: 1 });
  expect(results.map(({ files, warnings, chain }) => [files, warnings, chain!.fullSetDisks])).toEqual([
    [3, [], null],
    [1, [], null],
    [1, [], 1],
  ]);
  expect((await night()).id).toBeNull();
  expect(await orders(shelf)).toBe('day 11');
  expect((await verify({ images: shelf, against: root })).sound).toBe(true);

  const before = fs.readFileSync(image(2));
  fs.rmSync(image(2));
  const { disks } = await repair({ images: shelf, to: join(root, 'mended') });
  expect(disks.filter(({ repaired }) => repaired)).toMatchObject([{ number: 1, parity: false }]);
  expect(fs.readdirSync(join(root, 'mended'))).toHaveLength(6);
  expect(fs.readFileSync(join(root, 'mended', 'disk002.img')).equals(before)).toBe(true);
});

test('asOf takes the last set made by then', async () => {
  const { app, shelf, night, image } = await makeShelf();
  expect(await orders(shelf, { asOf: '2026-03-10' })).toBe('day 10');
  expect(await orders(shelf, { asOf: '2026-03-10T21:59:59' })).toBe('day 9');
  await expect(orders(shelf, { asOf: '20260308' })).rejects.toThrow(/the first is of 2026-03-09 22:00:00/);
  writeTree(app, { 'ORDERS.DBF': 'same second' });
  await night();
  expect(await orders(shelf, { asOf: new Date(2026, 2, 11, 22) })).toBe('same second');

  fs.writeFileSync(image(4), noise(368_640));
  expect(await orders(shelf, { asOf: '2026-03-10' })).toBe('day 10');
  expect((await list({ images: shelf, asOf: '2026-03-11' })).problems).toHaveLength(1);
});

test('a reproducible chain restores, but has no dates', async () => {
  const { shelf } = await makeShelf({ reproducible: true });
  expect(await orders(shelf)).toBe('day 11');
  await expect(orders(shelf, { asOf: '2026-03-10' })).rejects.toThrow(/reproducible/);
});

test('history has every version, and a restore points to a deleted file', async () => {
  const { shelf, results } = await makeShelf();
  const changes = async (options: object) =>
    (await list({ images: shelf, history: true, ...options })).history!.map((v) => `${v.set} ${v.change} ${v.path}`);
  expect(await changes({ include: ['OLD.DBF'] })).toEqual(['0 added app/OLD.DBF', '2 deleted app/OLD.DBF']);
  expect(await changes({ set: results[1].id })).toEqual(['1 changed app/ORDERS.DBF']);
  expect(await changes({ set: 'backup' })).toHaveLength(6);
  const set = results[1].id!.slice(0, 8);
  await expect(orders(shelf, { include: ['OLD.DBF'] })).rejects.toThrow(`set: '${set}'`);
  expect(await orders(shelf, { include: ['OLD.DBF'], set })).toBe('old');
});

test('a name picks among chains, and other sources need one', async () => {
  const { root, app, shelf, night } = await makeShelf();
  writeTree(root, { 'docs/A.TXT': 'a' });
  await expect(night({ sources: ['docs'] })).rejects.toThrow(/same sources/);
  expect((await night({ sources: ['docs'], name: 'docs' })).chain).toMatchObject({ sets: 1, isAlone: false });
  writeTree(app, { 'ORDERS.DBF': 'later' });
  expect((await night()).chain!.sets).toBe(4);
  await expect(list({ images: shelf })).rejects.toThrow(/Pick one with `set`/);
  expect(await orders(shelf, { set: 'backup' })).toBe('later');
});

test('nothing is added to a chain that is broken, forked or may have a newer set', async () => {
  const { root, app, shelf, night, results, image } = await makeShelf();
  writeTree(app, { 'ORDERS.DBF': 'later' });
  for (const [number, bytes, code] of [
    [1, undefined, ErrorCode.BrokenChain],
    [2, undefined, ErrorCode.BrokenChain],
    [3, noise(368_640), ErrorCode.Damaged],
    [3, Buffer.alloc(0), ErrorCode.Damaged],
  ] as const) {
    const kept = fs.readFileSync(image(number));
    if (bytes) fs.writeFileSync(image(number), bytes);
    else fs.rmSync(image(number));
    await expect(night()).rejects.toMatchObject({ code });
    fs.writeFileSync(image(number), kept);
  }
  await expect(night({ replace: true })).rejects.toThrow(/never removes/);
  expect(fs.readdirSync(shelf)).toHaveLength(3);

  const byHand = { from: root, sources: ['app'], to: shelf, size: 360, beside: true, since: shelf };
  expect((await backup(byHand)).warnings).toEqual([]);
  await backup({ ...byHand, set: results[0].id! });
  await expect(night()).rejects.toThrow(/forks/);
});

test('an encrypted chain needs its key every night', async () => {
  const { shelf, night } = await makeShelf({ recipients: [RECIPIENT], identities: [IDENTITY] });
  await expect(night({ identities: undefined })).rejects.toMatchObject({ code: ErrorCode.WrongKey });
  await expect(night({ recipients: undefined, identities: undefined })).rejects.toThrow(/would not be/);
  expect(await orders(shelf, { identities: [IDENTITY] })).toBe('day 11');
});

test('verify does not pass a chain that has lost its full set', async () => {
  const { shelf, image } = await makeShelf();
  fs.rmSync(image(1));
  for (const set of [undefined, 'backup']) {
    const findings = [{ code: 'base-missing', severity: 'problem', subject: image(2) }];
    expect(await verify({ images: shelf, set })).toMatchObject({ sound: false, findings });
  }
  const findings = [{ code: 'base-missing', severity: 'warning' }];
  expect(await verify({ images: image(3) })).toMatchObject({ sound: true, findings });
});

test('a night without the option incremental is not told to replace the chain', async () => {
  const { night } = await makeShelf();
  const refusal = night({ incremental: false });
  await expect(refusal).rejects.toMatchObject({ code: ErrorCode.SetExists });
  await expect(refusal).rejects.toThrow(/To add to its chain, pass .*incremental/);
});
