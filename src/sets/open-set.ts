import type { Archive, DiskIdentity, DiskSource } from '../layouts/layout.js';

/** The disks of one set, wherever they are kept. */
export interface SetSource {
  diskSource: DiskSource;
  /** The host's files that are read, which nothing may overwrite meanwhile. */
  paths: string[];
  /** Says how to read again each disk that has bad sectors. */
  suggestRetries?(): Promise<void>;
  /** Throws if one of these disks, or any at all, is known to be missing. */
  require(disks?: ReadonlySet<number>): void;
}

export interface OpenSet extends SetSource {
  /** The identity that says most about the set. */
  head: DiskIdentity;
  archive: Archive;
}
