// Disks that mtools made and reads, and a drive in which a stand-in for a person changes them.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Status } from '../../src/index.js';
import { mustRun } from './tools.js';
import { scratch, snapshot, writeTree } from './trees.js';

export function floppy(size = 360, files: Record<string, string | Buffer> = {}, label = 'MINE') {
  const folder = scratch();
  const image = join(folder, 'floppy.img');
  mustRun('mformat', ['-C', '-f', `${size}`, '-v', label, '-i', image, '::']);
  const tree = writeTree(join(folder, 'files'), files);
  for (const name of Object.keys(files)) mustRun('mcopy', ['-i', image, join(tree, name), '::']);
  return image;
}

export const floppies = (count: number, size = 360) => Array.from({ length: count }, () => floppy(size));

/** What mtools finds on a disk, which fsck.fat must also pass. */
export function contentsOf(image: string) {
  mustRun('fsck.fat', ['-n', image]);
  const folder = scratch();
  mustRun('mcopy', ['-s', '-i', image, '::', folder]);
  return snapshot(folder, { metadata: false });
}

export const bytesOf = (images: string[]) => images.map((image) => fs.readFileSync(image).toString('base64'));

/** A symlink stands for the drive, so that what is written stays on the disk that was in it. */
export function emptyDrive() {
  const path = join(scratch(), 'drive');
  const insert = (image?: string) => {
    fs.rmSync(path, { force: true });
    if (image) fs.symlinkSync(image, path);
  };
  return { path, insert };
}

/** Options for a job whose every request is met with the next of `moves`: a disk to insert, no disk, or an answer. */
export function feeding(moves: (string | undefined | { answer: string })[]) {
  const { path, insert } = emptyDrive();
  const left = [...moves];
  const messages: string[] = [];
  const onStatus = ({ status, message, prompt }) => {
    if (status !== Status.DiskChange) return;
    messages.push(message.replaceAll(path, 'A:'));
    if (left.length === 0) return;
    const move = left.shift();
    if (typeof move === 'object') prompt.answer(move.answer);
    else insert(move);
  };
  return { options: { drive: path, onStatus }, messages };
}
