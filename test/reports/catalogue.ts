import type { Catalogue } from '../../src/reports/rows.js';

export const disk = (given: Partial<Catalogue['disks'][number]>): Catalogue['disks'][number] => ({
  path: 'attic/a.img',
  sha256: 'ab'.repeat(32),
  bytes: 368_640,
  container: null,
  size: 360,
  label: null,
  serial: null,
  oemName: null,
  layout: 'disk',
  setName: null,
  setId: null,
  number: null,
  parity: false,
  state: 'sound',
  faults: [],
  badSectors: [],
  duplicateOf: null,
  alike: [],
  retry: null,
  folder: 'a',
  map: {
    sectorsPerTrack: 9,
    runs: [
      ['system', 12],
      ['used', 300],
      ['free', 408],
    ],
  },
  ...given,
});

export const file = (given: Partial<Catalogue['files'][number]>): Catalogue['files'][number] => ({
  folder: 'a',
  path: 'A.TXT',
  images: ['attic/a.img'],
  size: 5,
  mtime: new Date(1991, 1, 3, 4, 5, 6).toISOString(),
  attributes: '',
  sha256: 'cd'.repeat(32),
  state: 'unproved',
  note: null,
  savedAs: `files/a/${given.path ?? 'A.TXT'}`,
  origin: 'file',
  ...given,
});
