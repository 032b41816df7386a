import type { Entry } from './entry.js';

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
