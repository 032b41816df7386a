// Finds what paths and masks name on a disk. They count from its root, and letter case does not count.
import { childOf } from '../common/paths.js';
import { comparable } from './adding/names.js';
import { decodeOem } from './codepage.js';
import { type DirectoryEntry, isFolder } from './directory.js';
import type { Volume } from './volume.js';

export interface Found {
  path: string;
  entry: DirectoryEntry;
}

/** One name of a path. A mask has a test, which takes a name as `comparable` gives it. */
export type PathStep = string | ((name: string) => boolean);

export const ANY_FOLDERS = '**';

function childrenOf(volume: Volume, parent?: Found): Found[] {
  if (parent && !isFolder(parent.entry)) return [];
  return volume.list(parent?.entry).map((entry) => ({ path: childOf(parent?.path ?? '', entry.name), entry }));
}

/** It and all that it holds, each folder after its contents. */
export function withContents(volume: Volume, found: Found): Found[] {
  return [...childrenOf(volume, found).flatMap((child) => withContents(volume, child)), found];
}

/** A DOS name counts only when it is written out, or `*.HTM` would take `index.html`. */
function matching(children: Found[], step: PathStep, codepage: number): Found[] {
  if (typeof step !== 'string') return children.filter(({ entry }) => step(comparable(entry.name)));
  const isNamed = (name: string): boolean => comparable(name) === comparable(step);
  const byName = children.filter(({ entry }) => isNamed(entry.name));
  return byName.length > 0 ? byName : children.filter(({ entry }) => isNamed(decodeOem(entry.shortName, codepage)));
}

export function findOnDisk(volume: Volume, steps: PathStep[], parent?: Found): Found[] {
  const [step, ...rest] = steps;
  const children = childrenOf(volume, parent);
  if (step === ANY_FOLDERS) {
    if (rest.length === 0) return children;
    if (rest[0] === ANY_FOLDERS) return findOnDisk(volume, rest, parent);
    return [...findOnDisk(volume, rest, parent), ...children.flatMap((child) => findOnDisk(volume, steps, child))];
  }
  const matches = matching(children, step, volume.codepage);
  return rest.length === 0 ? matches : matches.flatMap((match) => findOnDisk(volume, rest, match));
}
