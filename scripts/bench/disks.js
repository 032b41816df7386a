// What a tool left on its disks, read without any of backrite's own code.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

export const SECTOR = 512;
/** On a 1.44M disk. */
const ROOT_DIRECTORY_START = 19 * SECTOR;
export const DATA_START = 33 * SECTOR;
const ENTRY_BYTES = 32;
const LABEL_ATTRIBUTE = 0x08;
const RESTORER_FILES = ['BRESTORE', 'README'];

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const inWholeSectors = (bytes) => Math.ceil(bytes / SECTOR) * SECTOR;

/** The paths of a set's images or volumes in order, without parity disks. */
export function dataDisks(set) {
  const isFirst = (name) => Number(name.endsWith('.arj'));
  const names = readdirSync(set).filter((name) => !name.startsWith('parity'));
  names.sort((a, b) => isFirst(b) - isFirst(a) || a.localeCompare(b, 'en', { numeric: true }));
  return names.map((name) => join(set, name));
}

/** `{ stem, size }` for each file in an image's root folder. */
export function filesOn(imagePath) {
  const image = readFileSync(imagePath);
  const files = [];
  for (let at = ROOT_DIRECTORY_START; at < DATA_START && image[at] !== 0; at += ENTRY_BYTES) {
    if (image[at + 11] & LABEL_ATTRIBUTE) continue;
    files.push({ stem: image.toString('latin1', at, at + 8).trim(), size: image.readUInt32LE(at + 28) });
  }
  return files;
}

export const pieceBytes = (imagePath) => filesOn(imagePath).find(({ stem }) => stem === 'BACKRITE').size;

/** In whole sectors. `bytes` leaves out `restorerBytes`, which are BRESTORE.COM and its README.TXT. */
export function spaceUsed(tool, set) {
  const disks = dataDisks(set);
  const files = tool.writesImages ? disks.flatMap(filesOn) : disks.map((path) => ({ size: statSync(path).size }));
  const spaceOf = (some) => sum(some.map(({ size }) => inWholeSectors(size)));
  const restorerBytes = spaceOf(files.filter(({ stem }) => RESTORER_FILES.includes(stem)));
  return { disks: disks.length, bytes: spaceOf(files) - restorerBytes, restorerBytes };
}
