// Counts the room that a plan takes, and carries it out.
import { describeContents, slotsNeeded } from '../directory.js';
import { DIRECTORY_ENTRY, roundUp } from '../geometry.js';
import type { Volume } from '../volume.js';
import type { AddingPlan, PlannedFolder } from './plan.js';

const DOT_ENTRIES = 2;
const NO_DATA = Buffer.alloc(0);

/** Both are 0 if the plan fits. */
export interface Shortfall {
  /** In whole clusters. */
  bytes: number;
  /** The root directory cannot grow, as other folders do. */
  rootEntries: number;
}

function slotsLacking(volume: Volume, { isNew, entry, newcomers }: PlannedFolder): number {
  const sizes = newcomers.map(({ spec }) => slotsNeeded(spec.longName));
  return isNew ? sizes.reduce((sum, size) => sum + size, DOT_ENTRIES) : volume.slotsLacking(sizes, entry);
}

export function shortfallOf(volume: Volume, { folders, replacements }: AddingPlan): Shortfall {
  const onDisk = (bytes: number): number => roundUp(bytes, volume.geometry.clusterSize);
  const [root, ...subfolders] = folders;
  let needed = 0;
  for (const folder of subfolders) needed += onDisk(slotsLacking(volume, folder) * DIRECTORY_ENTRY);
  for (const { contents } of folders.flatMap((folder) => folder.newcomers)) needed += onDisk(contents?.size ?? 0);
  for (const { entry, contents } of replacements) needed += onDisk(contents.size) - onDisk(entry.size);
  return { bytes: Math.max(0, needed - volume.freeBytes), rootEntries: slotsLacking(volume, root) };
}

/** Only for a plan that fits. */
export function carryOut(volume: Volume, { folders, replacements, marked }: AddingPlan): void {
  // All old contents go first, since one file may need the room that another gives up.
  const emptied = replacements.map(({ entry }) => volume.rewrite(entry, NO_DATA));
  for (const [at, { contents }] of replacements.entries()) volume.rewrite(emptied[at], contents.data!);
  for (const entry of marked) describeContents(volume.image.subarray(entry.slots.at(-1)), entry);
  const arrivals = folders.flatMap((parent) => parent.newcomers.map((newcomer) => ({ parent, ...newcomer })));
  for (const { parent, spec, contents, folder } of arrivals.sort((one, other) => one.order - other.order)) {
    if (folder) folder.entry = volume.addFolder(spec, parent.entry);
    else volume.addFile(spec, contents!.data!, parent.entry);
  }
}
