// Fills folders with images and junk, and damages some of the images.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type Damage, damageFor, pick, type Roll } from './damage.js';
import type { Backup, Disk, Pool } from './pool.js';

/** A file that is or was a disk. */
export interface Input extends Damage {
  path: string;
  backup: Backup;
  disk: Disk;
  isPacked: boolean;
}

export interface Scene {
  folders: string[];
  chains: Backup[][];
  ordinary: Backup[];
  inputs: Input[];
  junk: Record<string, string | Buffer>;
}

const APPLE_DOUBLE = Buffer.alloc(4096);
APPLE_DOUBLE.write('\0\x05\x16\x07\0\x02\0\0Mac OS X        ', 'latin1');

function some<T>(roll: Roll, choices: T[], count: number) {
  const left = [...choices];
  return Array.from({ length: count }, () => left.splice(roll(left.length), 1)[0]);
}

/** Images go into one row of numbers, as on a Gotek's stick, or are named after what they hold. */
function namer(roll: Roll) {
  const [stem, extension] = pick(roll, [
    ['disk', 'img'],
    ['DSKA0', 'IMG'],
  ]);
  const inRow = { sets: roll(3) > 0, ordinary: roll(3) === 0 };
  let slot = 0;
  return (backup: Backup, disk: Disk) => {
    const number = `${++slot}`.padStart(3, '0');
    if (disk.parity) return `parity${number}.img`;
    const isInRow = backup.layout === 'disk' ? inRow.ordinary : inRow.sets;
    return isInRow ? `${stem}${number}.${extension}` : `${backup.title}${number}.img`;
  };
}

function junkBeside({ path, disk, isPacked }: Input, roll: Roll): Scene['junk'] {
  const beside = (name: string) => join(path, '..', name);
  const mapfile = `# Mapfile. Created by GNU ddrescue\n0x0 + 1\n0x0 0x${disk.image.length.toString(16)} +\n`;
  return pick(roll, [
    { [beside('notes.txt')]: 'The blue box, from the attic.\n' },
    { [beside('empty.dat')]: '', [beside('.keep')]: '' },
    { [path.replace(/[^/\\]+$/, '._$&')]: APPLE_DOUBLE },
    isPacked ? {} : { [`${path}.map`]: mapfile },
  ]);
}

export function planScene(pool: Pool, root: string, roll: Roll): Scene {
  const chains = some(roll, pool.chains, pick(roll, [0, 1, 1, 1, 1, 1, 2, 2])).map((chain) =>
    chain.slice(0, chain.length - roll(Math.min(2, chain.length))),
  );
  const ordinary = some(roll, pool.ordinary, chains.length === 0 ? 1 + roll(3) : pick(roll, [0, 0, 0, 1, 2]));
  const hasFolderEach = chains.length === 1 && roll(2) === 0;
  const folders = (hasFolderEach ? chains[0] : [0]).map((_, at) => join(root, `in${at + 1}`));

  const nameOf = namer(roll);
  const inputs: Input[] = [];
  for (const backup of [...chains.flat(), ...ordinary]) {
    const folder = (hasFolderEach && folders[chains[0].indexOf(backup)]) || pick(roll, folders);
    const storage = pick(roll, ['raw', 'raw', 'raw', 'raw', 'raw', 'raw', 'packed', 'both']);
    for (const disk of backup.disks) {
      const path = join(folder, nameOf(backup, disk));
      const sound = { backup, disk, state: 'sound', description: 'sound' } as const;
      if (storage !== 'packed') inputs.push({ ...sound, path, isPacked: false });
      if (storage !== 'raw') inputs.push({ ...sound, path: `${path}.gz`, isPacked: true });
    }
  }
  const victims = some(roll, inputs, Math.min(inputs.length, pick(roll, [0, 1, 1, 1, 2, 3])));
  for (const victim of victims) Object.assign(victim, damageFor(victim, roll));

  const junk = {};
  for (let left = roll(3); left > 0; left--) Object.assign(junk, junkBeside(pick(roll, inputs), roll));
  return { folders, chains, ordinary, inputs, junk };
}

function writeInput({ path, disk, isPacked, state, image, keptOfGzip, isDangling }: Input) {
  if (state === 'removed') return;
  if (isDangling) return fs.symlinkSync('nowhere', path);
  if (image) return fs.writeFileSync(path, isPacked ? gzipSync(image, { level: 0 }) : image);
  if (!keptOfGzip) return fs.linkSync(isPacked ? disk.packed : disk.raw, path);
  const packed = fs.readFileSync(disk.packed);
  fs.writeFileSync(path, packed.subarray(0, Math.floor(packed.length * keptOfGzip)));
}

export function writeScene({ folders, inputs, junk }: Scene) {
  for (const folder of folders) fs.mkdirSync(folder, { recursive: true });
  inputs.forEach(writeInput);
  for (const [path, contents] of Object.entries(junk)) fs.writeFileSync(path, contents);
}
