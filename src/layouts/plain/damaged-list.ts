// Any line of a list that fails its check may be wrong, so it counts only as far as the disk bears it out.
import { childOf, nameOf } from '../../common/paths.js';
import { isFolder } from '../../fat/directory.js';
import type { FoundEntry } from '../../fat/salvage/fat-scan.js';
import type { ListEntry } from './list.js';

/** An 8.3 name with one of these may stand in for a name that FAT cannot hold. */
const MAY_BE_STAND_IN = /[~_\x80-\xff]/;

/** The paths that two lines give to different things. */
export function disputedPaths(lines: ListEntry[]): Set<string> {
  const holderOf = ({ piece, dosPath }: ListEntry): string => (piece ? 'pieces' : dosPath);
  const holders = new Map(lines.map((line) => [line.entry.path, holderOf(line)]));
  return new Set(
    lines.filter((line) => holders.get(line.entry.path) !== holderOf(line)).map((line) => line.entry.path),
  );
}

/** The lines that have an entry in the directory, under the names that it gives wherever it has them in full. */
export function borneOut(lines: ListEntry[], directory: FoundEntry[], disputed: Set<string>): ListEntry[] {
  const lineAt = new Map(lines.map((line) => [line.dosPath, line]));
  const paths = new Map<FoundEntry | undefined, string>([[undefined, '']]);
  const kept = directory.flatMap((found) => {
    const line = lineAt.get(found.dosPath);
    const isStandIn = !found.entry.longName && MAY_BE_STAND_IN.test(found.entry.shortName);
    const isNamedByList = line && (line.piece || (isStandIn && !disputed.has(line.entry.path)));
    const path = childOf(paths.get(found.parent)!, nameOf(isNamedByList ? line.entry.path : found.path));
    paths.set(found, path);
    return line ? { ...line, entry: { ...line.entry, path } } : [];
  });
  // A symlink is in the list alone, and only the line of a folder above it says where it belongs.
  const folders = directory.filter((found) => isFolder(found.entry));
  if (folders.some((found) => lineAt.get(found.dosPath)?.entry.path !== paths.get(found))) return kept;
  return [...kept, ...lines.filter(({ entry }) => entry.type === 'symlink' && !disputed.has(entry.path))];
}
