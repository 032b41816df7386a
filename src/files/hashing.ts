// Reading files ahead of a backup: to see what changed, and to give a reproducible set its id.
import { createHash } from 'node:crypto';
import { type Entry } from '../common/entry.js';
import { Notes } from '../common/findings/notes.js';
import { SET_ID_BYTES } from '../common/limits.js';
import { pathToBytes } from '../common/paths.js';
import { openHostFile } from './host-file.js';
import type { Tree } from './scan.js';
import { ContentHash } from '../common/content-hash.js';

const READ_STEP = 1024 * 1024;

/** Nothing if the file cannot be read; the backup itself will then say why. */
export async function hashOfFile(
  entry: Entry,
  tree: Tree,
  checkpoint: () => Promise<void>,
): Promise<string | undefined> {
  const file = openHostFile(entry, tree.locate(entry.path), new Notes(), true);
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
