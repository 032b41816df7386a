// Knows the tracks of machines that did not use IBM's format.
import { MFM_SYNC, placesOfPattern, readField } from './fields.js';

export type Foreign = 'Amiga' | 'Apple' | 'Commodore';

/** The cells that open a sector's header and its data, up to their last transition. */
const GCR_MARKS: { machine: Foreign; header: number; data: number }[] = [
  { machine: 'Apple', header: 0xd5aa96 >> 1, data: 0xd5aaad },
  // Disks of 13 sectors.
  { machine: 'Apple', header: 0xd5aab5, data: 0xd5aaad },
  { machine: 'Commodore', header: 0b1111111111_01010_01001, data: 0b1111111111_01010_10111 },
];
const MOST_RUNS_TO_DATA = 300;
/** Noise can look like one sector. */
const LEAST_SECTORS = 5;
const AMIGA_HEADER = 24;

/** The odd bits come before the even ones. The first byte is FF, and the last four are a checksum. */
function isAmigaHeader(header: Buffer | undefined): boolean {
  if (!header || header[0] < 0xf0 || header[2] < 0xf0) return false;
  let sum = 0;
  for (let at = 0; at < AMIGA_HEADER; at += 2) sum ^= header.readUInt16BE(at);
  return sum === 0 && header.readUInt16BE(AMIGA_HEADER - 4) === 0;
}

function gcrSectors(runs: Uint16Array, header: number, data: number): number {
  const find = (some: Uint16Array, pattern: number): { run: number }[] =>
    placesOfPattern(some, pattern, 32 - Math.clz32(pattern));
  return find(runs, header).filter(({ run }) => find(runs.subarray(run, run + MOST_RUNS_TO_DATA), data).length > 0)
    .length;
}

export function foreignMachine(runs: Uint16Array): Foreign | undefined {
  const headers = placesOfPattern(runs, MFM_SYNC, 32).map(({ run }) => readField(runs, run, AMIGA_HEADER, 'mfm'));
  if (headers.filter((header) => isAmigaHeader(header?.bytes)).length >= LEAST_SECTORS) return 'Amiga';
  return GCR_MARKS.find(({ header, data }) => gcrSectors(runs, header, data) >= LEAST_SECTORS)?.machine;
}
