// What the tests of every kind of install share.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readJson, ROOT } from '../../scripts/support/project.js';
import { mustRun, run } from '../support/tools.js';
import { hashesOf, prose, scratch, writeTree } from '../support/trees.js';

const SOURCES = ['package.json', 'package-lock.json', 'tsconfig.json', 'LICENSE', 'README.md', '.gitignore'];
const SOURCE_FOLDERS = ['bin', 'docs', 'scripts', 'src'];
const LARGEST_INSTALL = 12_000_000;
const BYTES_A_BLOCK = 512;
/** An install that reached for a compiler would fail. */
const NO_COMPILER = { CC: 'false', CXX: 'false', MAKE: 'false' };

export const FILES = { 'files/notes.txt': prose(30_000), 'files/deep/café.txt': 'two' };
export const KEY = { BACKRITE_PASSPHRASE: 'one two three' };

/** As a fresh clone. Packing rebuilds dist/, which other tests are running from, so it is never done in place. */
export function copyOfProject(folder = scratch()) {
  for (const name of [...SOURCES, ...SOURCE_FOLDERS]) {
    fs.cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  return folder;
}

export function npm(words: string[], cwd: string) {
  const flags = ['--prefer-offline', '--no-audit', '--no-fund'];
  return mustRun('npm', [...words, ...flags], { cwd, env: NO_COMPILER, timeout: 600_000 });
}

function expectSmallAndWithoutScripts(folder: string) {
  const paths = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((path) => join(folder, path));
  const spaceOnDisk = paths.reduce((sum, path) => sum + fs.lstatSync(path).blocks * BYTES_A_BLOCK, 0);
  expect(spaceOnDisk).toBeLessThanOrEqual(LARGEST_INSTALL);

  expect(paths.filter((path) => /(binding\.gyp|\.node)$/.test(path))).toEqual([]);
  const manifests = paths.filter((path) => path.endsWith('/package.json')).map((path) => readJson(path));
  expect(manifests.map(({ name }) => name)).toContain('7z-wasm');
  expect(manifests.filter(({ scripts = {} }) => scripts.preinstall || scripts.install || scripts.postinstall)).toEqual(
    [],
  );
}

type Backrite = (
  words: string[],
  env?: Record<string, string>,
) => { status: number | null; stdout: string; stderr: string };

export function expectLicences(backrite: Backrite) {
  const { stdout } = backrite(['--licences']);
  expect(stdout).toMatch(/^MIT License/);
  expect(stdout).toMatch(/GNU LESSER GENERAL PUBLIC LICENSE\s+Version 2\.1[^]*END OF TERMS AND CONDITIONS/);
  expect(stdout).toContain('not be used to develop a RAR');
  expect(stdout).toMatch(/7-zip\.org\/a\/7z\d{4}-src[^]*github\.com\/use-strict\/7z-wasm/);
}

/** Makes a command load every file that it loads only on demand. `cwd` holds FILES. */
export function expectEveryPartToWork(backrite: Backrite, cwd: string) {
  const succeed = (line: string) => {
    const { status, stderr } = backrite(line.split(' '), KEY);
    expect(status, `${line}: ${stderr}`).toBe(0);
    expect(stderr).not.toContain('(node:');
  };
  const original = hashesOf(join(cwd, 'files'));
  const firstDisk = (folder: string) => fs.readFileSync(join(cwd, folder, 'disk001.img'));
  const holdsRestorer = (folder: string, name: string) =>
    firstDisk(folder).includes(fs.readFileSync(join(ROOT, 'bin/dos', name)));

  expectLicences(backrite);

  succeed('backup --from files --to secret --compress xz --encrypt');
  succeed('restore secret --to from-secret');
  expect(hashesOf(join(cwd, 'from-secret'))).toEqual(original);

  succeed('backup --from files --to xz-dos --compress xz-dos');
  expect(holdsRestorer('xz-dos', 'BRESTXZ.COM')).toBe(true);

  succeed('backup --from files --to gzip --codepage 850');
  expect(holdsRestorer('gzip', 'BRESTORE.COM')).toBe(true);
  mustRun('zip', ['-j', 'disks.zip', 'gzip/disk001.img'], { cwd });
  succeed('restore disks.zip --to from-zip');
  expect(hashesOf(join(cwd, 'from-zip'))).toEqual(original);
}

function expectWorking(command: string, nodeModules: string) {
  expectSmallAndWithoutScripts(nodeModules);
  const cwd = writeTree(scratch(), FILES);
  expectEveryPartToWork((words, env) => run(command, words, { cwd, env }), cwd);
}

/** `source` is what follows `npm install`. */
export function expectGlobalInstall(source: string) {
  const prefix = scratch();
  npm(['install', '--global', '--prefix', prefix, source], prefix);
  expectWorking(join(prefix, 'bin/backrite'), join(prefix, 'lib/node_modules'));
}

/** Gives the project's folder. */
export function expectProjectInstall(source: string) {
  const project = writeTree(scratch(), { 'package.json': '{ "type": "module" }', ...FILES });
  npm(['install', source], project);
  expectWorking(join(project, 'node_modules/.bin/backrite'), join(project, 'node_modules'));
  return project;
}
