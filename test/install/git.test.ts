import { expect, test } from 'vitest';
import { mustRun, needs, THOROUGH } from '../support/tools.js';
import { copyOfProject, expectGlobalInstall, expectProjectInstall } from './installed.js';

const timeout = 900_000;

function gitUrl() {
  const cwd = copyOfProject();
  const git = (...words: string[]) => mustRun('git', ['-c', 'user.name=t', '-c', 'user.email=t@t', ...words], { cwd });
  git('init');
  git('add', '.');
  git('commit', '--no-gpg-sign', '--message', 'All');
  return `git+file://${cwd}`;
}

test('from a git URL it installs globally', { timeout }, (context) => {
  needs(context, 'git', 'zip');
  expectGlobalInstall(gitUrl());
});

// Each install from git builds anew. The global one goes the harder way, and the tarball's test covers a project.
test.runIf(THOROUGH)('from a git URL it installs in a project', { timeout }, (context) => {
  needs(context, 'git', 'zip');
  const cwd = expectProjectInstall(gitUrl());
  const program = "import { backup } from 'backrite'; console.log((await backup({ from: 'files', to: 'set' })).files)";
  expect(mustRun(process.execPath, ['--input-type=module', '--eval', program], { cwd }).stdout).toBe('2\n');
});
