import { type DirectoryEntry, isFolder } from '../../fat/directory.js';
import type { Volume } from '../../fat/volume.js';
import type { WritableLayout } from '../layout.js';
import { InventoryArchive } from '../shared/archive.js';
import { OpenDisk } from '../shared/open-disk.js';
import type { FoundEntry } from '../../fat/salvage/fat-scan.js';
import { adopt, detailsOf, identify, listOn } from './identify.js';
import { takeInventory } from './inventory.js';
import { LIST_NAME, LIST_VERSION } from './list.js';
import { write } from './writer.js';

const AS_THEY_ARE = 'plain files are stored as they are, to be used straight from the disk';

/** A folder into which somebody has since put something else stays. */
function ownEntries(volume: Volume): DirectoryEntry[] {
  const disk = new OpenDisk({ image: volume.image, unreadable: [], volume });
  const list = listOn(disk);
  if (!list) return [];
  const named = new Map(list.entries.map(({ dosPath, entry }) => [dosPath, entry.type])).set(LIST_NAME, 'file');
  const own: DirectoryEntry[] = [];
  const inhabited = new Set<FoundEntry | undefined>();
  for (const found of disk.fatScan!.found.toReversed()) {
    const isNamed = named.get(found.dosPath) === (isFolder(found.entry) ? 'folder' : 'file');
    if (isNamed && !inhabited.has(found)) own.push(found.entry);
    else inhabited.add(found.parent);
  }
  return own;
}

export const plainLayout: WritableLayout = {
  name: 'plain',
  title: 'Plain set',
  unnamed: 'the set',
  refuses: {
    compress: AS_THEY_ARE,
    level: AS_THEY_ARE,
    encrypt: AS_THEY_ARE,
    parity: 'plain disks have no parity to rebuild a disk from',
    since: 'plain disks cannot record which set another builds on',
    restorer: 'DOS needs no restorer for plain files, only COPY',
  },
  identify,
  adopt,
  ownEntries,
  write,
  open(diskSource, options) {
    const created = diskSource.identities.map((identity) => detailsOf(identity).list?.header.created).find(Boolean);
    const description = { created, formatVersion: LIST_VERSION, checksummed: true };
    return new InventoryArchive(diskSource, options, description, takeInventory);
  },
};
