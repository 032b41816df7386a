// A few sectors of each image are enough to find those that may be one disk, without comparing all pairs.
import { crc32 } from 'node:zlib';
import { SECTOR } from '../../fat/geometry.js';
import type { RawDisk } from '../../layouts/layout.js';
import type { Sketch } from '../../sets/input.js';
import { sectorOf, statesOf, wholeSectorsOf } from './sectors.js';

/** The boot sector, the FATs and the root directory of every floppy lie within these. */
const FIRST_SECTORS = 36;
/** A prime, so that the samples fall on both sides and all round the tracks. */
const STEP = 17;
const UNREAD = 0;
const FILLER = 1;
/** No image is compared with more of those before it, however many share its sectors. */
const MOST_CANDIDATES = 24;
/** A sample and the number of an image fit into one double. */
const IMAGE_NUMBERS = 2 ** 21;
const AGREEMENTS_FOR_A_DIFFERENCE = 9;

export function sketchOf(disk: RawDisk): Sketch {
  const stateOf = statesOf(disk);
  const samples: number[] = [];
  for (let number = 0; number < wholeSectorsOf(disk); number += number < FIRST_SECTORS ? 1 : STEP) {
    const state = stateOf(number);
    // Seeded with its place, so that equal samples are of the same sector.
    if (state === 'data') samples.push(Math.max(FILLER + 1, crc32(sectorOf(disk.image, number), number)));
    else samples.push(state === 'filler' ? FILLER : UNREAD);
  }
  const { volume } = disk;
  const root = volume?.list().length ? samples[Math.floor(volume.geometry.rootOffset / SECTOR)] : undefined;
  return { samples: Uint32Array.from(samples), root: root && root > FILLER ? root : undefined };
}

/** `fits`: no sample differs. `alike`: some do, though they look like one disk. */
export function likenessOf(one: Sketch, other: Sketch): 'fits' | 'alike' | 'unlike' {
  let [same, different] = [0, 0];
  for (let at = 0; at < Math.min(one.samples.length, other.samples.length); at++) {
    const [mine, theirs] = [one.samples[at], other.samples[at]];
    if (mine === UNREAD || theirs === UNREAD) continue;
    if (mine !== theirs) different++;
    else if (mine !== FILLER) same++;
  }
  if (different === 0) return 'fits';
  const hasSameRoot = one.root !== undefined && one.root === other.root;
  return hasSameRoot || same >= different * AGREEMENTS_FOR_A_DIFFERENCE ? 'alike' : 'unlike';
}

function firstAtLeast(sorted: Float64Array, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** For each sketch, the numbers of earlier ones that share a sample with it, those with its rarest samples first. */
export function* candidatesAmong(sketches: Sketch[]): Generator<[number: number, earlier: Set<number>]> {
  const room = new Float64Array(sketches.reduce((sum, { samples }) => sum + samples.length, 0));
  let length = 0;
  for (const [number, { samples }] of sketches.entries()) {
    for (const sample of samples) if (sample > FILLER) room[length++] = sample * IMAGE_NUMBERS + number;
  }
  const index = room.subarray(0, length).sort();
  for (const [number, { samples }] of sketches.entries()) {
    const shared: Float64Array[] = [];
    for (const sample of samples) {
      const key = sample * IMAGE_NUMBERS;
      const start = sample > FILLER ? firstAtLeast(index, key) : length;
      if (index[start] < key + number) shared.push(index.subarray(start, firstAtLeast(index, key + number)));
    }
    const earlier = new Set<number>();
    for (const sharers of shared.sort((one, other) => one.length - other.length)) {
      for (let at = sharers.length - 1; at >= 0 && earlier.size < MOST_CANDIDATES; at--) {
        earlier.add(sharers[at] % IMAGE_NUMBERS);
      }
    }
    yield [number, earlier];
  }
}
