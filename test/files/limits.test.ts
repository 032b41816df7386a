import { expect, test, vi } from 'vitest';
import { backup, ErrorCode } from '../../src/index.js';
import { scratch, writeTree } from '../support/trees.js';

// A million real files would take minutes to make.
vi.mock('../../src/common/limits.js', async (original) => ({ ...(await original()), MAX_ENTRIES: 3 }));

test('one entry too many is refused before any disk is taken', async () => {
  const from = writeTree(scratch(), { a: '', 'b/c': '' });
  expect(await backup({ from, dryRun: true })).toMatchObject({ files: 2, folders: 1 });
  writeTree(from, { d: '' });
  const disks = new Set();
  const refused = backup({ from, dryRun: true, onStatus: ({ disk }) => disks.add(disk) });
  await expect(refused).rejects.toMatchObject({ code: ErrorCode.LimitExceeded });
  expect(disks).toEqual(new Set([0]));
});
