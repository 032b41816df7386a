// Where the mapfiles of a job's images are looked for, and the naming of those that no image is read with.
import { dirname, join, resolve } from 'node:path';
import type { ImageFile } from '../../containers/container.js';
import { namesOrNone, statOrNothing } from '../../files/host.js';
import type { Job } from '../../job/job.js';
import type { Input } from '../../sets/input.js';
import { readImage } from './image-file.js';

export type Company = (path: string) => Pick<ImageFile, 'siblings' | 'givenWith'>;

function filesAt(paths: string[]): ImageFile[] {
  return [...new Map(paths.map((path) => [resolve(path), path])).values()].flatMap((location) => {
    const stats = statOrNothing(location);
    const read: ImageFile['read'] = (position, length) => readImage(location, length, position);
    return stats?.isFile() ? { location, size: stats.size, read } : [];
  });
}

/** An image's siblings are the files in its folder, and all that were `given`. Each folder is listed once. */
export function companyAmong(given: string[]): Company {
  const folders = new Map<string, ImageFile[]>();
  function siblingsIn(folder: string): ImageFile[] {
    if (!folders.has(folder)) {
      folders.set(folder, filesAt([...namesOrNone(folder).map((name) => join(folder, name)), ...given]));
    }
    return folders.get(folder)!;
  }
  return (path) => ({
    siblings: () => siblingsIn(dirname(path)),
    givenWith: given.length === 2 && given.includes(path) ? given.find((other) => other !== path) : undefined,
  });
}

export function nameUnusedMapfiles(inputs: Input[], job: Job): void {
  const known = new Set(inputs.flatMap(({ mapfiles }) => mapfiles?.used ?? []).map((path) => resolve(path)));
  const seen = inputs.flatMap(({ kind, location, mapfiles }) => (kind === 'mapfile' ? location : mapfiles?.near) ?? []);
  for (const location of seen) {
    // ddrescue keeps the state before the last as NAME.bak.
    if (!known.has(resolve(location.replace(/\.bak$/, '')))) job.warn('mapfile-not-used', location);
    known.add(resolve(location));
  }
}
