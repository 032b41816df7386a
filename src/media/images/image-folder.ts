// What a reader finds in a folder of images: the files as they stand once any interrupted replacement is finished.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { namesIn, statOrNothing } from '../../files/host.js';
import { expandWildcards } from '../../files/wildcards.js';
import { pendingChanges, WORK_PREFIX } from './work-folders.js';

/** Where symlinks lead. The last part of the path need not exist. */
export function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realpathSync(dirname(path)), basename(path));
}

/** Expands wildcards, as cmd.exe does not. */
export function expandImages<Bytes>(inputs: (string | Bytes)[]): (string | Bytes)[] {
  return inputs.flatMap((input): (string | Bytes)[] => {
    if (typeof input !== 'string') return [input];
    return expandWildcards(input).filter((path) => path === input || !basename(path).startsWith(WORK_PREFIX));
  });
}

export const isFile = (path: string): boolean => statOrNothing(path)?.isFile() === true;

/** Finds the file that has an image's contents. It looks at each folder once. */
export class CurrentFiles {
  private readonly changes = new Map<string, Map<string, string | null>>();

  /** The path itself, unless a killed run has left its successor in a hidden folder; `null` if it is to go. */
  of(path: string): string | null {
    try {
      const named = this.changesIn(dirname(path)).get(basename(path));
      if (named !== undefined) return named;
      const real = realpathSync(path);
      return this.changesIn(dirname(real)).get(basename(real)) ?? path;
    } catch {
      // Opening it will say what is wrong.
      return path;
    }
  }

  /** All that a folder holds but subfolders. A symlink that leads nowhere may have led to an image. */
  in(folder: string): string[] {
    const names = new Set([...namesIn(folder), ...this.changesIn(folder).keys()]);
    const visible = [...names].filter((name) => !name.startsWith(WORK_PREFIX));
    return visible
      .flatMap((name) => this.of(join(folder, name)) ?? [])
      .filter((path) => !statOrNothing(path)?.isDirectory());
  }

  private changesIn(folder: string): Map<string, string | null> {
    if (!this.changes.has(folder)) this.changes.set(folder, pendingChanges(realpathSync(folder)));
    return this.changes.get(folder)!;
  }
}

export const isInWorkFolder = (path: string): boolean => basename(dirname(path)).startsWith(WORK_PREFIX);

export function visibleNames(folder: string): string[] {
  return readdirSync(folder).filter((name) => !name.startsWith(WORK_PREFIX));
}

/** The locks and hidden folders of runs that are going or were killed. */
export function workPaths(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => name.startsWith(WORK_PREFIX)).map((name) => join(folder, name));
}
