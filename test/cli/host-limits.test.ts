import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CACHE_NAME } from '../../bin/load.js';
import { ROOT } from '../../scripts/support/project.js';
import { backup } from '../../src/index.js';
import { LAUNCHER, run } from '../support/tools.js';
import { hashesOf, prose, scratch, writeTree } from '../support/trees.js';

/** `line` runs the command as "$@". */
const inShell = (line: string, cwd: string) => run('sh', ['-c', line, 'sh', process.execPath, LAUNCHER], { cwd });

describe.runIf(process.platform === 'linux')('under a limit', () => {
  test.for(['restore set --stdout', 'info set --json', 'backup --help'])('%s fails if it is cut', async (words) => {
    const cwd = writeTree(scratch(), { 'files/a': prose(5000), out: 'x'.repeat(500) });
    await backup({ from: join(cwd, 'files'), to: join(cwd, 'set'), size: 160 });
    const { status, stderr } = inShell(`ulimit -f 1; "$@" ${words} >>out`, cwd);
    expect([status, stderr]).toEqual([1, expect.stringContaining('files may not be that large')]);
  });

  test('on addresses, xz works', () => {
    const cwd = writeTree(scratch(), { 'files/a': prose(5000) });
    const line = 'ulimit -v 4000000; "$@" backup --from files --to set --compress xz && "$@" restore set --to back';
    expect(inShell(line, cwd)).toMatchObject({ status: 0 });
    expect(hashesOf(join(cwd, 'back'))).toEqual(hashesOf(join(cwd, 'files')));
  });
});

test('the command starts without a code cache that it cannot read', () => {
  const copy = writeTree(scratch(), {
    [`dist/${CACHE_NAME}/a folder`]: '',
    node_modules: { link: join(ROOT, 'node_modules') },
  });
  for (const path of ['bin', 'dist/cli.cjs', 'package.json'])
    fs.cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  expect(run(process.execPath, [join(copy, 'bin/backrite.js'), '--version'])).toMatchObject({ status: 0, stderr: '' });
});
