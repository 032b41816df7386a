// The folders of a restore. Each is proved to be a real folder before anything is put in it, so no symlink, from the
// set or already there, can lead outside.
import { randomBytes } from 'node:crypto';
import { accessSync, chmodSync, constants, lstatSync, mkdirSync, readdirSync, unlinkSync, utimesSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Entry } from '../common/entry.js';
import { ErrorCode, hostError } from '../common/errors.js';
import { childOf, hostPath, parentOf } from '../common/paths.js';
import { isRunning } from '../common/processes.js';

const DRAFT_NAME = /^\.backrite-(\d+)-[0-9a-f]{8}\.tmp$/;

export function newDraftName(): string {
  return `.backrite-${process.pid}-${randomBytes(4).toString('hex')}.tmp`;
}

/** Thrown when something else has a folder's name and may not be replaced. */
export class InTheWay extends Error {}

export function setTime<T>(set: (target: T, accessed: Date, modified: Date) => void, target: T, seconds: number): void {
  // Node takes a negative number of seconds for "now", but not a Date before 1970.
  const time = new Date(seconds * 1000);
  set(target, time, time);
}

export class Folders {
  readonly root: string;
  /** Whether each proved folder was made by this restore. */
  private readonly proved = new Map<string, boolean>();

  constructor(
    private readonly given: string,
    private readonly replacesObstacles: boolean,
  ) {
    this.root = resolve(given);
  }

  locate(path: string): string | Buffer {
    return hostPath(`${this.root}/${path}`);
  }

  /** Makes sure of a folder and those above it. Returns whether this restore made it. */
  prove(path: string, mode: number = 0o777): boolean {
    let isNew = this.proved.get(path);
    if (isNew !== undefined) return isNew;
    if (path === '') isNew = this.makeRoot();
    else {
      this.prove(parentOf(path));
      isNew = this.make(path, mode);
    }
    if (!isNew) this.removeStaleDrafts(path);
    this.proved.set(path, isNew);
    return isNew;
  }

  /** Last of all and deepest first: putting files in a folder changes its time, and needs its write permission. */
  settle(folder: Entry, withTime: boolean): void {
    if (withTime) setTime(utimesSync, this.locate(folder.path), folder.mtime);
    chmodSync(this.locate(folder.path), folder.mode);
  }

  /** A restore that was killed leaves the one file that it was writing. */
  private removeStaleDrafts(folder: string): void {
    try {
      for (const name of readdirSync(this.locate(folder))) {
        const [, pid] = DRAFT_NAME.exec(name) ?? [];
        if (pid && !isRunning(Number(pid))) unlinkSync(this.locate(childOf(folder, name)));
      }
    } catch {
      // A folder may allow writing but not listing, and a leftover does no harm.
    }
  }

  private makeRoot(): boolean {
    try {
      const isNew = mkdirSync(this.root, { recursive: true }) !== undefined;
      accessSync(this.root, constants.W_OK);
      return isNew;
    } catch (error) {
      throw hostError(ErrorCode.CannotWrite, `write to the folder ${this.given}`, error);
    }
  }

  private make(path: string, mode: number): boolean {
    const location = this.locate(path);
    const existing = lstatSync(location, { throwIfNoEntry: false });
    if (existing?.isDirectory()) return false;
    if (existing && !this.replacesObstacles) {
      throw new InTheWay(`a ${existing.isSymbolicLink() ? 'symlink' : 'file'} stands where the folder ${path} belongs`);
    }
    if (existing) unlinkSync(location);
    mkdirSync(location, mode | 0o700);
    return true;
  }
}
