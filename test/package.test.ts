import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { mustRun } from './support/tools.js';
import { prose, scratch, snapshot, writeTree } from './support/trees.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const NEEDED_TO_PACK = ['package.json', 'tsconfig.json', 'LICENSE', 'bin', 'docs', 'scripts', 'src'];
/** An install that reached for a compiler would fail. */
const NO_COMPILER = { CC: 'false', CXX: 'false', MAKE: 'false' };

const LIBRARY_USER = `
import { backup, BackriteError, ErrorCode, restore, Status, type BackupResult } from 'backrite';

const seen = new Set<Status>();
const made: BackupResult = await backup({ from: 'files', to: 'by-library', onStatus: ({ status }) => seen.add(status) });
await restore({ images: 'by-library', to: 'from-library' });
// @ts-expect-error: the options are typed.
const refusal: unknown = await backup({ compress: 'rar' }).catch((error: unknown) => error);
console.log(made.files, seen.has(Status.Finished), refusal instanceof BackriteError && refusal.code === ErrorCode.InvalidOption);
`;

/** Packing rebuilds dist/, which other tests are running from, so it is done in a copy. */
function pack() {
  const copy = scratch();
  for (const name of NEEDED_TO_PACK) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  mustRun('npm', ['pack'], { cwd: copy });
  return join(
    copy,
    readdirSync(copy).find((name) => name.endsWith('.tgz'))!,
  );
}

test('the packed package installs without a compiler, and works as a command and as a typed library', () => {
  const cwd = writeTree(scratch(), {
    'package.json': '{ "type": "module" }',
    'user.ts': LIBRARY_USER,
    'files/notes.txt': prose(300_000),
    'files/deep/er.txt': 'two',
  });
  mustRun('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', pack()], { cwd, env: NO_COMPILER });
  const original = snapshot(join(cwd, 'files'));

  const env = { BACKRITE_PASSPHRASE: 'one two three' };
  const backrite = (words: string[]) => mustRun(join(cwd, 'node_modules/.bin/backrite'), words, { cwd, env });
  const variants = { gzip: [], xz: ['--compress', 'xz'], encrypted: ['--encrypt'], cp850: ['--codepage', '850'] };
  for (const [name, flags] of Object.entries(variants)) {
    backrite(['backup', '--from', 'files', '--to', name, ...flags]);
    backrite(['restore', name, '--to', `from-${name}`]);
    expect(snapshot(join(cwd, `from-${name}`)), name).toEqual(original);
  }
  expect(readFileSync(join(cwd, 'gzip/disk001.img')).includes('BRESTORECOM')).toBe(true);

  const tsc = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext', '--target', 'es2022'];
  mustRun(process.execPath, [...tsc, '--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node', 'user.ts'], {
    cwd,
  });
  expect(mustRun(process.execPath, ['user.js'], { cwd }).stdout).toBe('2 true true\n');
  expect(snapshot(join(cwd, 'from-library'))).toEqual(original);

  const installed = join(cwd, 'node_modules/backrite');
  expect(existsSync(join(installed, 'LICENSE'))).toBe(true);
  expect(readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(/==== yargs .*\n\nMIT License/);
});
