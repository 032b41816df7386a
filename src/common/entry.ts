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

/** One file on its way out of a backup. It ends with exactly one call of `finish` or `fail`. */
export interface FileSink {
  /** Positions only go up. A hole is allowed before `fail`, so that what is left of a damaged file can be kept. */
  write(data: Buffer, position: number): void;
  /** Every byte was written and checked. */
  finish(): void;
  /** Reports the file as lost. */
  fail(reason: string): void;
}

/** Where a layout sends what it reads: to the host's disk, or to a comparison. It does not trust the paths. */
export interface Sink {
  /** Nothing for a folder, a symlink, or a file whose contents are not wanted. Folders need not be announced. */
  open(entry: Entry): FileSink | undefined;
  /** Reports an entry that cannot even be opened; `null` for files whose names are lost too. */
  lose(path: string | null, reason: string): void;
}

/** A file being backed up. It reports by itself if it shrinks, grows or fails. */
export interface SourceFile {
  /** The file as it was when opened, which may differ from when it was scanned. */
  readonly entry: Entry;
  /** Fills `into` with the next bytes, and with zeros where the file no longer has any. */
  read(into: Buffer): void;
  /** Whether it has not failed, and the rest of it can be read. It reads that to find out, and keeps its place. */
  isReadableToEnd(): boolean;
  /** Whether every byte read was the file's own. If not, what was stored must never be restored. */
  close(): boolean;
}

/** The files of a backup, as a layout sees them. */
export interface Source {
  /** Each folder comes before its contents, and is there whenever any of them is. */
  readonly entries: Entry[];
  /** Nothing if the file cannot be opened, which is then already reported. */
  open(file: Entry): SourceFile | undefined;
  /**
   * A quicker way than `open`, for a file that is not empty and is exactly as long as `into`. False if anything is not
   * as it was scanned: `into` then holds rubbish, nothing is reported, and the file must be opened.
   */
  readUnchanged(file: Entry, into: Buffer): boolean;
  /** Fills `into` from a place in a file, to plan by and never to store. False if it cannot; nothing is reported. */
  peek(file: Entry, into: Buffer, position: number): boolean;
  /** To be called as a folder or symlink is stored. */
  announce(entry: Entry): void;
}
