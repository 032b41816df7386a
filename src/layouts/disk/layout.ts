import type { Layout } from '../layout.js';
import { InventoryArchive } from '../shared/archive.js';
import { takeInventory } from './inventory.js';

/** Disks that belong to no set. The engine numbers them, since nothing on them does. */
export const diskLayout: Layout = {
  name: 'disk',
  title: 'Ordinary FAT12 disks',
  unnamed: 'the ordinary disks',
  isOrdinary: true,
  identify: () => undefined,
  open: (diskSource, options) => new InventoryArchive(diskSource, options, { checksummed: false }, takeInventory),
};
