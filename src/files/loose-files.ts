// Files that somebody copied off their disks into a folder.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { LooseFile } from '../common/disk.js';
import { ErrorCode, hostError } from '../common/errors.js';
import { changedMeanwhile, versionOf } from '../common/file-identity.js';
import { hostPath, pathFromBytes } from '../common/paths.js';
import { Attribute } from '../fat/directory.js';
import { toStamp } from '../fat/dos-time.js';
import { isReadOnly, namesOrNone, secondsOf, statOrNothing } from './host.js';

function copiedFile(folder: string, name: string): LooseFile | [] {
  const path = join(folder, name);
  const stats = statOrNothing(path);
  if (!stats?.isFile()) return [];
  const read = (): Buffer => {
    try {
      const data = readFileSync(hostPath(path));
      if (versionOf(statSync(hostPath(path))) !== versionOf(stats)) throw changedMeanwhile(path);
      return data;
    } catch (error) {
      throw hostError(ErrorCode.CannotRead, `read ${path}`, error);
    }
  };
  const attributes = isReadOnly(stats) ? Attribute.ReadOnly : 0;
  return { name, size: stats.size, stamp: toStamp(secondsOf(stats)), attributes, read };
}

/** Those that cannot be looked at are passed over. */
export function copiedFilesIn(folder: string, names: string[] = namesOrNone(folder)): LooseFile[] {
  return names.flatMap((name) => copiedFile(folder, name));
}

export function subfoldersOf(folder: string): string[] {
  const entries = readdirSync(hostPath(folder), { withFileTypes: true, encoding: 'buffer' });
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(folder, pathFromBytes(name)));
}
