// The backups and ordinary disks that every trial draws from, with the files that each truly holds.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { add, backup, type BackupOptions } from '../../src/index.js';
import { buildSet } from '../layouts/msbackup/builder.js';
import { buildZip, onDisks } from '../layouts/pkzip/builder.js';
import { fileOn, MTIME, offsetOf } from '../layouts/shared/harness.js';
import { noise, writeTree } from '../support/trees.js';

type Files = Record<string, Buffer>;

export interface Disk {
  image: Buffer;
  parity: boolean;
  /** The image as a file, and as a gzip file. */
  raw: string;
  packed: string;
  /** Offsets in the midst of stored data, where damage cannot be harmless. */
  spots: number[];
}

/** A set, or one ordinary disk. */
export interface Backup {
  title: string;
  layout: string;
  hasChecksums: boolean;
  name?: string;
  id?: string;
  /** For an increment, the whole tree as it then was. */
  files: Files;
  disks: Disk[];
}

export interface Pool {
  /** Each is oldest first. A full set is a chain of one. */
  chains: Backup[][];
  ordinary: Backup[];
}

const SMALL = 1600;
/** Enough to need a second 160K disk. */
const LARGE = 165_000;
const PROBE = 12;
const PROBE_STEP = 16_384;

/** Names 1 and 3 are one bit apart. No other tree has these names or bytes. */
function treeOf(tag: string, binarySize = SMALL): Files {
  const paths = [`${tag}1.TXT`, `${tag}3.TXT`, `DOCS/${tag}4.TXT`, `DOCS/${tag}5.BIN`, `DOCS/${tag}6.TXT`];
  const sized = (path: string) => [path, noise(path.endsWith('.BIN') ? binarySize : SMALL, path)];
  return Object.fromEntries([...paths, `ZED/${tag}7.TXT`].map(sized));
}

/** One file changes, one goes and one comes. */
function nextTree(files: Files, tag: string, step: number): Files {
  const next = { ...files };
  delete next[step === 1 ? `${tag}3.TXT` : `ZED/${tag}7.TXT`];
  next[`DOCS/${tag}4.TXT`] = noise(SMALL + step, `${tag} changed ${step}`);
  next[`DOCS/${tag}NEW${step}.TXT`] = noise(SMALL, `${tag} new ${step}`);
  return next;
}

/** Where the files' bytes lie as they are. */
function spotsOfFiles(image: Buffer, files: Files) {
  const spots: number[] = [];
  for (const data of Object.values(files)) {
    for (let at = SMALL / 2; at + SMALL / 2 <= data.length; at += PROBE_STEP) {
      spots.push(image.indexOf(data.subarray(at, at + PROBE)));
    }
  }
  return spots.filter((spot) => spot >= 0);
}

/** The default layout compresses, so its spots are spread over the piece. */
function spotsOfPiece(image: Buffer, name: string) {
  const { length } = fileOn(image, name);
  return [0.1, 0.4, 0.7, 0.99].map((part) => offsetOf(image, name, Math.floor(length * part)));
}

export async function buildPool(root: string): Promise<Pool> {
  let made = 0;
  const newPath = () => join(root, `${made++}`);

  function diskOf(image: Buffer, spots: number[], parity = false): Disk {
    const [raw, packed] = [newPath(), newPath()];
    fs.writeFileSync(raw, image);
    fs.writeFileSync(packed, gzipSync(image, { level: 1 }));
    return { image, parity, raw, packed, spots };
  }

  /** Fixed times and modes, so that a seed means the same bytes on every run. */
  function sourceOf(files: Files) {
    const source = writeTree(newPath(), files);
    for (const path of Object.keys(files).map((name) => join(source, name))) {
      fs.chmodSync(path, 0o644);
      fs.chmodSync(dirname(path), 0o755);
      for (const each of [path, dirname(path)]) fs.utimesSync(each, MTIME, MTIME);
    }
    return source;
  }

  async function written(title: string, files: Files, options: BackupOptions): Promise<Backup> {
    const { layout = 'set' } = options;
    const result = await backup({ from: sourceOf(files), size: 160, inMemory: true, reproducible: true, ...options });
    const disks = result.disks.map(({ image: bytes, number, parity }) => {
      const image = Buffer.from(bytes!);
      const piece = `${parity ? 'PARITY' : 'BACKRITE'}.00${number}`;
      return diskOf(image, layout === 'set' ? spotsOfPiece(image, piece) : spotsOfFiles(image, files), parity);
    });
    if (layout === 'msdos') return { title, layout, hasChecksums: false, files, disks };
    return { title, layout, hasChecksums: true, name: result.name, id: result.id!, files, disks };
  }

  async function chainOf(tag: string, names: string[], binarySize: number, options: BackupOptions = {}) {
    const chain: Backup[] = [];
    for (const [step, name] of names.entries()) {
      const parent = chain.at(-1);
      const files = parent ? nextTree(parent.files, tag, step) : treeOf(tag, binarySize);
      const since = parent?.disks.map(({ image }) => image);
      const title = `${tag.toLowerCase()}-${'abc'[step]}`;
      chain.push(await written(title, files, { name, since, restorer: false, ...options }));
    }
    return chain;
  }

  function built(title: string, layout: string, files: Files, images: Buffer[]): Backup {
    const disks = images.map((image) => diskOf(image, spotsOfFiles(image, files)));
    return { title, layout, hasChecksums: layout !== 'disk', files, disks };
  }

  function msbackup(files: Files) {
    const onDrive = Object.fromEntries(Object.entries(files).map(([path, data]) => [`D:/${path}`, data]));
    return built('msbackup', 'msbackup', files, buildSet(onDrive, { method: 'none', blocks: 1 }).images);
  }

  function pkzip(files: Files) {
    const members = Object.entries(files).map(([name, data]) => ({ name, data, method: 0 }));
    return built('pkzip', 'pkzip', files, onDisks(buildZip(members, { cuts: 4096 }).pieces));
  }

  async function ordinary(tag: string) {
    const files = { ...treeOf(tag), 'SETUP.EXE': noise(SMALL, tag) };
    const image = `${newPath()}.img`;
    const sources = [...new Set(Object.keys(files).map((path) => path.split('/')[0]))];
    await add({ image, from: sourceOf(files), sources, size: 160 });
    return built(tag.toLowerCase(), 'disk', files, [fs.readFileSync(image)]);
  }

  return {
    chains: [
      await chainOf('ONE', ['backup'], SMALL),
      await chainOf('TWO', ['two'], LARGE),
      await chainOf('PAR', ['guarded'], LARGE, { parity: 1 }),
      await chainOf('DEF', ['backup', 'backup', 'backup'], SMALL),
      await chainOf('WORK', ['work', 'work', 'work'], SMALL),
      await chainOf('DAYS', ['full', 'monday', 'tuesday'], LARGE),
      [await written('plain', treeOf('PL', LARGE), { layout: 'plain', name: 'plain' })],
      [await written('note', treeOf('NOTE'), { layout: 'plain', name: 'note' })],
      [await written('msdos', treeOf('DOS', LARGE), { layout: 'msdos' })],
      [await written('tiny', treeOf('TINY'), { layout: 'msdos' })],
      [msbackup(treeOf('MSB'))],
      [pkzip(treeOf('ZIP'))],
    ],
    ordinary: [await ordinary('GAME'), await ordinary('TOOL'), await ordinary('DEMO')],
  };
}
