// A ZIP that PKZIP spread over several disks. docs/internals/pkzip.md has the bytes.
import type { Description, Layout } from '../layout.js';
import { InventoryArchive } from '../shared/archive.js';
import { adopt, areOfDifferentRuns, identify } from './identify.js';
import { takeInventory } from './inventory.js';
import { identifyLooseTogether } from './loose-pieces.js';

const DESCRIPTION: Description = { checksummed: true, compression: 'deflate' };

export const pkzipLayout: Layout = {
  name: 'pkzip',
  title: 'Spanned ZIP',
  unnamed: 'a spanned ZIP',
  hasCatalogOnLastDisk: true,
  identify,
  identifyLooseTogether,
  areOfDifferentRuns,
  adopt,
  open: (diskSource, options) => new InventoryArchive(diskSource, options, DESCRIPTION, takeInventory),
};
