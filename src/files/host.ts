// Small questions to the host's file system, with names as paths.ts has them.
import { chmodSync, lstatSync, mkdirSync, readdirSync, readlinkSync, type Stats, statSync, writeSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { EntryType } from '../common/entry.js';
import { orNothing, systemCode } from '../common/errors.js';
import { fileIdentity } from '../common/file-identity.js';
import { hostPath, pathFromBytes } from '../common/paths.js';

export const PERMISSION_BITS = 0o7777;
const OWNER_MAY_WRITE = 0o200;

export const isReadOnly = (stats: Stats): boolean => (stats.mode & OWNER_MAY_WRITE) === 0;

export function setWritable(location: string, isWritable: boolean): void {
  const mode = statSync(hostPath(location)).mode & PERMISSION_BITS;
  chmodSync(hostPath(location), isWritable ? mode | OWNER_MAY_WRITE : mode & ~OWNER_MAY_WRITE);
}

export const isWindows = (): boolean => process.platform === 'win32';

export const secondsOf = (stats: Stats): number => Math.floor(stats.mtimeMs / 1000);

/** A FIFO or socket counts as a device too. */
export function typeOf(stats: Stats): EntryType | 'device' {
  if (stats.isDirectory()) return 'folder';
  if (stats.isSymbolicLink()) return 'symlink';
  return stats.isFile() ? 'file' : 'device';
}

/** A time as node:fs takes it. It would take a negative number for "now". */
export const hostTime = (seconds: number): number | Date => (seconds < 0 ? new Date(seconds * 1000) : seconds);

export function namesIn(folder: string): string[] {
  const names = readdirSync(hostPath(folder));
  const isLossy = names.some((name) => name.includes('\ufffd'));
  return (isLossy ? readdirSync(hostPath(folder), 'buffer').map(pathFromBytes) : names).sort();
}

/** None if the folder cannot be listed. */
export function namesOrNone(folder: string): string[] {
  return orNothing(() => namesIn(folder)) ?? [];
}

export function writeFully(descriptor: number, data: Buffer, position: number): void {
  let done = 0;
  while (done < data.length) done += writeSync(descriptor, data, done, data.length - done, position + done);
}

/** Blocks the whole thread. */
export function pause(milliseconds: number): void {
  const neverChanged = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  Atomics.wait(neverChanged, 0, 0, milliseconds);
}

export function readLink(location: string): string {
  return pathFromBytes(readlinkSync(hostPath(location), 'buffer'));
}

/** Looks through symlinks, unless `stat` is `lstatSync`. Nothing if it cannot be looked at. */
export function statOrNothing(location: string, stat: typeof statSync = statSync): Stats | undefined {
  return orNothing(() => stat(hostPath(location)));
}

/** The `fileIdentity` of a symlink itself, unless `stat` is `statSync`. Nothing if it cannot be looked at. */
export function identityAt(location: string, stat: typeof statSync = lstatSync): string | undefined {
  return orNothing(() => fileIdentity(stat(hostPath(location), { bigint: true }), location));
}

/** The form in which names are compared: one letter case, one way to write accents. */
export const fold = (path: string): string => path.normalize('NFC').toLowerCase();

/** The last name of a path that exists, as its folder spells it. That can differ where letter case does not count. */
export function listedName(location: string, list: (folder: string) => string[] = namesOrNone): string {
  const name = basename(location);
  const otherCase = name === name.toUpperCase() ? name.toLowerCase() : name.toUpperCase();
  const folder = dirname(location);
  if (otherCase === name || !statOrNothing(join(folder, otherCase), lstatSync)) return name;
  const names = list(folder);
  return names.includes(name) ? name : (names.find((listed) => fold(listed) === fold(name)) ?? name);
}

/** Makes a folder and those above it. Windows refuses to make the root of a drive, even though it is there. */
export function ensureFolder(location: string): void {
  if (!statOrNothing(location)?.isDirectory()) mkdirSync(hostPath(location), { recursive: true });
}

function listedPath(location: string): string {
  const folder = dirname(location);
  return folder === location ? location : join(listedPath(folder), listedName(location));
}

/** A few files or folders, which it knows again under any of their paths. */
export class KnownFiles {
  private readonly identities = new Set<string>();
  /** exFAT through FUSE gives each spelling of a path an inode number of its own. */
  private readonly byFoldedPath = new Map<string, string>();
  /** These two only spare most files the closer look. Large inode numbers are rounded here. */
  private readonly inodes = new Set<number>();
  private readonly sizes = new Set<number>();

  constructor(paths: string[]) {
    for (const path of paths) this.add(path, statSync);
  }

  /** The files, and the symlinks on the way to them. */
  static withSymlinks(paths: string[]): KnownFiles {
    const known = new KnownFiles(paths);
    const steps = new Set(paths.map((path) => resolve(path)));
    for (const step of steps) {
      steps.add(dirname(step));
      if (statOrNothing(step, lstatSync)?.isSymbolicLink()) known.add(step, lstatSync);
    }
    return known;
  }

  /** `stats` are those of `location` itself, and not of what it points to. */
  has(location: string, stats: Stats): boolean {
    if (this.inodes.has(stats.ino) && this.identities.has(identityAt(location) ?? '')) return true;
    if (!this.sizes.has(stats.size)) return false;
    const known = this.byFoldedPath.get(fold(resolve(location)));
    return known !== undefined && listedPath(known) === listedPath(resolve(location));
  }

  private add(path: string, stat: typeof statSync): void {
    const stats = statOrNothing(path, stat);
    const identity = identityAt(path, stat);
    if (!stats || identity === undefined) return;
    this.identities.add(identity);
    this.byFoldedPath.set(fold(resolve(path)), resolve(path));
    this.inodes.add(stats.ino);
    this.sizes.add(stats.size);
  }
}

/** Tells the leftovers of a killed run from the work of one that is still going. */
export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
