import type { Entry } from './entry.js';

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
  /** To be called as a folder or symlink is stored. */
  announce(entry: Entry): void;
}
