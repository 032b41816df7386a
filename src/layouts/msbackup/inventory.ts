import type { FileSink } from '../../common/entry.js';
import type { Notes } from '../../common/findings/notes.js';
import { Attribute, keptAttributes, modeOf } from '../../fat/directory.js';
import { decodeOem, DEFAULT_CODEPAGE, type OemText } from '../../fat/codepage.js';
import { fromStamp } from '../../fat/dos-time.js';
import { absent, type Damage, isFatal } from '../../fat/salvage/contents.js';
import { hostName } from '../../fat/salvage/fat-scan.js';
import type { DiskIdentity, DiskSource, ListedEntry, ReadOptions } from '../layout.js';
import { withDistinctPaths } from '../shared/distinct-paths.js';
import {
  type InsertDisk,
  inserterFor,
  type Inventory,
  type Item,
  takeRollCall,
  warnOfOtherFiles,
} from '../shared/inventory.js';
import { type Catalog, readCatalog } from './catalog.js';
import type { Folder } from './directory.js';
import type { ExtentContents } from './extent.js';
import { volumeIn } from './find-volume.js';
import { type Header, USUAL_CHUNK_SIZE } from './header.js';
import { examine, type NamedPart } from './health.js';
import { readRecords, recordsOf, type VolumeRecords } from './identify.js';
import { catalogRecordOn, type FilePart, joinParts, readPart } from './parts.js';
import { folderTime, isSameFile } from './records.js';
import { filesByCatalog, filesByDirectories, gapsInDirectories, type SetFile, type Volumes } from './set-files.js';
import { Unpacker } from './decompress.js';

// Gives the files and folders of a set their paths on the host.

/** No DOS name is so long. */
const UNKNOWN_FOLDER = 'unknown folder';

export interface Naming {
  codepage: number;
  /** Whether each drive gets a folder. */
  hasDriveFolders: boolean;
}

const keyOf = (names: OemText[]): string => names.join('\\');

const drivesOf = (files: SetFile[]): Set<string> => new Set(files.flatMap(({ folder }) => folder?.names[0] ?? []));

/** `names` start with the drive's letter. */
function pathsOf(names: OemText[], { codepage, hasDriveFolders }: Naming): { path: string; dosPath: string } {
  const decoded = names.slice(hasDriveFolders ? 0 : 1).map((name) => decodeOem(name, codepage));
  return { path: decoded.map(hostName).join('/'), dosPath: decoded.join('\\') };
}

function fileEntry({ record, folder, disks }: SetFile, naming: Naming): ListedEntry {
  const { name, size, attributes, stamp } = record;
  const { path, dosPath } = folder
    ? pathsOf([...folder.names, name], naming)
    : pathsOf([UNKNOWN_FOLDER, name], { ...naming, hasDriveFolders: true });
  const entry: ListedEntry = {
    path,
    dosPath,
    type: 'file',
    size,
    mode: modeOf(attributes),
    mtime: fromStamp(stamp),
    disks,
  };
  const kept = keptAttributes(attributes, path);
  return kept ? { ...entry, attributes: kept } : entry;
}

/** MSBACKUP records every folder of a drive. Those that had files, and gave none to the set, were not chosen. */
function chosenFolders(folders: Folder[], files: SetFile[]): Set<string> {
  const drives = drivesOf(files);
  const parents = new Set(folders.map(({ names }) => keyOf(names.slice(0, -1))));
  const empty = folders.filter(({ record, names, trust }) => {
    const hasNothing = record.filesHeld === 0 && record.filesStored === 0 && !parents.has(keyOf(names));
    return hasNothing && drives.has(names[0]) && trust !== 'contradicted';
  });
  const chosen = new Set<string>();
  for (const { names } of new Set([...files.flatMap(({ folder }) => folder ?? []), ...empty])) {
    for (let depth = 1; depth <= names.length; depth++) chosen.add(keyOf(names.slice(0, depth)));
  }
  return chosen;
}

/** `created` stands in for the time of a folder that has none. */
function folderEntries(folders: Folder[], files: SetFile[], naming: Naming, created: number): ListedEntry[] {
  const chosen = chosenFolders(folders, files);
  return folders
    .filter(({ names }) => chosen.has(keyOf(names)) && (names.length > 1 || naming.hasDriveFolders))
    .map(({ names, record }) => ({
      ...pathsOf(names, naming),
      type: 'folder',
      size: 0,
      mode: modeOf(Attribute.Folder),
      mtime: folderTime(record) ?? created,
      disks: [],
    }));
}

async function readFrom(insert: InsertDisk, part: FilePart): Promise<ExtentContents> {
  const volume = volumeIn(await insert(part.disk));
  return volume ? readPart(volume, part) : absent(part.record.size, 'it is no longer on the disk');
}

/** Several reads of a disk may each have what the other lacks. */
async function recordsOfAllReads(
  best: DiskIdentity,
  diskSource: DiskSource,
  insert: InsertDisk,
): Promise<VolumeRecords> {
  const records = recordsOf(best);
  const isOnlyRead = diskSource.identities.filter(({ number }) => number === best.number).length === 1;
  const volume = isOnlyRead ? undefined : volumeIn(await insert(best.number));
  if (!volume) return records;
  const merged = readRecords(volume, records.otherFiles);
  return rank(merged) >= rank(records) ? merged : records;
}

