// Reads a file that may be changing under us, and says so if it was.
import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import type { Entry, SourceFile } from '../common/entry.js';
import type { Notes } from '../common/findings/notes.js';
import { causeOf, orNothing, systemCode } from '../common/errors.js';
import { hostPath } from '../common/paths.js';
import { readFully } from '../common/read-fully.js';
import { secondsOf } from './host.js';

/** Whatever has taken the file's place since the scan, opening it neither blocks nor follows a link. */
export const READ_SAFELY = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;

const READ_AHEAD_BYTES = 1024 * 1024;

export function withFile<T>(location: string, use: (descriptor: number) => T): T {
  const descriptor = openSync(hostPath(location), READ_SAFELY);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

class HostFile implements SourceFile {
  private position = 0;
  private failure?: string;

  constructor(
    readonly entry: Entry,
    private readonly descriptor: number,
    /** When it was opened. */
    private readonly mtimeMs: number,
    private readonly notes: Notes,
  ) {}

  read(into: Buffer): void {
    try {
      if (!this.failure && readFully(this.descriptor, into, this.position) < into.length) {
        this.failure = 'it shrank while it was read';
      }
    } catch (error) {
      this.failure = `reading it failed: ${causeOf(error)}`;
    }
    if (this.failure) into.fill(0);
    this.position += into.length;
  }

  isReadableToEnd(): boolean {
    if (this.failure) return false;
    const buffer = Buffer.allocUnsafe(READ_AHEAD_BYTES);
    for (let at = this.position; at < this.entry.size; at += buffer.length) {
      const part = buffer.subarray(0, this.entry.size - at);
      if (orNothing(() => readFully(this.descriptor, part, at)) !== part.length) return false;
    }
    return true;
  }

  close(): boolean {
    const { path, size } = this.entry;
    // A job that is stopped closes its file early; that is no news.
    const change = this.failure || this.position < size ? undefined : this.changeSinceOpening();
    closeSync(this.descriptor);
    if (this.failure) this.notes.problem({ path, kind: 'skipped', reason: this.failure });
    if (change) this.notes.problem({ path, kind: 'changed', reason: change });
    return !this.failure && this.position >= size;
  }

  private changeSinceOpening(): string | undefined {
    try {
      const { size, mtimeMs } = fstatSync(this.descriptor);
      // Files of /proc and its like claim to be empty.
      const hasMore = size > this.entry.size || (size === 0 && readFully(this.descriptor, Buffer.alloc(1), 0) > 0);
      if (hasMore) return 'it grew while it was read, and only its start is stored';
      return size === this.entry.size && mtimeMs === this.mtimeMs ? undefined : 'it changed while it was read';
    } catch (error) {
      return `it cannot be checked for changes: ${causeOf(error)}`;
    }
  }
}

/** `keepTime` holds on to the scanned entry's time, as a reproducible set needs. */
export function openHostFile(
  scanned: Entry,
  location: string,
  notes: Notes,
  keepTime: boolean,
): SourceFile | undefined {
  const { path } = scanned;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(hostPath(location), READ_SAFELY);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) throw new Error('it is no longer a file');
    const mtime = keepTime ? scanned.mtime : secondsOf(stats);
    if (stats.size !== scanned.size) notes.warn('size-changed', path);
    const isSame = stats.size === scanned.size && mtime === scanned.mtime;
    return new HostFile(isSame ? scanned : { ...scanned, size: stats.size, mtime }, descriptor, stats.mtimeMs, notes);
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    const reason = systemCode(error) === 'ENOENT' ? 'it vanished before it was read' : causeOf(error);
    notes.problem({ path, kind: 'skipped', reason });
    return undefined;
  }
}

/** One look at the file, after it is read, covers all the time since the scan. */
export function readUnchangedFile(scanned: Entry, location: string, into: Buffer): boolean {
  const read = (descriptor: number): boolean => {
    if (readFully(descriptor, into, 0) < scanned.size) return false;
    const stats = fstatSync(descriptor);
    return stats.isFile() && stats.size === scanned.size && stats.mtimeMs === scanned.exactMtime;
  };
  return orNothing(() => withFile(location, read)) ?? false;
}
