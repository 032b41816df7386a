// The sets of MSBACKUP, which came with MS-DOS 6. docs/internals/msbackup.md has the bytes.
import { fromStamp } from '../../fat/dos-time.js';
import type { Layout } from '../layout.js';
import { InventoryArchive } from '../shared/archive.js';
import { METHODS } from './header.js';
import { identify, identifyLoose, recordsOf } from './identify.js';
import { takeInventory } from './inventory.js';

export const msbackupLayout: Layout = {
  name: 'msbackup',
  title: 'MSBACKUP set',
  unnamed: 'an MSBACKUP set',
  identify,
  identifyLoose,
  identifyLooseTogether: (files) => identifyLoose(files).map(({ identity, files: [file] }) => ({ identity, file })),
  open(diskSource, options) {
    const header = diskSource.identities.map((identity) => recordsOf(identity).header).find(Boolean);
    const created = header && fromStamp(header.stamp);
    const description = { checksummed: true, created, compression: header && METHODS[header.method] };
    return new InventoryArchive(diskSource, options, description, takeInventory);
  },
};
