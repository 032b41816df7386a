// Compares folders without using any of backrite's own code.
import { createHash } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';

/** Everything under `root` by relative path: `{ isFile, size, contents, mode, seconds }`. `contents` is a digest. */
export function readTree(root, folder = '', tree = new Map()) {
  for (const name of readdirSync(join(root, folder)).sort()) {
    const path = join(folder, name);
    const stats = lstatSync(join(root, path));
    const isFile = stats.isFile();
    let contents = 'folder';
    if (isFile) contents = digestOf(join(root, path));
    else if (stats.isSymbolicLink()) contents = `-> ${readlinkSync(join(root, path))}`;
    const seconds = Math.floor(stats.mtimeMs / 1000);
    tree.set(path, { isFile, size: isFile ? stats.size : 0, contents, mode: stats.mode & 0o777, seconds });
    if (stats.isDirectory()) readTree(root, path, tree);
  }
  return tree;
}

const digestOf = (path) => createHash('sha256').update(readFileSync(path)).digest('hex');

export function totalsOf(tree) {
  const files = [...tree.values()].filter((entry) => entry.isFile);
  return { files: files.length, bytes: files.reduce((sum, file) => sum + file.size, 0) };
}

/** The paths that only one tree has, or that differ in one of `fields`. */
export function differences(expected, actual, fields = ['contents']) {
  const paths = new Set([...expected.keys(), ...actual.keys()]);
  return [...paths].filter((path) => fields.some((field) => expected.get(path)?.[field] !== actual.get(path)?.[field]));
}
