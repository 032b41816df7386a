import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ErrorCode, list } from '../../src/index.js';
import { mustRun, needs } from '../support/tools.js';
import { scratch } from '../support/trees.js';

const TOO_MUCH = { code: ErrorCode.LimitExceeded, message: expect.stringContaining('too much in it') };

function zipOf(count: number, make: (path: string) => void) {
  const [cwd, path] = [scratch(), join(scratch(), 'all.zip')];
  for (let number = 0; number < count; number++) make(join(cwd, String(number)));
  mustRun('zip', ['-qr1', path, '.'], { cwd });
  return path;
}

test('entries that are passed over count as work', async (context) => {
  needs(context, 'zip');
  const folders = zipOf(500, (path) => fs.mkdirSync(path));
  await expect(list({ images: zipOf(40, (path) => fs.linkSync(folders, path)) })).rejects.toMatchObject(TOO_MUCH);
});

test('so do bytes that are unpacked in vain', async (context) => {
  needs(context, 'zip');
  const bomb = gzipSync(Buffer.alloc(5_000_000));
  await expect(list({ images: zipOf(200, (path) => fs.writeFileSync(path, bomb)) })).rejects.toMatchObject(TOO_MUCH);
});
