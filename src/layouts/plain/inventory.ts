import { crc32 } from 'node:zlib';
import { option } from '../../common/option-names.js';
import { byPath, childOf, nameOf } from '../../common/paths.js';
import { decodeOem, DEFAULT_CODEPAGE } from '../../fat/codepage.js';
import { isFolder } from '../../fat/directory.js';
import { isTooDeep } from '../../fat/dos-paths.js';
import { absent, type FileData, isFatal, slice, untrusted } from '../../fat/salvage/contents.js';
import type { FoundEntry } from '../../fat/salvage/fat-scan.js';
import type { DiskIdentity, DiskSource, ReadOptions } from '../layout.js';
import { foundItem } from '../shared/found-item.js';
import { assemble, type Fragment } from '../shared/fragments.js';
import { type Inventory, type Item, type Part, takeRollCall, warnOfOtherFiles } from '../shared/inventory.js';
import { OpenDisk } from '../shared/open-disk.js';
import { detailsOf, entriesOf } from './identify.js';
import { LIST_NAME, type ListEntry, type Piece } from './list.js';

// Any line of a list that fails its check may be wrong, so it counts only as far as the disk bears it out.

/** An 8.3 name with one of these may stand in for a name that FAT cannot hold. */
const MAY_BE_STAND_IN = /[~_\x80-\xff]/;

/** The paths that two lines give to different things. */
function disputedPaths(lines: ListEntry[]): Set<string> {
  const holderOf = ({ piece, dosPath }: ListEntry): string => (piece ? 'pieces' : dosPath);
  const holders = new Map(lines.map((line) => [line.entry.path, holderOf(line)]));
  return new Set(
    lines.filter((line) => holders.get(line.entry.path) !== holderOf(line)).map((line) => line.entry.path),
  );
}

/** The lines that have an entry in the directory, under the names that it gives wherever it has them in full. */
function borneOut(lines: ListEntry[], directory: FoundEntry[], disputed: Set<string>): ListEntry[] {
  const lineAt = new Map(lines.map((line) => [line.dosPath, line]));
  const paths = new Map<FoundEntry | undefined, string>([[undefined, '']]);
  const kept = directory.flatMap((found) => {
    const line = lineAt.get(found.dosPath);
    const isStandIn = !found.entry.longName && MAY_BE_STAND_IN.test(found.entry.shortName);
    const isNamedByList = line && (line.piece || (isStandIn && !disputed.has(line.entry.path)));
    const path = childOf(paths.get(found.parent)!, nameOf(isNamedByList ? line.entry.path : found.path));
    paths.set(found, path);
    return line ? { ...line, entry: { ...line.entry, path } } : [];
  });
  // A symlink is in the list alone, and only the line of a folder above it says where it belongs.
  const folders = directory.filter((found) => isFolder(found.entry));
  if (folders.some((found) => lineAt.get(found.dosPath)?.entry.path !== paths.get(found))) return kept;
  return [...kept, ...lines.filter(({ entry }) => entry.type === 'symlink' && !disputed.has(entry.path))];
}

/** The checksum decides, so whichever copy of the FAT leads to it is right, and no fill is suspect. */
function readChecked(disk: OpenDisk, { entry, dosPath, crc }: ListEntry): FileData {
  const found = disk.find(dosPath);
  if (!found) return absent(entry.size, 'it is in the list of the disk, but not in its directory');
  for (const data of disk.fatScan!.versions(found)) {
    if (data.length === entry.size && crc32(data) === crc) return { data, damage: [] };
  }
  const contents = slice(disk.fatScan!.read(found), 0, Math.min(entry.size, found.entry.size));
  const why = found.entry.size === entry.size ? 'checksum' : 'size';
  return contents.damage.some(isFatal)
    ? contents
    : untrusted(contents, `its ${why} is wrong: it was damaged or changed`);
}

/** A class, and spelt out, because there can be a million: closures and spreads take several times the memory. */
class WholeFile implements Part {
  readonly position = 0;

  constructor(
    readonly disk: number,
    private readonly listed: ListEntry,
  ) {}

  read(disk: OpenDisk): FileData {
    return readChecked(disk, this.listed);
  }
}

