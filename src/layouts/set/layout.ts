import { findInconsistency } from '../../fat/check.js';
import type { Description, WritableLayout } from '../layout.js';
import type { Header } from './disks/header.js';
import { adoptDisk, identifyByStart, identifyDisk, identifyLooseDisks, ownEntries } from './disks/identify.js';
import { readDisk } from './disks/reader.js';
import { extractSet } from './extract.js';
import { examineSet, rebuildSet } from './health.js';
import { listSet } from './list.js';
import { SetReader } from './reader.js';
import { writeSet } from './write.js';

function describe(set: Header | undefined): Description {
  if (!set) return { checksummed: true };
  const { created, compression, encrypted, dosMemoryKib } = set;
  const totals = encrypted ? undefined : { files: set.fileCount, bytes: set.totalBytes };
  return { created, compression, encrypted, totals, dosMemoryKib, formatVersion: set.version, checksummed: true };
}

/** backrite's own layout, which docs/internals/format.md describes. */
export const setLayout: WritableLayout = {
  name: 'set',
  title: 'Set',
  unnamed: 'the set',
  hasCatalogOnLastDisk: true,
  hasIncrements: true,
  refuses: {},
  identify: identifyDisk,
  identifyByStart,
  identifyLoose: identifyLooseDisks,
  // A sound disk of a set would say what it is.
  adopt: (disk, others) => (disk.volume && !findInconsistency(disk.volume) ? undefined : adoptDisk(disk, others)),
  ownEntries,
  failsChecksums: (read) => !readDisk([read])?.sound,
  write: writeSet,
  open(diskSource, options) {
    const reader = new SetReader(diskSource, options);
    return {
      describe: () => Promise.resolve(describe(reader.store.set)),
      list: ({ dosPaths = false } = {}) => listSet(reader, dosPaths),
      extract: (sink, choice) => extractSet(reader, sink, { ...choice, checkpoint: options.checkpoint }),
      examine: () => examineSet(reader),
      release: () => reader.release(),
      rebuild: () => rebuildSet(reader),
    };
  },
};
