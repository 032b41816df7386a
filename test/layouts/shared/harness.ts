// Drives a layout in memory, with a source, a target for disks and a sink that a test can make misbehave.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, type TestContext } from 'vitest';
import type { Entry, Sink, Source } from '../../../src/common/entry.js';
import { Notes } from '../../../src/common/findings/notes.js';
import { ancestorsOf } from '../../../src/common/paths.js';
import { findInconsistency } from '../../../src/fat/check.js';
import { toStamp } from '../../../src/fat/dos-time.js';
import { clusterOffset, standardGeometry } from '../../../src/fat/geometry.js';
import { Volume } from '../../../src/fat/volume.js';
import type { DiskTarget, LoadedDisk, RawDisk, WritableLayout } from '../../../src/layouts/layout.js';
import { identify, layoutNamed, LAYOUTS } from '../../../src/layouts/registry.js';
import { outsideFile } from '../../support/tools.js';
import { noise } from '../../support/trees.js';

export const MTIME = 700_000_000;
export const STAMP = toStamp(MTIME);
export const BAD_SECTOR = '-=[BAD SECTOR]=-';

/** A path that ends in "/" is a folder. */
export type Files = Record<string, string | Buffer | { link: string }>;

export function outsideImage(context: TestContext, ...parts: string[]) {
  return gunzipSync(readFileSync(outsideFile(context, ...parts)));
}

/** A disk with files in its root, under 8.3 names. */
export function diskWith(files: Record<string, string | Buffer> = {}, kib = 360) {
  const volume = Volume.format(standardGeometry(kib)!, { label: 'OLD', serial: 7, banner: '', stamp: STAMP });
  for (const [shortName, data] of Object.entries(files)) volume.addFile(spec(shortName), Buffer.from(data));
  return volume;
}

export const spec = (shortName: string) => ({ shortName, attributes: 0x20, stamp: STAMP });

export function fileOn(image: Buffer, shortName: string) {
  const volume = Volume.open(image)!;
  return volume.read(volume.find(shortName)!);
}

/** Where a byte of a root file lies in the image. */
export function offsetOf(image: Buffer, shortName: string, position = 0) {
  const volume = Volume.open(image)!;
  const { clusterSize } = volume.geometry;
  const cluster = volume.clustersOf(volume.find(shortName)!)![Math.floor(position / clusterSize)];
  return clusterOffset(volume.geometry, cluster) + (position % clusterSize);
}

export function fillSector(image: Buffer, offset: number, fill: string | number) {
  const start = offset - (offset % 512);
  return image.fill(fill, start, start + 512);
}

export function replaceFile(image: Buffer, shortName: string, data: Buffer) {
  const volume = Volume.open(image)!;
  volume.remove(volume.find(shortName)!);
  volume.addFile(spec(shortName), data);
}

/** The contents of the files alone, to compare with what was restored. */
export function contentsOf(files: Files) {
  const regular = Object.entries(files).filter(
    ([path, data]) => !path.endsWith('/') && !Object.hasOwn(Object(data), 'link'),
  );
  return Object.fromEntries(regular.map(([path, data]) => [path, Buffer.from(data as Buffer)]));
}

/** Quicker than `toEqual` on large buffers, and says which file differs. */
export function expectFiles(actual: Record<string, Buffer>, files: Files) {
  const expected = contentsOf(files);
  expect(Object.keys(actual).sort()).toEqual(Object.keys(expected).sort());
  expect(Object.keys(expected).filter((path) => !actual[path].equals(expected[path]))).toEqual([]);
}

/** Whatever was restored is right. */
export function expectSomeOf(actual: Record<string, Buffer>, files: Files) {
  expectFiles(actual, Object.fromEntries(Object.entries(files).filter(([path]) => path in actual)));
}

interface SourceFaults {
  /** Overrides what the scan found. */
  scanned?: Record<string, Partial<Entry>>;
  unopenable?: string[];
  /** Files that turn out wrong when they are closed. */
  spoiled?: string[];
}

