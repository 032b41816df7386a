// What can befall an image, and how much a reader can then know of it.
import { BAD_SECTOR, fillSector } from '../layouts/shared/harness.js';
import { noise } from '../support/trees.js';
import type { Backup, Disk } from './pool.js';

export type Roll = (limit: number) => number;

export const pick = <T>(roll: Roll, choices: readonly T[]) => choices[roll(choices.length)];

/**
 * `removed`: no trace is left. `destroyed`: a file is there, and nothing tells what it was. `defaced`: plainly damaged,
 * and perhaps past recognition. `hurt`: still known for what it is, and the damage can be found. `unseen`: the damage
 * need not be found.
 */
export type State = 'sound' | 'removed' | 'destroyed' | 'defaced' | 'hurt' | 'unseen';

export interface Damage {
  state: State;
  description: string;
  /** What takes the image's place. */
  image?: Buffer;
  /** The part of a gzip file that is left. */
  keptOfGzip?: number;
  isDangling?: boolean;
  /** A file may come back with a sector of zeros, since nothing proves them wrong. */
  hasZeros?: boolean;
}

interface Victim {
  backup: Backup;
  disk: Disk;
  isPacked: boolean;
}

const SECTOR = 512;
const FILLS = { zeros: 0, F6: 0xf6, noise: noise(360 * 1024), text: 'Dear diary, it rained.\r\n', marks: BAD_SECTOR };

function filled({ image }: Disk, fill: keyof typeof FILLS, length = image.length) {
  return Buffer.from(image).fill(FILLS[fill], 0, length);
}

function flipped({ image }: Disk, at: number, bit: number) {
  const copy = Buffer.from(image);
  copy[at] ^= 1 << bit;
  return copy;
}

/** Each gives nothing if it does not apply to the victim. */
const KINDS: ((victim: Victim, roll: Roll) => Damage | undefined)[] = [
  () => ({ state: 'removed', description: 'removed' }),
  () => ({ state: 'destroyed', description: 'a dangling symlink', isDangling: true }),
  ({ isPacked }, roll) => {
    const keptOfGzip = (1 + roll(9)) / 10;
    return isPacked ? { state: 'destroyed', description: `gzip cut to ${keptOfGzip}`, keptOfGzip } : undefined;
  },
  ({ disk }, roll) => {
    const fill = pick(roll, ['zeros', 'F6', 'noise', 'marks'] as const);
    return { state: 'destroyed', description: `wiped with ${fill}`, image: filled(disk, fill) };
  },
  ({ disk: { image } }, roll) => {
    const lengths = [0, roll(image.length), roll(image.length / SECTOR) * SECTOR, image.length - SECTOR];
    const length = pick(roll, lengths);
    const state = length === 0 ? 'destroyed' : 'defaced';
    return { state, description: `cut to ${length} bytes`, image: image.subarray(0, length) };
  },
  ({ disk }, roll) => {
    const [fill, sectors] = [pick(roll, ['noise', 'text'] as const), pick(roll, [1, 12, 18, 64])];
    // A small disk without parameters in its boot sector may be one of DOS 1.
    const state = sectors === 1 ? 'unseen' : 'defaced';
    return { state, description: `${fill} over ${sectors} sectors`, image: filled(disk, fill, sectors * SECTOR) };
  },
  ({ backup, disk }, roll) => {
    if (disk.spots.length === 0) return undefined;
    const [fill, at] = [pick(roll, ['marks', 'marks', 'zeros'] as const), pick(roll, disk.spots)];
    const hasZeros = fill === 'zeros' && !backup.hasChecksums;
    const image = fillSector(Buffer.from(disk.image), at, FILLS[fill]);
    return { state: hasZeros ? 'unseen' : 'hurt', description: `${fill} in the sector of byte ${at}`, image, hasZeros };
  },
  ({ disk }, roll) => {
    // On a 160K disk, the two FATs and the start of the root.
    const sector = 1 + roll(3);
    const image = fillSector(Buffer.from(disk.image), sector * SECTOR, BAD_SECTOR);
    return { state: 'defaced', description: `marks in sector ${sector}`, image };
  },
  ({ backup, disk }, roll) => {
    if (!backup.hasChecksums || disk.spots.length === 0) return undefined;
    const [at, bit] = [pick(roll, disk.spots), roll(8)];
    return { state: 'hurt', description: `bit ${bit} of byte ${at} flipped`, image: flipped(disk, at, bit) };
  },
  ({ backup, disk }, roll) => {
    const at = disk.image.indexOf(`${pick(roll, [1, 3])}.TXT\r\n`);
    if (backup.layout !== 'plain' || at < 0) return undefined;
    return { state: 'hurt', description: `the name at byte ${at} turned into another`, image: flipped(disk, at, 1) };
  },
];

export function damageFor(victim: Victim, roll: Roll): Damage {
  return pick(roll, KINDS)(victim, roll) ?? damageFor(victim, roll);
}
