// Where the paths of a backup are on the host: under the sources that were named, or else under one folder.
import { lstatSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import type { Notes } from '../common/findings/notes.js';
import { ErrorCode, hostError, invalidOption, orNothing } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { childOf, hostPath, pathFromBytes } from '../common/paths.js';
import { fold, identityAt, isWindows, listedName, namesOrNone, statOrNothing } from './host.js';
import { hasWildcard } from './name-mask.js';
import { expandWildcards } from './wildcards.js';

export interface NamedSource {
  /** Ends in a slash if it is to be looked through, should it be a symlink. */
  location: string;
  /** A wildcard found it. Unlike one that was named, it may be left out as hidden or as a subfolder. */
  isMatch: boolean;
}

function remembering<T>(find: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => {
    if (!known.has(key)) known.set(key, find(key));
    return known.get(key) as T;
  };
}

/** The same for every path to one folder. Anything else is known by its path alone. */
function placeKey(location: string, stat: typeof statSync): string {
  const identity = statOrNothing(location, stat)?.isDirectory() ? identityAt(location, stat) : undefined;
  return identity ?? fold(resolve(location));
}

const realPath = (location: string): string => pathFromBytes(realpathSync.native(hostPath(location), 'buffer'));

/** Without symlinks, and with a separator at its end. Nothing if there is no such folder. */
function realFolder(location: string): string | undefined {
  return orNothing(() => join(realPath(location), sep));
}

/** Each way to cut a path after a separator, from the left. */
function cutsOf(path: string): { folder: string; rest: string }[] {
  const ends = [...path.matchAll(/[/\\]/g)].map(({ index }) => index + 1);
  return ends.map((end) => ({ folder: path.slice(0, end), rest: path.slice(end) }));
}

export class Sources {
  /** By the name that each is stored under. With none, the backup is of all that is in `from`. */
  readonly named = new Map<string, NamedSource>();
  readonly from: string;
  private readonly namesIn = remembering(namesOrNone);
  private readonly keyOf = remembering((location) => placeKey(location, statSync));
  private readonly realFolder = remembering(realFolder);
  /** By `placeKey`: the path in the backup. */
  private places?: Map<string, string>;

  constructor(
    readonly givenFrom: string,
    given: string[],
    private readonly notes: Notes,
    /** Take a source that is a symlink for what it points to, as cp does. */
    private readonly followsLinks: boolean = false,
  ) {
    this.from = resolve(givenFrom);
    for (const pattern of given) {
      for (const source of expandWildcards(pattern, this.from)) this.add(source, source !== pattern);
    }
    this.warnOfNesting();
  }

  locate(path: string): string {
    if (this.named.size === 0) return `${this.from}/${path}`;
    const [top] = path.split('/', 1);
    return this.named.get(top)!.location + path.slice(top.length);
  }

  /** What an absolute path or mask on the host is in the backup, starting with "./". One source may lie in another. */
  pathsInBackup(text: string): string[] {
    if (!isAbsolute(text)) return [];
    this.places ??= this.findPlaces();
    const paths: string[] = [];
    for (const spelling of new Set([text, this.withRealFolders(text)])) {
      for (const { folder, rest } of cutsOf(spelling)) {
        const place = this.places.get(this.keyOf(folder));
        if (place !== undefined) paths.push(childOf(place, rest));
      }
    }
    // A symlink that the backup holds stands for itself, and not for the source that it points to.
    const whole = this.places.get(placeKey(text, paths.length > 0 ? lstatSync : statSync));
    if (whole !== undefined) paths.push(whole);
    return [...new Set(paths)].map((path) => `./${path}`);
  }

  /** A symlink on the way may lead into the middle of a source. */
  private withRealFolders(text: string): string {
    for (const { folder, rest } of cutsOf(text).reverse()) {
      const real = this.realFolder(folder);
      if (real !== undefined) return real + rest;
    }
    return text;
  }

  private findPlaces(): Map<string, string> {
    const places = new Map<string, string>();
    for (const [name, { location }] of this.named) places.set(placeKey(location, lstatSync), name);
    const parents = new Set([...this.named.values()].map(({ location }) => dirname(location)));
    const [top = this.from] = parents;
    if (parents.size <= 1) places.set(this.keyOf(top), '');
    return places;
  }

  private add(source: string, isMatch: boolean): void {
    const full = resolve(this.from, source);
    let location = /(^|[/\\])\.{0,2}$/.test(source) ? `${full}/` : full;
    try {
      const target = lstatSync(hostPath(location)).isSymbolicLink() ? statOrNothing(location) : undefined;
      if (target && this.followsLinks) location = realPath(location);
      else if (target?.isDirectory()) this.notes.warn('source-is-symlink', source);
    } catch (error) {
      if (!hasWildcard(source)) throw hostError(ErrorCode.CannotOpen, `open ${source}`, error);
      throw invalidOption(`Nothing matches ${source}. To choose by mask in subfolders too, use ${option('include')}.`);
    }
    // Typed as `data` or as `DATA`, one folder must have one name, or an increment would store it anew.
    const name = isMatch ? basename(full) : listedName(full, this.namesIn);
    if (name === '') {
      throw invalidOption(`${source} has no name to be stored under. Use ${option('from', source)} instead.`);
    }
    const earlier = this.named.get(name);
    if (earlier && !isSamePath(earlier.location, location)) {
      const advice = `Use ${option('from')} with a folder above them, and ${option('include')}.`;
      throw invalidOption(`Two sources are both named ${name}. ${advice}`);
    }
    if (!earlier || !isMatch) this.named.set(name, { location, isMatch });
  }

  private warnOfNesting(): void {
    const all = new Set([...this.named.values()].map(({ location }) => resolve(location)));
    const liesInAnother = (location: string): boolean => {
      const folder = dirname(location);
      return folder !== location && (all.has(folder) || liesInAnother(folder));
    };
    const inner = [...all].find(liesInAnother);
    if (inner) this.notes.warn('source-in-another', inner);
  }
}

function isSamePath(one: string, other: string): boolean {
  return isWindows() ? fold(resolve(one)) === fold(resolve(other)) : resolve(one) === resolve(other);
}
