import { createCipheriv, createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { hostPath, pathFromBytes } from '../../src/common/paths.js';

/** A new folder that goes when the test ends. */
export function scratch() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'backrite-test-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Seeded bytes that do not compress. */
export function noise(size: number, seed: number | string = 0) {
  const key = createHash('sha256').update(`${seed}`).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

/** Seeded bytes that compress to a little over half. */
export function prose(size: number, seed: number | string = 0) {
  return Buffer.from(noise(size, seed).map((byte) => 'eeettaaoinsr  h\n'.charCodeAt(byte & 15)));
}

/** A seeded source of whole numbers below a limit. */
export function dice(seed: number | string) {
  let rolls = 0;
  return (limit: number) => noise(4, `${seed}/${rolls++}`).readUInt32LE() % limit;
}

/** Writes files by path. A path that ends in "/" is a folder, and `{ link }` is a symlink. */
export function writeTree(root: string, files: Record<string, string | Buffer | { link: string }>) {
  fs.mkdirSync(root, { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    const full = join(root, path);
    fs.mkdirSync(hostPath(path.endsWith('/') ? full : dirname(full)), { recursive: true });
    if (path.endsWith('/')) continue;
    if (typeof content === 'object' && 'link' in content) fs.symlinkSync(hostPath(content.link), hostPath(full));
    else fs.writeFileSync(hostPath(full), content);
  }
  return root;
}

/** Every path under `root` with its kind and contents, and with `metadata` its mode and time, for `toEqual`. */
export function snapshot(root: string, { metadata = true } = {}) {
  const found: Record<string, string> = {};
  const visit = (folder: string) => {
    for (const name of fs.readdirSync(hostPath(join(root, folder)), 'buffer')) {
      const path = join(folder, pathFromBytes(name));
      const full = hostPath(join(root, path));
      const stats = fs.lstatSync(full);
      let what = 'folder';
      if (stats.isSymbolicLink()) what = `-> ${pathFromBytes(fs.readlinkSync(full, 'buffer'))}`;
      else if (stats.isFile()) what = createHash('sha1').update(fs.readFileSync(full)).digest('hex');
      found[path] = metadata
        ? `${what} ${(stats.mode & 0o7777).toString(8)} ${Math.floor(stats.mtimeMs / 1000)}`
        : what;
      if (stats.isDirectory()) visit(path);
    }
  };
  if (fs.existsSync(root)) visit('');
  return found;
}

export const hashesOf = (root: string) => snapshot(root, { metadata: false });

/** The images in a folder, in name order. */
export function imagesIn(folder: string, prefix = '') {
  const names = fs.readdirSync(folder).filter((name) => name.startsWith(prefix) && /\.img$/i.test(name));
  return names.sort().map((name) => join(folder, name));
}
