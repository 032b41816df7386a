// Finds what a backup will hold, in path order.
import { lstatSync, type Stats } from 'node:fs';
import type { Entry, Problem } from '../common/entry.js';
import type { Notes } from '../common/findings/notes.js';
import { BackriteError, causeOf, ErrorCode, orCannot, systemCode } from '../common/errors.js';
import { MAX_ENTRIES, MAX_PATH_BYTES, tooManyEntries } from '../common/limits.js';
import { option } from '../common/option-names.js';
import { childOf, hostPath, nameOf, pathToBytes } from '../common/paths.js';
import { grouped } from '../common/words.js';
import { Attribute, modeOf } from '../fat/directory.js';
import { isReadOnly, isWindows, KnownFiles, namesIn, PERMISSION_BITS, readLink, secondsOf, typeOf } from './host.js';
import type { Selection } from './selection.js';
import { Sources } from './sources.js';
import { attributesAround, keyFor } from './windows-attributes.js';

export interface ScanOptions {
  selection: Selection;
  recurse: boolean;
  skipHidden: boolean;
  /** Only files and symlinks changed at or after this time. */
  newerThan?: number;
  /** Host paths that must not get into the backup, such as its own output. */
  leaveOut: string[];
  notes: Notes;
  /** Called before each folder is read. */
  onFolder(path: string): Promise<void>;
}

export interface Tree {
  entries: Entry[];
  /** Paths that exist but could not be looked at or into. */
  unreadable: string[];
  locate(path: string): string;
  /** By path: the files that a program gave as bytes, which are nowhere on the host. */
  given?: ReadonlyMap<string, Buffer>;
  /** Those of them and of their folders that came without a time, and have that of the run. */
  undated?: ReadonlySet<string>;
}

const MOST_BYTES_PER_CODE_UNIT = 3;
const SHOWN_OF_A_LONG_PATH = 60;

function pathTooLong(path: string): BackriteError {
  return new BackriteError(
    ErrorCode.LimitExceeded,
    `A path under ${path.slice(0, SHOWN_OF_A_LONG_PATH)}… is too long: the limit is ${grouped(MAX_PATH_BYTES)} bytes, ` +
      `and the system's own counts the folders above it too. Shorten it, or leave it out with ${option('exclude')}.`,
  );
}

function isTooLong(path: string): boolean {
  return path.length * MOST_BYTES_PER_CODE_UNIT > MAX_PATH_BYTES && pathToBytes(path).length > MAX_PATH_BYTES;
}

/** Windows has only a read-only attribute. Node reports 0666 for the rest, with which no folder could be entered. */
function storedMode(stats: Stats): number {
  if (!isWindows()) return stats.mode & PERMISSION_BITS;
  if (stats.isDirectory()) return modeOf(Attribute.Folder);
  return modeOf(isReadOnly(stats) ? Attribute.ReadOnly : 0);
}

/** What may keep an entry out, besides the masks. A source that was named is always taken. */
type Limits = Pick<ScanOptions, 'recurse' | 'skipHidden'>;
const NO_LIMITS: Limits = { recurse: true, skipHidden: false };

class Scanner {
  readonly entries: Entry[] = [];
  readonly unreadable: string[] = [];
  readonly problems: Problem[] = [];
  private readonly leftOut: KnownFiles;

  constructor(
    private readonly options: ScanOptions,
    /** On Windows. */
    private readonly attributes?: Map<string, number>,
  ) {
    this.leftOut = new KnownFiles(options.leaveOut);
  }

  async scan({ named, from, givenFrom }: Sources): Promise<void> {
    for (const name of [...named.keys()].sort()) {
      const { location, isMatch } = named.get(name)!;
      const folder = this.add(name, location, isMatch ? this.options : NO_LIMITS);
      if (folder) await this.descend(folder, location);
    }
    if (named.size > 0) return;
    const names = orCannot(ErrorCode.CannotOpen, `open the folder ${givenFrom}`, () => namesIn(from));
    await this.options.onFolder('');
    await this.addAll('', from, names);
  }

