// Puts chosen entries and their list onto one volume.
import { crc32 } from 'node:zlib';
import { byPath } from '../../common/paths.js';
import { decodeOem } from '../../fat/codepage.js';
import { Attribute, attributesOf, type DirectoryEntry } from '../../fat/directory.js';
import { shortName } from '../../fat/dos-names.js';
import { joinDos } from '../../fat/dos-paths.js';
import type { Volume } from '../../fat/volume.js';
import type { WriteJob } from '../layout.js';
import { LIST_NAME, type ListHeader, type NotedEntry, type Piece, writeList } from './list.js';
import type { Names, Node } from './tree.js';

/** An entry, or a piece of one, as it goes onto a disk. */
export interface DiskEntry {
  node: Node;
  names: Names;
  data: Buffer;
  piece?: Piece;
  notes?: string[];
}

export const NO_DATA = Buffer.alloc(0);

/** Adds the folders that the entries lie in, and sorts them all by path, each folder before its contents. */
export function withFolders(entries: DiskEntry[]): DiskEntry[] {
  const byNode = new Map(entries.map((item) => [item.node, item]));
  for (const { parent } of byNode.keys()) {
    if (parent && !byNode.has(parent)) byNode.set(parent, { node: parent, names: parent.names, data: NO_DATA });
  }
  return [...byNode.values()].sort((one, other) => byPath(one.node.entry, other.node.entry));
}

/** What the disk already holds is never replaced or added to: a newcomer of the same name takes another. */
export function stepAside(entries: DiskEntry[], volume: Volume, { codepage, notes }: WriteJob, disk: number): void {
  const spellings = (names: Names): string[] => {
    const short = decodeOem(names.shortName, codepage).toUpperCase();
    return names.longName ? [short, names.longName.toUpperCase()] : [short];
  };
  const residents = new Set(volume.list().flatMap(spellings));
  const inRoot = entries.filter(({ node }) => !node.parent && node.entry.type !== 'symlink');
  const inUse = new Set([...residents, LIST_NAME, ...inRoot.flatMap((item) => spellings(item.names))]);
  for (const item of inRoot.filter(({ names }) => spellings(names).some((name) => residents.has(name)))) {
    const wanted = decodeOem(item.names.shortName, codepage);
    let tail = 1;
    do item.names = { shortName: shortName(wanted, tail++, codepage) };
    while (inUse.has(spellings(item.names)[0]));
    const [given] = spellings(item.names);
    inUse.add(given);
    notes.warn('name-taken-on-disk', item.node.entry.path, { disk, dosName: given });
  }
}

export function buildDisk(volume: Volume, header: ListHeader, entries: DiskEntry[], job: WriteJob): void {
  const dosPaths = new Map<Node | undefined, string>([[undefined, '']]);
  const listed = entries.map(({ node, names, data, piece, notes }): NotedEntry => {
    const dosPath = joinDos(dosPaths.get(node.parent)!, names.shortName);
    dosPaths.set(node, dosPath);
    return {
      entry: piece ? { ...node.entry, size: data.length } : node.entry,
      dosPath,
      dosName: names.shortName,
      crc: crc32(data),
      piece,
      notes,
    };
  });
  const listSpec = { shortName: LIST_NAME, attributes: Attribute.Archive, stamp: job.stampOf(job.created) };
  volume.addFile(listSpec, writeList(header, listed));

  const folders = new Map<Node | undefined, DirectoryEntry>();
  for (const { node, names, data, piece } of entries) {
    const { entry, parent } = node;
    // COPY does not see hidden or system files.
    let attributes = attributesOf(entry) & ~(piece ? Attribute.Hidden | Attribute.System : 0);
    if (entry.type === 'file') attributes |= Attribute.Archive;
    const spec = { attributes, stamp: job.stampOf(entry.mtime), ...names };
    if (entry.type === 'folder') folders.set(node, volume.addFolder(spec, folders.get(parent)));
    if (entry.type === 'file') volume.addFile(spec, data, folders.get(parent));
  }
}
