// Reads a file that may be changing under us, and says so if it was.
import { createHash } from 'node:crypto';
import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { ContentHash } from '../common/content-hash.js';
import type { Entry, SourceFile } from '../common/entry.js';
import { causeOf, orNothing, systemCode } from '../common/errors.js';
import { Notes } from '../common/findings/notes.js';
import { SET_ID_BYTES } from '../common/limits.js';
import { hostPath, pathToBytes } from '../common/paths.js';
import { readFully } from '../common/read-fully.js';
import { openGiven } from './given-files.js';
import { secondsOf } from './host.js';
import type { Tree } from './scan.js';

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
function openHostFile(scanned: Entry, location: string, notes: Notes, keepTime: boolean): SourceFile | undefined {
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

export function openInTree(entry: Entry, tree: Tree, notes: Notes, keepTime: boolean): SourceFile | undefined {
  const data = tree.given?.get(entry.path);
  return data ? openGiven(entry, data) : openHostFile(entry, tree.locate(entry.path), notes, keepTime);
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

// Reading files ahead of a backup: to see what changed or is alike, and to give a reproducible set its id.

export function peekAtFile(location: string, into: Buffer, position: number): boolean {
  const read = (descriptor: number): boolean =>
    fstatSync(descriptor).isFile() && readFully(descriptor, into, position) === into.length;
  return orNothing(() => withFile(location, read)) ?? false;
}

const READ_STEP = 1024 * 1024;

/** Nothing if the file cannot be read; the backup itself will then say why. */
export async function hashOfFile(
  entry: Entry,
  tree: Tree,
  checkpoint: () => Promise<void>,
): Promise<string | undefined> {
  const file = openInTree(entry, tree, new Notes(), true);
  if (!file) return undefined;
  const hash = new ContentHash();
  const buffer = Buffer.allocUnsafe(Math.min(file.entry.size, READ_STEP));
  let isWhole: boolean;
  try {
    for (let left = file.entry.size; left > 0; left -= buffer.length) {
      const part = buffer.subarray(0, left);
      file.read(part);
      hash.update(part);
      await checkpoint();
    }
  } finally {
    isWhole = file.close();
  }
  return isWhole ? hash.digest() : undefined;
}

/** An id is made from the hashes in hex. Any other spelling would change the bytes of every reproducible set. */
const inHex = (hash?: string): string | undefined => hash && Buffer.from(hash, 'latin1').toString('hex');

/** The same for the same contents and settings, and for nothing else, so that a foreign disk is still noticed. */
export async function reproducibleId(settings: unknown, tree: Tree, checkpoint: () => Promise<void>): Promise<Buffer> {
  const id = createHash('sha256').update(JSON.stringify(settings));
  for (const entry of tree.entries) {
    const content = entry.type === 'file' ? inHex(await hashOfFile(entry, tree, checkpoint)) : entry.target;
    id.update(pathToBytes([entry.path, entry.type, entry.mode, content, ''].join('\0')));
  }
  return id.digest().subarray(0, SET_ID_BYTES);
}