function rank({ header, catalog, directory }: VolumeRecords): number {
  const usable = directory.files.filter(({ trust }) => trust !== 'contradicted');
  return usable.length + [header, catalog, directory.isWhole].filter(Boolean).length;
}

async function findCatalog(parts: FilePart[], volumes: Volumes, insert: InsertDisk): Promise<Catalog | undefined> {
  const { catalog, header } = volumes.get(parts[0].disk)!;
  if (parts.length === 1) return catalog;
  const contents: ExtentContents[] = [];
  for (const part of parts) contents.push(await readFrom(insert, part));
  return readCatalog(parts[0].record, contents, header?.chunkSize ?? USUAL_CHUNK_SIZE);
}

function warnOfVolume({ shape, header, otherFiles }: VolumeRecords, diskSource: DiskSource, notes: Notes): void {
  const disk = shape.number;
  const image = diskSource.locate(disk) ?? null;
  warnOfOtherFiles(disk, otherFiles, notes, diskSource);
  if (!header) notes.warn('msbackup-header-lost', image, { disk });
  else if (header.unknownFields.length > 0)
    notes.warn('msbackup-header-odd', image, { disk, offsets: header.unknownFields });
}

function unpackerOf(file: SetFile, path: string, chunkSize: number, options: ReadOptions): Item['unpack'] {
  return async (sink: FileSink, insert: InsertDisk): Promise<Damage[]> => {
    const unpacker = new Unpacker(file.record, chunkSize);
    const found: Damage[] = [];
    let isMended = false;
    for (const part of file.parts) {
      const contents = await readFrom(insert, part);
      if (part.sumBefore === undefined) unpacker.skip(part.isLast ? undefined : contents.data.length);
      for (const [position, bytes] of unpacker.unpack(contents)) {
        sink.write(bytes, position);
        await options.checkpoint();
      }
      for (const stretch of contents.damage)
        found.push({ ...stretch, reason: `${stretch.reason} (disk ${part.disk})` });
      if (contents.isMended) isMended = true;
    }
    if (!unpacker.isComplete) found.push(...absent(file.record.size, file.whyShort).damage);
    if (isMended && !found.some(isFatal)) options.notes.warn('file-mended', path);
    return found;
  };
}

/** The catalog's name starts with the first and the last drive, which holds even for disks that are missing. */
function hasSeveralDrives(files: SetFile[], isComplete: boolean, header: Header | undefined): boolean {
  if (drivesOf(files).size > 1) return true;
  return !isComplete && header !== undefined && header.catalogName[0] !== header.catalogName[1];
}

export async function takeInventory(diskSource: DiskSource, options: ReadOptions): Promise<Inventory> {
  const { notes, codepage = DEFAULT_CODEPAGE } = options;
  const insert: InsertDisk = inserterFor(diskSource);
  const { disks, gaps: absences } = await takeRollCall(diskSource, (identity) => rank(recordsOf(identity)));
  const volumes: Volumes = new Map();
  for (const disk of disks) volumes.set(disk.number, await recordsOfAllReads(disk, diskSource, insert));
  const all = [...volumes.values()];
  const header = all.find((volume) => volume.header)?.header;
  const image = diskSource.locate(disks[0].number) ?? null;
  if (header?.hasPassword) notes.warn('msbackup-password', image);
  if (header?.kind === 'incremental' || header?.kind === 'differential') {
    notes.warn('msbackup-not-full', image, {
      name: decodeOem(header.catalogName, DEFAULT_CODEPAGE),
      kind: header.kind,
    });
  }
  for (const volume of all) warnOfVolume(volume, diskSource, notes);

  const found = joinParts([...volumes].map(([disk, { directory }]) => ({ disk, directory })));
  const lastVolume = all.at(-1)!;
  const catalogParts = catalogRecordOn(lastVolume, lastVolume.directory) && found.pop();
  const catalog = catalogParts && (await findCatalog(catalogParts, volumes, insert));
  const files = catalog ? filesByCatalog(found, volumes, catalog) : filesByDirectories(found, volumes);
  const stated = header && absences.length === 0 ? header.files - 1 : undefined;
  const gaps = catalog ? [] : [...absences, ...gapsInDirectories(volumes, files.length, stated)];

  const naming: Naming = { codepage, hasDriveFolders: hasSeveralDrives(files, gaps.length === 0, header) };
  const folders = catalog?.folders ?? all.flatMap(({ directory }) => directory.folders);
  const folderItems = folderEntries(folders, files, naming, fromStamp(header?.stamp ?? 0)).map((entry) => ({
    entry: { ...entry, disks: [disks[0].number] },
    parts: [],
  }));
  const fileItems = files.map((file): Item => {
    const entry = fileEntry(file, naming);
    const unpack = unpackerOf(file, entry.path, header?.chunkSize ?? USUAL_CHUNK_SIZE, options);
    return { entry, parts: [], whyLost: file.whyLost, unpack: file.parts.length > 0 ? unpack : undefined };
  });
  const items = withDistinctPaths([...folderItems, ...fileItems], notes);
  const paths = items.filter(({ entry }) => entry.type === 'file').map(({ entry }) => entry.path);
  const parts = files.flatMap(({ record, parts }, at): NamedPart[] =>
    parts.map((part) => ({ path: paths[at], part, isCorrected: !isSameFile(part.record, record) })),
  );
  for (const part of catalogParts ?? []) parts.push({ part });
  return { items, gaps, examine: () => examine(volumes, parts, diskSource, options) };
}