  private async addAll(path: string, location: string, names: string[]): Promise<void> {
    for (const name of names) {
      const childLocation = `${location}/${name}`;
      const folder = this.add(childOf(path, name), childLocation, this.options);
      if (folder) await this.descend(folder, childLocation);
    }
  }

  private async descend(folder: Entry, location: string): Promise<void> {
    const { selection, newerThan } = this.options;
    await this.options.onFolder(folder.path);
    let names: string[] = [];
    try {
      names = namesIn(location);
    } catch (error) {
      this.skip(folder.path, `its contents cannot be read: ${causeOf(error)}`);
    }
    await this.addAll(folder.path, location, names);
    const isEmpty = this.entries.at(-1) === folder;
    const isWantedItself = newerThan === undefined && selection.has(folder);
    if (isEmpty && !isWantedItself) this.entries.pop();
  }

  /** Returns a folder that is to be looked into. */
  private add(path: string, location: string, { recurse, skipHidden }: Limits): Entry | undefined {
    const { selection, newerThan = -Infinity } = this.options;
    const attributes = this.attributes?.get(keyFor(location));
    if (skipHidden && (nameOf(path).startsWith('.') || (attributes ?? 0) & Attribute.Hidden)) return undefined;
    let stats: Stats;
    let target: string | undefined;
    try {
      stats = lstatSync(hostPath(location));
      if (stats.isSymbolicLink()) target = readLink(location);
    } catch (error) {
      if (systemCode(error) === 'ENAMETOOLONG' && selection.mayHold(path)) throw pathTooLong(path);
      // What cannot be looked at may be a folder with chosen files in it.
      const mayHoldFiles = recurse && systemCode(error) !== 'ENOENT' && selection.mayHold(path);
      if (selection.has({ path, type: 'file' }) || mayHoldFiles) this.skip(path, causeOf(error));
      return undefined;
    }
    if (this.leftOut.has(location, stats)) return undefined;
    const type = typeOf(stats);
    if (type === 'device') {
      const reason = 'it is a FIFO, socket or device, which a backup cannot hold';
      if (selection.has({ path, type: 'file' })) this.problems.push({ path, kind: 'skipped', reason });
      return undefined;
    }
    const size = type === 'file' ? stats.size : 0;
    const mode = storedMode(stats);
    const entry: Entry = { path, type, size, mode, mtime: secondsOf(stats), exactMtime: stats.mtimeMs, target };
    if (attributes) entry.attributes = attributes;
    if (type === 'folder') return recurse && selection.mayHold(path) ? this.take(entry) : undefined;
    if (selection.has(entry) && entry.mtime >= newerThan) this.take(entry);
    return undefined;
  }

  private take(entry: Entry): Entry {
    if (isTooLong(entry.path)) throw pathTooLong(entry.path);
    if (this.entries.length === MAX_ENTRIES) throw tooManyEntries();
    this.entries.push(entry);
    return entry;
  }

  private skip(path: string, reason: string): void {
    this.unreadable.push(path);
    this.problems.push({ path, kind: 'skipped', reason });
  }
}

export async function scanSources(sources: Sources, options: ScanOptions): Promise<Tree> {
  const { named, from } = sources;
  const tops = named.size > 0 ? [...named.values()].map(({ location }) => location) : [from];
  const attributes = isWindows() ? attributesAround(tops, options.notes) : undefined;
  let scanner: Scanner;
  do {
    scanner = new Scanner(options, attributes);
    await scanner.scan(sources);
  } while (options.selection.startOverIfNeeded());
  for (const problem of scanner.problems) options.notes.problem(problem);
  return { entries: scanner.entries, unreadable: scanner.unreadable, locate: (path) => sources.locate(path) };
}

export function scanTree(options: ScanOptions & { from: string; sources: string[] }): Promise<Tree> {
  return scanSources(new Sources(options.from, options.sources, options.notes), options);
}
