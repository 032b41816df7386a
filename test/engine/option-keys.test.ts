import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { add, backup, ErrorCode, info, list, repair, restore, verify, write } from '../../src/index.js';
import { hashesOf, scratch, writeTree } from '../support/trees.js';

function places() {
  return { from: writeTree(scratch(), { a: 'a' }), to: join(scratch(), 'images') };
}

test.for([
  [{ encrypted: true }, 'Use `encrypt`'],
  [{ Encrypt: true }, 'Use `encrypt`'],
  [{ recipient: 'age1' }, 'Use `recipients`'],
  [{ password: 'secret' }, 'Use `passphrase`'],
  [{ excludes: ['a'] }, 'Use `exclude`'],
  [{ dry_run: true }, 'Use `dryRun`'],
  [{ dryRun: 'no' }, '`dryRun` takes true or false'],
  [{ exclude: [/a/] }, '`exclude` takes an array of strings'],
] as const)('%o is refused before anything is written', async ([options, advice]) => {
  const { from, to } = places();
  await expect(backup({ from, to, ...(options as object) })).rejects.toMatchObject({
    code: ErrorCode.InvalidOption,
    message: expect.stringContaining(advice),
  });
  expect(fs.existsSync(to)).toBe(false);
});

test.for([add, backup, info, list, repair, restore, verify, write])('%o checks its keys', async (work) => {
  await expect(work({ codePage: 850 } as never)).rejects.toThrow('Use `codepage`');
});

test("another unknown key draws a warning, and another function's option none", async () => {
  const shared = { ...places(), salvage: true, ticket: 7 };
  expect((await backup(shared)).warnings).toEqual(['There is no option `ticket`, so it is ignored.']);
});

test('`signal: false` and `codepage: null` count as left out', async () => {
  const { from, to } = places();
  const result = await backup({ from, to, signal: false, codepage: null, onStatus: async () => {} });
  expect(result).toMatchObject({ files: 1, problems: [] });
});

test.for([
  [restore, { dryRun: true }],
  [repair, { dryRun: true }],
  [repair, { encrypt: true }],
  [repair, { parity: 1 }],
  [write, { dryRun: true }],
  [write, { recipients: ['age1'] }],
  [add, { encrypt: true }],
  [add, { passphrase: 'secret' }],
  [add, { recurse: false }],
  [add, { skipHidden: true }],
] as const)('%o refuses %o, and changes nothing', async ([work, protection]) => {
  const { from, to: images } = places();
  await backup({ from, to: images, size: 160 });
  const out = writeTree(scratch(), { a: 'newer', drive: Buffer.alloc(160 * 1024) });
  const before = hashesOf(out);
  const where = work === write ? { drive: join(out, 'drive') } : { to: out, image: join(out, 'new.img') };
  await expect(work({ from, images, erase: true, overwrite: 'always', ...where, ...protection })).rejects.toMatchObject(
    {
      code: ErrorCode.InvalidOption,
      message: expect.stringContaining(Object.keys(protection)[0]),
    },
  );
  expect(hashesOf(out)).toEqual(before);
});

test('the options that made a set also read it and copy it', async () => {
  const { from, to } = places();
  const shared = { from, images: to, size: 160, encrypt: true, passphrase: 'one two', parity: 1, dryRun: false };
  await backup({ ...shared, to });
  expect((await info({ ...shared, dryRun: true })).problems).toEqual([]);
  expect((await repair({ ...shared, to: scratch() })).disks).toHaveLength(2);
  expect((await restore({ ...shared, to: scratch() })).files).toBe(1);
});
