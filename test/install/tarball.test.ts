import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readJson, ROOT } from '../../scripts/support/project.js';
import { mustRun, needs, THOROUGH } from '../support/tools.js';
import { snapshot } from '../support/trees.js';
import { copyOfProject, expectGlobalInstall, expectProjectInstall, npm } from './installed.js';

const LIBRARY_USER = `
import { backup, BackriteError, ErrorCode, restore, Status, type BackupResult } from 'backrite';

const seen = new Set<Status>();
const secret = { compress: 'xz', encrypt: true, passphrase: 'one two three' } as const;
const made: BackupResult = await backup({ from: 'files', to: 'set', ...secret, onStatus: ({ status }) => seen.add(status) });
await restore({ images: 'set', to: 'from-library', passphrase: secret.passphrase });
// @ts-expect-error: the options are typed.
const refusal: unknown = await backup({ compress: 'rar' }).catch((error: unknown) => error);
console.log(made.files, seen.has(Status.Finished), refusal instanceof BackriteError && refusal.code === ErrorCode.InvalidOption);
`;

let tarball: string;

beforeAll(() => {
  const clone = copyOfProject(fs.mkdtempSync(join(ROOT, '.cache', 'pack-')));
  // Hard links spare a second install of every package. The tests of git URLs start without any.
  mustRun('cp', ['-R', '-l', fs.realpathSync(join(ROOT, 'node_modules')), clone]);
  npm(['pack'], clone);
  tarball = join(clone, `backrite-${readJson(ROOT, 'package.json').version}.tgz`);
  return () => fs.rmSync(clone, { recursive: true });
}, 900_000);

// A global install from git ends by installing a tarball too.
test.runIf(THOROUGH)('from a tarball it installs globally', (context) => {
  needs(context, 'zip');
  expectGlobalInstall(tarball);
});

test('from a tarball it installs in a project, as a command and a typed library with its licences', (context) => {
  needs(context, 'zip');
  const cwd = expectProjectInstall(tarball);

  fs.writeFileSync(join(cwd, 'user.ts'), LIBRARY_USER);
  const tsc = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext', '--target', 'es2022'];
  const nodeTypes = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node', '--lib', 'es2022'];
  mustRun(process.execPath, [...tsc, ...nodeTypes, 'user.ts'], { cwd });
  expect(mustRun(process.execPath, ['user.js'], { cwd }).stdout).toBe('2 true true\n');
  expect(snapshot(join(cwd, 'from-library'))).toEqual(snapshot(join(cwd, 'files')));

  const installed = join(cwd, 'node_modules/backrite');
  expect(fs.existsSync(join(installed, 'LICENSE'))).toBe(true);
  const notices = fs.readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
  expect(notices).toMatch(/==== yargs .*\n\nMIT License/);
});