function wholeItem(listed: ListEntry, disks: number[], codepage: number): Item {
  const { path, type, size, mode, mtime, attributes } = listed.entry;
  const dosPath = isTooDeep('file', listed.dosPath) ? undefined : decodeOem(listed.dosPath, codepage);
  const entry = { path, type, size, mode, mtime, attributes, dosPath, disks };
  return { entry, parts: [new WholeFile(disks[0], listed)] };
}

function fragmentOf(listed: ListEntry, { number, position, wholeSize }: Piece, disk: number): Fragment {
  const { entry } = listed;
  return {
    entry,
    disk,
    number,
    final: position + entry.size >= wholeSize,
    size: entry.size,
    wholeSize,
    position,
    read: (openDisk) => readChecked(openDisk, listed),
  };
}

function linesOf(identity: DiskIdentity): ListEntry[] {
  const { list } = detailsOf(identity);
  return list ? entriesOf(list) : [];
}

/** What holds of a damaged list, and the files that it may once have named. Those go only into a partial copy. */
async function salvageList(
  diskSource: DiskSource,
  identity: DiskIdentity,
  disputed: Set<string>,
): Promise<[lines: ListEntry[], unlisted: Item[]]> {
  const reads = (await diskSource.read(identity.number)).map((read) => new OpenDisk(read));
  const [disk] = reads.toSorted((one, other) => other.files().length - one.files().length);
  if (!disk?.fatScan) return [[], []];
  const isProved = (line: ListEntry): boolean => reads.some((read) => readChecked(read, line).damage.length === 0);
  const proved = linesOf(identity).filter((line) => line.entry.type !== 'file' || isProved(line));
  const named = new Set([LIST_NAME, ...proved.map((line) => line.dosPath)]);
  const whyLost = `the damaged ${LIST_NAME} of disk ${identity.number} has no checksum that fits it`;
  const unlisted = disk.files().filter((found) => !named.has(found.dosPath));
  const items = unlisted.map((found) => ({ ...foundItem(disk.fatScan!, found, identity.number), whyLost }));
  return [borneOut(proved, disk.fatScan.found, disputed), items];
}

function rank(identity: DiskIdentity): number {
  const { list } = detailsOf(identity);
  return list?.intact ? Infinity : (list?.entryCount ?? -1);
}

export async function takeInventory(diskSource: DiskSource, options: ReadOptions): Promise<Inventory> {
  const codepage = options.codepage ?? DEFAULT_CODEPAGE;
  const { disks, gaps: absences } = await takeRollCall(diskSource, rank);
  const gaps: Inventory['gaps'] = absences.map((gap) => ({ ...gap, repeatsNoPath: true }));
  let disputed: Set<string> | undefined;
  const items = new Map<string, Item>();
  const add = (item: Item): void => {
    if (!items.has(item.entry.path)) items.set(item.entry.path, item);
  };
  const fragments: Fragment[] = [];
  const unproved: Item[][] = [];
  for (const identity of disks) {
    await options.checkpoint();
    const { number } = identity;
    const { list, unlisted } = detailsOf(identity);
    const thisDisk = [number];
    const [lines, lost] = list?.intact
      ? [entriesOf(list), []]
      : await salvageList(diskSource, identity, (disputed ??= disputedPaths(disks.flatMap(linesOf))));
    unproved.push(lost);
    for (const listed of lines) {
      if (listed.piece) fragments.push(fragmentOf(listed, listed.piece, number));
      else if (listed.entry.type === 'file') add(wholeItem(listed, thisDisk, codepage));
      else add({ entry: { disks: thisDisk, ...listed.entry }, parts: [] });
    }
    if (list?.intact) {
      const names = unlisted.map((dosPath) => decodeOem(dosPath, codepage));
      warnOfOtherFiles(number, names, options.notes);
    } else {
      const effect = list
        ? 'names and times may be wrong'
        : `only ${option('layout', 'disk')} reads its files, unchecked`;
      const reason = `${LIST_NAME} of disk ${number} is damaged or was edited, so ${effect}`;
      gaps.push({ reason, disk: number });
    }
  }
  for (const item of [...assemble(fragments, disks), ...unproved.flat()]) add(item);
  return { items: [...items.values()].sort((one, other) => byPath(one.entry, other.entry)), gaps };
}
