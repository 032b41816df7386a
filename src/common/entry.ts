export type EntryType = 'file' | 'folder' | 'symlink';

/** A file, folder or symlink, as every layer sees it. */
export interface Entry {
  /** Relative, with `/` between names. Bytes that are not UTF-8 are escaped as paths.ts describes. */
  path: string;
  type: EntryType;
  /** 0 unless it is a file. */
  size: number;
  /** Unix permission bits. */
  mode: number;
  /** Whole seconds since 1970. */
  mtime: number;
  /** In milliseconds, from the scan of a backup: it shows whether the file has changed since. */
  exactMtime?: number;
  /** Where a symlink points. */
  target?: string;
  /** DOS's hidden and system bits, if it has either. */
  attributes?: number;
}

/** Something that keeps a finished job from being a full success. */
export interface Problem {
  /** `null` where the names of the files are lost too. */
  path: string | null;
  /** `skipped`: left out. `changed`: altered while it was read. `kept`: another file has its name. `lost`: damaged or
   * on a missing disk. `differs`: not the same as in the folder that it was compared with. `outdated`: restored in
   * a version that is known or feared to be old. */
  kind: 'skipped' | 'changed' | 'kept' | 'lost' | 'differs' | 'outdated';
  reason: string;
}

export function totalSize(entries: Iterable<Pick<Entry, 'size'>>): number {
  let bytes = 0;
  for (const entry of entries) bytes += entry.size;
  return bytes;
}

/** Symlinks count as files, and folders do not. */
export function totalsOf(entries: Pick<Entry, 'type' | 'size'>[]): { files: number; bytes: number } {
  return { files: entries.filter((entry) => entry.type !== 'folder').length, bytes: totalSize(entries) };
}
