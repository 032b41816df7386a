// Gives a folder that was filled under a draft's name its own. Another restore may have written there meanwhile.
import { fsyncSync, renameSync, rmdirSync, rmSync, type Stats } from 'node:fs';
import { orNothing } from '../common/errors.js';
import { hostPath } from '../common/paths.js';
import { readFully } from '../common/read-fully.js';
import { lookAt } from './drafts.js';
import { withFile } from './host-file.js';
import { namesIn, readLink } from './host.js';

/** Whether a restored file or symlink may take the place of one that is there. */
type MayReplace = (ours: Stats, theirs: Stats) => boolean;

const READ_STEP = 1024 * 1024;

function haveSameBytes(one: number, other: number, size: number): boolean {
  const [ours, theirs] = [Buffer.allocUnsafe(Math.min(size, READ_STEP)), Buffer.allocUnsafe(Math.min(size, READ_STEP))];
  for (let at = 0; at < size; at += READ_STEP) {
    const part = ours.subarray(0, readFully(one, ours, at));
    if (!part.equals(theirs.subarray(0, readFully(other, theirs, at)))) return false;
  }
  return true;
}

function areSame(from: string, ours: Stats, to: string, theirs: Stats): boolean {
  if (ours.isSymbolicLink() && theirs.isSymbolicLink()) return readLink(from) === readLink(to);
  if (!ours.isFile() || !theirs.isFile() || ours.size !== theirs.size) return false;
  return withFile(from, (one) => withFile(to, (other) => haveSameBytes(one, other, ours.size)));
}

/** Moves what `draft` holds into `folder`, and returns the paths below it where something different was kept. */
function merge(draft: string, folder: string, mayReplace: MayReplace): string[] {
  const taken: string[] = [];
  for (const name of namesIn(draft)) {
    const [from, to] = [`${draft}/${name}`, `${folder}/${name}`];
    const [ours, theirs] = [lookAt(from)!, lookAt(to)];
    if (!theirs) renameSync(hostPath(from), hostPath(to));
    else if (ours.isDirectory() && theirs.isDirectory()) {
      for (const path of merge(from, to, mayReplace)) taken.push(`${name}/${path}`);
    } else if (!ours.isDirectory() && !theirs.isDirectory() && mayReplace(ours, theirs)) {
      // A power cut must not leave neither version.
      if (ours.isFile()) withFile(from, fsyncSync);
      renameSync(hostPath(from), hostPath(to));
    } else {
      if (!orNothing(() => areSame(from, ours, to, theirs))) taken.push(name);
      rmSync(hostPath(from), { recursive: true });
    }
  }
  rmdirSync(hostPath(draft));
  return taken;
}

/** Puts a draft in the place of the empty folder that kept its name. Returns what `merge` does. */
export function revealFolder(draft: string, folder: string, mayReplace: MayReplace): string[] {
  try {
    renameSync(hostPath(draft), hostPath(folder));
    return [];
  } catch {
    // The folder is no longer empty, or the file system never renames onto a folder.
    return merge(draft, folder, mayReplace);
  }
}
