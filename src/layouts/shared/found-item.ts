import { decodeOem } from '../../fat/codepage.js';
import { isFolder, keptAttributes, modeOf } from '../../fat/directory.js';
import { fromStamp } from '../../fat/dos-time.js';
import { absent, type FileData } from '../../fat/salvage/contents.js';
import type { ListedEntry } from '../layout.js';
import type { Item } from './inventory.js';
import type { OpenDisk } from './open-disk.js';
import type { FoundEntry, FatScan } from '../../fat/salvage/fat-scan.js';

/** Apart from `foundItem`, so that the reader does not keep the image alive. */
function readerOf(slot: number, size: number): (disk: OpenDisk) => FileData {
  return (disk) => {
    const found = disk.findBySlot(slot);
    return found?.entry.size === size ? disk.fatScan!.read(found) : absent(size, 'it is no longer on the disk');
  };
}

/** A file or folder as its directory entry describes it. */
export function entryOf({ path, entry }: Pick<FoundEntry, 'path' | 'entry'>, disk: number): ListedEntry {
  const { attributes, stamp, size } = entry;
  const isFile = !isFolder(entry);
  return {
    path,
    type: isFile ? 'file' : 'folder',
    size: isFile ? size : 0,
    mode: modeOf(attributes),
    mtime: fromStamp(stamp),
    attributes: keptAttributes(attributes, path),
    disks: [disk],
  };
}

export function foundItem(fatScan: FatScan, found: FoundEntry, disk: number): Item {
  const { size, slots } = found.entry;
  const entry = entryOf(found, disk);
  entry.dosPath = decodeOem(found.dosPath, fatScan.volume.codepage);
  return { entry, parts: entry.type === 'file' ? [{ disk, position: 0, read: readerOf(slots.at(-1)!, size) }] : [] };
}
