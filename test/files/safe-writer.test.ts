import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Notes } from '../../src/common/findings/notes.js';
import { SafeWriter } from '../../src/files/safe-writer.js';
import { scratch, snapshot, writeTree } from '../support/trees.js';

function write(root: string, overwrite: string, entries: Iterable<object>) {
  const notes = new Notes();
  const writer = new SafeWriter(join(root, 'to'), { overwrite, touch: false, keepPartial: false, notes });
  for (const entry of entries) {
    const file = writer.open({ type: 'file', size: 3, mode: 0o644, mtime: 4e9, ...entry });
    file?.write(Buffer.from('new'), 0);
    file?.finish();
  }
  writer.close();
  return [...notes.outcome.warnings, ...notes.problems.map(({ kind, path }) => `${kind} ${path}`)];
}

describe.for(['never', 'newer', 'always'])(
  'with overwrite %s, nothing outside the destination changes',
  (overwrite) => {
    const link = (path: string, target: string) => ({ path, type: 'symlink', size: 0, target });
    const folder = (path: string) => ({ path, type: 'folder', size: 0, mode: 0o700 });
    const attempt = (existing: object, entries: (root: string) => object[]) => {
      const root = writeTree(scratch(), { 'outside/victim': 'old', 'to/': '', ...existing });
      const outside = () => Object.entries(snapshot(root)).filter(([path]) => !path.startsWith('to'));
      const before = outside();
      const said = write(root, overwrite, entries(root));
      expect(outside()).toEqual(before);
      return said;
    };

    test('by way of a path', () => {
      const paths = (root: string) => [
        '../outside/victim',
        'a/../../outside/victim',
        `${root}/outside/victim`,
        '',
        '.',
        'a\0b',
      ];
      expect(attempt({}, (root) => paths(root).map((path) => ({ path })))).toHaveLength(6);
    });

    test('by way of symlinks in the set', () => {
      const through = [link('a', '../outside'), folder('a'), { path: 'a/victim' }];
      attempt({}, () => [
        ...through,
        link('b', '../outside/victim'),
        { path: 'b' },
        folder('c'),
        link('c', '../outside'),
        { path: 'c/victim' },
      ]);
    });

    test('by way of symlinks that are already there', () => {
      const existing = {
        'to/a': { link: '../outside' },
        'to/b': { link: '../outside/victim' },
        'to/c': { link: '../outside/new' },
      };
      const said = attempt(existing, () => [folder('a'), { path: 'a/victim' }, { path: 'b' }, { path: 'c' }]);
      expect(said).toHaveLength({ never: 4, newer: 2, always: 0 }[overwrite]);
    });
  },
);

test('replacing a file leaves its other hard links alone', () => {
  const root = writeTree(scratch(), { other: 'old', 'to/': '' });
  fs.linkSync(join(root, 'other'), join(root, 'to/a'));
  write(root, 'always', [{ path: 'a' }]);
  expect(['other', 'to/a'].map((path) => fs.readFileSync(join(root, path), 'utf8'))).toEqual(['old', 'new']);
});

test('set-id bits are dropped, with a word', () => {
  const root = scratch();
  expect(write(root, 'never', [{ path: 'su', mode: 0o4755 }])).toEqual(['su is restored without its set-id bits.']);
  expect(fs.statSync(join(root, 'to/su')).mode & 0o7777).toBe(0o755);
});
