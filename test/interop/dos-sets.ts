import { join } from 'node:path';
import { expect } from 'vitest';
import { backrite } from '../support/tools.js';
import { imagesIn, scratch, snapshot, writeTree } from '../support/trees.js';

/** Backs the files up, and gives the images and what a restore in DOS must leave, by `list --dos-names`. */
export function backUp(files: Parameters<typeof writeTree>[1] | string, flags: string[] = [], folder = scratch()) {
  const source = typeof files === 'string' ? files : writeTree(scratch(), files);
  expect(backrite(['backup', '--from', source, '--to', folder, '--quiet', ...flags]).status).toBe(0);
  const contents = snapshot(source, { metadata: false });
  const listed: { path: string; dosPath: string | null; disks: number[] }[] = JSON.parse(
    backrite(['list', folder, '--dos-names', '--json']).stdout,
  ).entries;
  const inDos = listed.flatMap(({ path, dosPath }) =>
    dosPath ? [[join(...dosPath.split('\\')), contents[path]]] : [],
  );
  return { folder, images: imagesIn(folder, 'disk'), listed, expected: Object.fromEntries(inDos) };
}
