// A ZIP that PKZIP spread over several disks. docs/formats/pkzip.md has the bytes.
import type { Archive, Description, DiskSource, Layout, ReadOptions } from '../layout.js';
import { InventoryArchive } from '../shared/archive.js';
import { inserterFor, someOf } from '../shared/inventory.js';
import { adopt, identify, identifyLooseTogether } from './identify.js';
import { takeInventory, type ZipInventory } from './inventory.js';
import { areOfDifferentRuns } from './place.js';

type DiskDamage = { disk: number; description: string };

/** A CRC cannot tell which of a file's disks is to blame, so each of them is named. */
async function findDamage({ items, damagedDirectory }: ZipInventory, diskSource: DiskSource): Promise<DiskDamage[]> {
  const insert = inserterFor(diskSource);
  const touched = new Map<number, string[]>();
  for (const { entry, check } of items) {
    for (const disk of (await check?.(insert))?.disks ?? []) {
      if (!touched.has(disk)) touched.set(disk, []);
      touched.get(disk)!.push(entry.path);
    }
  }
  const damage = [...touched].map(([disk, paths]) => ({ disk, description: `the damage touches ${someOf(paths)}` }));
  if (damagedDirectory) damage.push({ disk: damagedDirectory, description: "the ZIP's directory is damaged" });
  return damage;
}

function open(diskSource: DiskSource, options: ReadOptions): Archive {
  const description: Description = { checksummed: true, compression: 'deflate' };
  let taken: Promise<ZipInventory> | undefined;
  const inventory = (): Promise<ZipInventory> => (taken ??= takeInventory(diskSource, options));
  const archive: Archive = new InventoryArchive(diskSource, options, description, inventory);
  archive.findDamage = async () => findDamage(await inventory(), diskSource);
  return archive;
}

export const pkzipLayout: Layout = {
  name: 'pkzip',
  title: 'Spanned ZIP',
  unnamed: 'a spanned ZIP',
  hasCatalogOnLastDisk: true,
  adoptsSoundDisks: true,
  identify,
  identifyLooseTogether,
  areOfDifferentRuns,
  adopt,
  open,
};
