import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { Volume } from '../../src/fat/volume.js';
import { backup, type BackupOptions, restore, type RestoreOptions } from '../../src/index.js';
import { decodeHeader } from '../../src/layouts/set/disks/header.js';
import { imagesIn, noise, prose, scratch, snapshot, writeTree } from './trees.js';

/** `count` files of about `size` bytes in a few folders, half of them compressible. */
export function manyFiles(count: number, size: number, seed = 0) {
  const file = (at: number) => (at % 2 ? prose : noise)(size + ((at * 7919) % size) - (size >> 1), `${seed}/${at}`);
  const name = (at: number) => `dir${Math.floor((at * 4) / count)}/file${String(at).padStart(4, '0')}.dat`;
  return Object.fromEntries(Array.from({ length: count }, (_, at) => [name(at), file(at)]));
}

/** Writes a tree and backs it up, by default onto small disks so that a set is cheap. */
export async function makeSet(files: Parameters<typeof writeTree>[1], options: BackupOptions = {}) {
  const root = scratch();
  const [source, folder] = [writeTree(join(root, 'source'), files), join(root, 'images')];
  const result = await backup({ from: source, to: folder, size: 360, restorer: false, ...options });
  return { root, source, folder, result, images: imagesIn(folder, 'disk'), parity: imagesIn(folder, 'parity') };
}

export async function restoreTo(images: string | string[], options: RestoreOptions = {}) {
  const to = join(scratch(), 'out');
  return { ...(await restore({ images, to, ...options })), to };
}

export async function expectWhole(set: { source: string; folder: string }, options: RestoreOptions = {}) {
  const result = await restoreTo(set.folder, options);
  expect(result.problems).toEqual([]);
  expect(snapshot(result.to)).toEqual(snapshot(set.source));
  return result;
}

/** What must hold after any damage: nothing wrong under a real name, and no loss unreported. Returns what is lost. */
export function expectHonest(source: string, result: { to: string; problems: { path: string | null }[] }) {
  const [wanted, got] = [source, result.to].map((root) => snapshot(root, { metadata: false }));
  expect(Object.keys(got).filter((path) => got[path] !== wanted[path])).toEqual([]);
  const lost = Object.keys(wanted).filter((path) => !(path in got));
  const named = result.problems.map((problem) => problem.path);
  if (!named.includes(null)) expect(lost.toSorted()).toEqual(named.toSorted());
  return lost.filter((path) => wanted[path] !== 'folder');
}

export function copySet(folder: string) {
  const copy = join(scratch(), basename(folder));
  fs.cpSync(folder, copy, { recursive: true });
  return copy;
}

export function editImage(path: string, edit: (image: Buffer) => unknown) {
  const image = fs.readFileSync(path);
  edit(image);
  fs.writeFileSync(path, image);
}

/** Fills sectors as an imaging tool does those that it cannot read. */
export function spoil(path: string, firstSector: number, count = 1, fill: string | number = '-=[BAD SECTOR]=-') {
  editImage(path, (image) => image.fill(fill, firstSector * 512, Math.min(image.length, (firstSector + count) * 512)));
}

/** A disk's volume, header and piece, and the sectors of its index. */
export function anatomy(path: string) {
  const volume = Volume.open(fs.readFileSync(path))!;
  const named = (pattern: RegExp) => volume.list().find((entry) => pattern.test(entry.shortName))!;
  const header = decodeHeader(volume.read(named(/INDEX\./)))!;
  const { dataOffset, sectorsPerCluster } = volume.geometry;
  const indexRuns = [
    [dataOffset / 512, header.copySector + 1 - dataOffset / 512],
    [header.headerSector, sectorsPerCluster],
  ];
  return { volume, header, indexRuns, piece: volume.read(named(/^(BACKRITE|PARITY)\./)) };
}

export function destroyIndex(path: string) {
  for (const [first, count] of anatomy(path).indexRuns) spoil(path, first, count);
}

export function joinedPieces(images: string[]) {
  return Buffer.concat(images.map((image) => anatomy(image).piece));
}
