// The Greaseweazle command that reads again only what is still bad on a disk.
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { commandLine } from '../../common/shell.js';
import { ranges, span } from '../../common/words.js';
import { type Geometry, SECTOR, standardGeometry } from '../../fat/geometry.js';
import { statOrNothing } from '../../files/host.js';
import type { RawDisk } from '../../layouts/layout.js';
import { ENOUGH_SECTORS } from '../reads/same-disk.js';
import { freeSectorsOf, isRead, statesOf } from '../reads/sectors.js';

/** By cylinders, heads, sectors a track and bytes a sector. */
const FORMATS: Record<string, string | undefined> = {
  '40 1 8 512': 'ibm.160',
  '40 1 9 512': 'ibm.180',
  '40 2 8 512': 'ibm.320',
  '40 2 9 512': 'ibm.360',
  '80 2 9 512': 'ibm.720',
  '80 2 10 512': 'ibm.800',
  '80 2 15 512': 'ibm.1200',
  '80 2 18 512': 'ibm.1440',
  '80 2 21 512': 'ibm.1680',
  '80 2 36 512': 'ibm.2880',
  '80 1 9 512': 'atarist.360',
  '80 1 10 512': 'atarist.400',
  '80 1 11 512': 'atarist.440',
  '80 2 11 512': 'atarist.880',
  '77 2 8 1024': 'pc98.2hd',
};
/** More than enough, so that one of them is among those that a sketch samples. */
const WITNESSES = 5 * ENOUGH_SECTORS;

const geometryOf = (disk: RawDisk): Geometry | undefined =>
  disk.volume?.geometry ?? standardGeometry(disk.image.length / 1024);

function badSectorsOf(disk: RawDisk): number[] {
  const stateOf = statesOf(disk);
  return span(0, (geometryOf(disk)?.imageSize ?? 0) / SECTOR - 1).filter((number) => !isRead(stateOf(number)));
}

/** Whether a bad sector lies where it can have cost a file. */
export function needsRetry(disk: RawDisk): boolean {
  return !badSectorsOf(disk).every(freeSectorsOf(disk));
}

/** Good sectors by which the new image will be known for the same disk. System files come first, so the last will do. */
function witnessesOf(disk: RawDisk, { rootOffset, dataOffset, imageSize }: Geometry): number[] {
  const stateOf = statesOf(disk);
  const root = Math.floor(rootOffset / SECTOR);
  if (stateOf(root) === 'data') return span(0, root);
  const data = span(Math.ceil(dataOffset / SECTOR), imageSize / SECTOR - 1).filter((at) => stateOf(at) === 'data');
  return [...span(0, root), ...data.slice(-WITNESSES)];
}

/** Beside the image, or the archive that holds it. It sorts after the image, which so keeps its place. */
function newPathBeside(location: string): string {
  let folder = dirname(location);
  while (!statOrNothing(folder)?.isDirectory() && folder !== dirname(folder)) folder = dirname(folder);
  // gw takes what follows "::" for options.
  if (folder.includes('::')) folder = '.';
  const name = basename(location).replace(/[:\p{Cc}]/gu, '_');
  for (let number = 1; ; number++) {
    const path = join(folder, `${name}.retry${number}.img`);
    if (!statOrNothing(path)) return !isAbsolute(path) && path.startsWith('-') ? `.${sep}${path}` : path;
  }
}

/** Nothing if no sector is bad, or gw has no format for the disk. gw marks the tracks that it skips as bad. */
export function retryCommand(disk: RawDisk, location: string): string | undefined {
  const geometry = geometryOf(disk);
  const bad = badSectorsOf(disk);
  if (!geometry || bad.length === 0) return undefined;
  const { totalSectors, heads, sectorsPerTrack, sectorSize } = geometry;
  const format = FORMATS[[totalSectors / heads / sectorsPerTrack, heads, sectorsPerTrack, sectorSize].join(' ')];
  if (!format) return undefined;
  const sectors = [...bad, ...witnessesOf(disk, geometry)];
  const tracks = sectors.map((number) => Math.floor((number * SECTOR) / (sectorsPerTrack * sectorSize)));
  const listed = (numbers: number[]): string =>
    ranges([...new Set(numbers)].sort((one, other) => one - other)).replaceAll(' ', '');
  const cylinders = listed(tracks.map((track) => Math.floor(track / heads)));
  const sides = listed(tracks.map((track) => track % heads));
  const path = newPathBeside(location);
  return commandLine(['gw', 'read', '--format', format, '--tracks', `c=${cylinders}:h=${sides}`, path]);
}