function sourceOf(files: Files, { scanned = {}, unopenable = [], spoiled = [] }: SourceFaults): Source {
  const entries = new Map<string, Entry>();
  const add = (path: string, more: Partial<Entry>) =>
    entries.set(path, { path, type: 'folder', size: 0, mode: 0o755, mtime: MTIME, ...more, ...scanned[path] });
  for (const [path, data] of Object.entries(files)) {
    for (const folder of [...ancestorsOf(path)].reverse()) if (!entries.has(folder)) add(folder, {});
    if (typeof data === 'object' && 'link' in data) add(path, { type: 'symlink', mode: 0o777, target: data.link });
    else if (!path.endsWith('/')) add(path, { type: 'file', mode: 0o644, size: Buffer.byteLength(data) });
  }
  const opened = new Set<string>();
  return {
    entries: [...entries.values()],
    announce() {},
    readUnchanged({ path }, into) {
      const data = Buffer.from(files[path] as Buffer);
      data.copy(into);
      return data.length === into.length && !unopenable.includes(path) && !spoiled.includes(path);
    },
    open(entry) {
      expect(opened.has(entry.path), `${entry.path} is opened twice`).toBe(false);
      opened.add(entry.path);
      if (unopenable.includes(entry.path)) return undefined;
      const data = Buffer.from(files[entry.path] as Buffer);
      let position = 0;
      return {
        entry: { ...entry, size: data.length },
        read: (into) => void (position += data.copy(into, 0, position)),
        close: () => !spoiled.includes(entry.path),
      };
    },
  };
}

interface WriteOptions extends SourceFaults {
  kib?: number;
  /** Handed out before any new disk. */
  onto?: Volume[];
  /** Which commits fail, counted from 1. */
  failing?: number[];
  codepage?: number;
  id?: string;
  created?: number;
}

export async function writeWith(layout: WritableLayout, files: Files, options: WriteOptions = {}) {
  const { kib = 360, onto = [], failing = [], codepage = 437, id = 'id', created = MTIME } = options;
  const notes = new Notes();
  const images: Buffer[] = [];
  const objections: string[] = [];
  const waiting = [...onto];
  const geometry = standardGeometry(kib)!;
  let commits = 0;
  const diskTarget: DiskTarget = {
    geometry,
    allFresh: onto.length === 0,
    async take({ volumeIdentity, labelled, objection }) {
      for (let volume = waiting.shift(); volume; volume = waiting.shift()) {
        const why = objection?.(volume);
        if (!why) return { volume, fresh: false };
        objections.push(why.reason);
      }
      return { volume: Volume.format(geometry, volumeIdentity, { labelled, codepage }), fresh: true };
    },
    commit: async ({ volume }) => !failing.includes(++commits) && images.push(volume.image) > 0,
  };
  const written = await layout.write({
    source: sourceOf(files, options),
    diskTarget,
    notes,
    id: noise(16, id),
    name: 'my set',
    created,
    codepage,
    stampOf: toStamp,
    checkpoint: async () => {},
  });
  return { images, written, ...notes.outcome, objections };
}

function shelve(given: (Buffer | Partial<RawDisk>)[], codepage?: number): LoadedDisk[] {
  const raws = given
    .map((disk) => (Buffer.isBuffer(disk) ? { image: disk } : { image: Buffer.alloc(0), ...disk }))
    .map((disk) => ({ unreadable: [], ...disk, volume: Volume.open(disk.image, codepage), location: '' }));
  const identities = raws.map((raw) => identify(raw));
  const known = identities.filter((identity) => identity !== undefined);
  return raws.flatMap((raw, at) => {
    const ordinary = { layout: 'disk' as const, number: at + 1, parity: false, last: at === raws.length - 1 };
    const adopted = () => LAYOUTS.map((layout) => layout.adopt?.(raw, known)).find(Boolean);
    const identity = known.length === 0 ? raw.volume && ordinary : (identities[at] ?? adopted());
    return identity ? [{ ...raw, identity }] : [];
  });
}

interface ReadOptions {
  codepage?: number;
  join?: boolean;
  paths?: string[];
  mayHaveMore?: boolean;
}

