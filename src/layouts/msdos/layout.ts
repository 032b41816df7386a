import { fromStamp } from '../../fat/dos-time.js';
import type { WritableLayout } from '../layout.js';
import { InventoryArchive } from '../shared/archive.js';
import { partnerOf } from './control.js';
import { recordsOf, identify, identifyLoose } from './identify.js';
import { takeInventory } from './inventory.js';
import { write } from './writer.js';

const UNCOMPRESSED = 'the RESTORE of MS-DOS cannot decompress';

export const msdosLayout: WritableLayout = {
  name: 'msdos',
  title: 'MS-DOS BACKUP set',
  lacksChecksums: true,
  unnamed: 'an MS-DOS BACKUP set',
  refuses: {
    compress: UNCOMPRESSED,
    level: UNCOMPRESSED,
    parity: 'MS-DOS BACKUP has no checksums to find damage with',
    encrypt: 'the RESTORE of MS-DOS cannot decrypt',
    since: 'MS-DOS BACKUP cannot record which set another builds on',
    restorer: 'MS-DOS restores these disks with its own RESTORE',
    name: 'MS-DOS BACKUP records no name, and labels every disk BACKUP and its number',
  },
  identify,
  identifyLoose,
  partnerOf,
  ownEntries(volume) {
    const identity = identify({ image: volume.image, unreadable: [], volume });
    if (!identity) return [];
    const otherFiles = new Set(recordsOf(identity).otherFiles);
    return volume.list().filter((entry) => !otherFiles.has(entry.shortName));
  },
  write,
  open(diskSource, options) {
    const { stamp } = recordsOf(diskSource.identities[0]);
    const description = { checksummed: false, created: stamp === undefined ? undefined : fromStamp(stamp) };
    return new InventoryArchive(diskSource, options, description, takeInventory);
  },
};
