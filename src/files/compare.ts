// Compares what a backup holds with what is on the host.
import { closeSync, existsSync, lstatSync, openSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Entry, FileSink, Sink } from '../common/entry.js';
import { causeOf, ErrorCode, orCannot, orNothing, systemCode } from '../common/errors.js';
import type { Notes } from '../common/findings/notes.js';
import { hostPath } from '../common/paths.js';
import { readFully } from '../common/read-fully.js';
import { READ_SAFELY } from './host-file.js';
import { isWindows, readLink, typeOf } from './host.js';
import { isSafePath, isUnfitOnWindows } from './unfit-names.js';

/** Why what stands at `location` is not `entry`, as far as that shows without reading a file's contents. */
export function outwardDifference(entry: Entry, location: string, stats: Stats): string | undefined {
  const type = typeOf(stats);
  if (type !== entry.type) return `it is a ${type} there, and a ${entry.type} in the backup`;
  if (type === 'symlink') return readLink(location) === entry.target ? undefined : 'it points elsewhere';
  return type === 'file' && stats.size !== entry.size ? 'its size differs' : undefined;
}

/** Checks bytes as they come against a file of the same size. */
export class ContentCheck {
  private readonly descriptor: number;
  private isSame = true;

  constructor(location: string) {
    this.descriptor = openSync(hostPath(location), READ_SAFELY);
  }

  write(data: Buffer, position: number): void {
    if (!this.isSame) return;
    const theirs = Buffer.allocUnsafe(data.length);
    const length = orNothing(() => readFully(this.descriptor, theirs, position));
    this.isSame = length === data.length && theirs.equals(data);
  }

  /** Whether every byte so far was the same. */
  close(): boolean {
    closeSync(this.descriptor);
    return this.isSame;
  }
}

/** Reports what differs from the tree under `root`; without a root, only what is lost. */
export class Checker implements Sink {
  private reading?: ContentCheck;

  constructor(
    private readonly notes: Notes,
    private readonly root?: string,
  ) {}

  open(entry: Entry): FileSink | undefined {
    this.reading = this.root === undefined ? undefined : this.startComparing(entry, `${this.root}/${entry.path}`);
    if (entry.type !== 'file') return undefined;
    return {
      write: (data, position) => this.reading?.write(data, position),
      finish: () => {
        if (this.close() === false) this.differs(entry, 'its contents differ');
      },
      fail: (reason) => {
        this.close();
        this.lose(entry.path, reason);
      },
    };
  }

  lose(path: string | null, reason: string): void {
    this.notes.problem({ path, kind: 'lost', reason });
  }

  close(): boolean | undefined {
    const isSame = this.reading?.close();
    this.reading = undefined;
    return isSame;
  }

  private startComparing(entry: Entry, location: string): ContentCheck | undefined {
    try {
      if (!isSafePath(entry.path)) throw new Error('its path leads out of the folder');
      if (isWindows() && entry.path.split('/').some(isUnfitOnWindows)) throw new Error('Windows cannot hold its name');
      const difference = outwardDifference(entry, location, lstatSync(hostPath(location)));
      if (difference) this.differs(entry, difference);
      else if (entry.type === 'file') return new ContentCheck(location);
    } catch (error) {
      this.differs(entry, systemCode(error) === 'ENOENT' ? 'it is not in the folder' : causeOf(error));
    }
    return undefined;
  }

  private differs({ path }: Entry, reason: string): void {
    this.notes.problem({ path, kind: 'differs', reason });
  }
}

/**
 * The folder that a backup's paths count from, given the names at its top. `backup docs` stores docs under its name,
 * and people then compare with docs itself as readily as with its parent.
 */
export function findCompared(against: string, tops: string[]): { root: string; sources: string[] } {
  orCannot(ErrorCode.CannotOpen, `open the folder ${against}`, () => statSync(`${against}/`));
  const full = resolve(against);
  const isTheTop = tops.length === 1 && tops[0] === basename(full) && !existsSync(join(full, tops[0]));
  return isTheTop ? { root: dirname(full), sources: tops } : { root: full, sources: [] };
}
