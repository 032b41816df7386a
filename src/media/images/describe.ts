// What there is to tell of one input, by itself.
import { createHash } from 'node:crypto';
import { OEM_NAME_AT, OEM_NAME_END, statedGeometry } from '../../fat/boot-sector.js';
import { decodeOem } from '../../fat/codepage.js';
import { clusterOffset, FIRST_CLUSTER, SECTOR } from '../../fat/geometry.js';
import { isMarkedBad } from '../../fat/salvage/marks.js';
import { BAD, FREE } from '../../fat/table.js';
import type { Volume } from '../../fat/volume.js';
import type { RawDisk } from '../../layouts/layout.js';
import type { Input } from '../../sets/input.js';

export type SectorUse = 'system' | 'used' | 'free' | 'bad';

const READ_STEP = 4 * 1024 * 1024;

/** Of the file as it is stored, or of all the files of a copied disk. Nothing if some of it cannot be read. */
export async function hashOf(input: Input, checkpoint: () => Promise<void>): Promise<string | undefined> {
  const { stored, looseFiles } = input;
  const hash = createHash('sha256');
  const raw = stored && !input.container && !input.error ? input.load() : undefined;
  // Where the disk is the file as it is, one reading serves both.
  if (raw?.image.length === stored?.size && raw?.unreadable.length === 0 && !raw.remarks?.length) {
    return hash.update(raw.image).digest('hex');
  }
  if (looseFiles) for (const file of input.load().looseFiles!) hash.update(file.read());
  else if (!stored) return undefined;
  if (stored?.chunks) {
    for await (const chunk of stored.chunks()) hash.update(chunk);
    return hash.digest('hex');
  }
  for (let at = 0; stored && at < stored.size; at += READ_STEP) {
    const { image, unreadable } = stored.read(at, READ_STEP);
    if (unreadable.length > 0) return undefined;
    hash.update(image);
    await checkpoint();
  }
  return hash.digest('hex');
}

/** Only a boot sector with parameters has one. */
export function oemNameOf({ image, codepage }: Volume): string | null {
  const name = image.toString('latin1', OEM_NAME_AT, OEM_NAME_END).replace(/\0/g, ' ').trim();
  return statedGeometry(image) && name !== '' ? decodeOem(name, codepage) : null;
}

/** Those that could not be read, that an imaging tool has marked, or that the image lacks. */
export function badSectorsOf({ image, unreadable, volume }: RawDisk): number[] {
  const bad = new Set(unreadable);
  for (let at = 0; at < image.length; at += SECTOR) {
    if (isMarkedBad(image, at, SECTOR)) bad.add(at / SECTOR);
  }
  const missingFrom = Math.floor((volume?.givenLength ?? 0) / SECTOR);
  for (let sector = missingFrom; volume && sector * SECTOR < volume.geometry.imageSize; sector++) bad.add(sector);
  return [...bad].sort((one, other) => one - other);
}

export function sectorRunsOf({ geometry, table }: Volume, badSectors: number[]): [SectorUse, number][] {
  const uses = new Array<SectorUse>(Math.ceil(geometry.imageSize / SECTOR)).fill('free');
  uses.fill('system', 0, Math.ceil(geometry.dataOffset / SECTOR));
  for (let cluster = FIRST_CLUSTER; cluster < table.end; cluster++) {
    const value = table.get(cluster);
    if (value === FREE) continue;
    const start = clusterOffset(geometry, cluster);
    uses.fill(value === BAD ? 'bad' : 'used', start / SECTOR, Math.ceil((start + geometry.clusterSize) / SECTOR));
  }
  for (const sector of badSectors) if (sector < uses.length) uses[sector] = 'bad';
  const runs: [SectorUse, number][] = [];
  for (const use of uses) {
    const run = runs.at(-1);
    if (run?.[0] === use) run[1]++;
    else runs.push([use, 1]);
  }
  return runs;
}
