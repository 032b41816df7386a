// What a backup must leave out of its sources: the images that it writes, replaces or builds on.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Job } from '../../job/job.js';
import { type Input, isFound } from '../../sets/input.js';
import { examineFolder } from './find.js';
import { expandImages, visibleNames, workPaths } from './image-folder.js';

/** The paths of the sets in a folder. The folder itself is among them only if it holds nothing else. */
export function setPathsIn(folder: string, images: Input[]): string[] {
  const files = new Set(images.filter(isFound).map(({ file, location }) => file ?? location));
  const isAllItHolds = visibleNames(folder).every((name) => files.has(join(folder, name)));
  return [...(isAllItHolds ? [folder] : []), ...files, ...workPaths(folder)];
}

/** The same for the images and folders that a user named. */
export async function setPathsOf(inputs: (string | Uint8Array)[], job: Job): Promise<string[]> {
  const paths: string[] = [];
  for (const input of expandImages(inputs)) {
    if (typeof input !== 'string') continue;
    const isFolder = statSync(input, { throwIfNoEntry: false })?.isDirectory();
    paths.push(...(isFolder ? setPathsIn(input, await examineFolder(input, job)) : [input]));
  }
  return paths;
}