/** Nothing is restored from images that are no disks. */
export async function readDisks(given: (Buffer | Partial<RawDisk>)[], options: ReadOptions = {}) {
  const { codepage, join = false, paths, mayHaveMore = false } = options;
  const disks = shelve(given, codepage);
  const notes = new Notes();
  const files: Record<string, Buffer> = {};
  const salvaged: Record<string, Buffer> = {};
  const lost: Record<string, string> = {};
  const gaps: string[] = [];
  const entries: Record<string, Entry> = {};
  const disksRead: number[] = [];
  const identities = disks.slice(0, mayHaveMore ? 1 : undefined).map((disk) => disk.identity);
  const result = { files, salvaged, lost, gaps, entries, disksRead, identities };
  if (disks.length === 0)
    return { ...result, warnings: notes.outcome.warnings, findings: notes.findings, archive: undefined };

  let open = 0;
  const sink: Sink = {
    lose: (path, reason) => void (path === null ? gaps.push(reason) : (lost[path] = reason)),
    open(entry) {
      if (Object.hasOwn(entries, entry.path)) throw new Error(`${entry.path} came twice`);
      if (open > 0) throw new Error(`${entry.path} came while a file was open`);
      entries[entry.path] = entry;
      if (entry.type !== 'file') return undefined;
      const runs: Buffer[] = [];
      let [end, written] = [0, 0];
      open++;
      return {
        write(data, position) {
          if (position < end) throw new Error(`${entry.path} was written backwards`);
          runs.push(Buffer.alloc(Math.min(position - end, 1 << 22)), data);
          end = position + data.length;
          written += data.length;
        },
        finish() {
          if (written !== entry.size || end !== entry.size) throw new Error(`${entry.path} was finished with holes`);
          files[entry.path] = Buffer.concat(runs);
          open--;
        },
        fail(reason) {
          lost[entry.path] = reason;
          salvaged[entry.path] = Buffer.concat(runs);
          open--;
        },
      };
    },
  };
  const read = async (number: number | 'last') => {
    const reads = disks.filter((disk) => disk.identity.number === number);
    disksRead.push(number as number);
    for (const { identity } of reads) if (!identities.includes(identity)) identities.push(identity);
    return reads;
  };
  const readOptions = { notes, codepage, join, keys: { identities: [] }, checkpoint: async () => {} };
  const findAll = async () => {
    for (const { identity } of disks) if (!identities.includes(identity)) await read(identity.number);
  };
  const archive = layoutNamed(identities[0].layout).open(
    { identities, mayHaveMore, findAll, read, locate: (number) => `disk${number}.img` },
    readOptions,
  );
  await archive.extract(sink, { paths: paths && new Set(paths) });
  expect(open, 'files left open').toBe(0);
  return { ...result, warnings: notes.outcome.warnings, findings: notes.findings, archive };
}

/** Writes, checks that the disks are consistent, and checks that every file comes back. */
export const roundTripWith = (layout: WritableLayout) => async (files: Files, options?: WriteOptions) => {
  const backup = await writeWith(layout, files, options);
  for (const image of backup.images) expect(findInconsistency(Volume.open(image)!)).toBeUndefined();
  const restore = await readDisks(backup.images);
  expect([restore.lost, restore.gaps]).toEqual([{}, []]);
  expectFiles(restore.files, files);
  return { ...backup, restore };
};

/** A copy with a few seeded changes in the given stretches: flipped bits, telling values and filled sectors. */
export function mutated(image: Buffer, stretches: [start: number, end: number][], roll: (limit: number) => number) {
  const copy = Buffer.from(image);
  for (let changes = 1 + roll(4); changes > 0; changes--) {
    const [start, end] = stretches[roll(stretches.length)];
    const at = start + roll(end - start);
    const kind = roll(12);
    if (kind < 5) copy[at] ^= 1 << roll(8);
    else if (kind < 8) copy[at] = roll(256);
    else if (kind < 11) copy.fill([0, 0xff, 2][kind - 8], at, Math.min(end, at + 1 + roll(4)));
    else fillSector(copy, at, [0, 0xf6, BAD_SECTOR][roll(3)]);
  }
  return copy;
}
