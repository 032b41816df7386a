// DOS takes an entry that starts with 00 for the end of its directory. One such byte, or one wiped sector, hides all
// that follows. Sound disks have leftovers there too, so an entry counts only if the FAT still holds its clusters.
import { decodeDirectory, type DirectoryEntry, END_OF_DIRECTORY, isDots, isLabel, isPlausible } from '../directory.js';
import { DIRECTORY_ENTRY } from '../geometry.js';
import type { Volume } from '../volume.js';

export const FOR_LOST_LETTER = '_'.charCodeAt(0);

/** What could be entries in the `slots` from a directory's end on. A name that starts with 00 gets "_" for it. */
export function entriesBehindEnd({ image, codepage }: Volume, slots: number[]): DirectoryEntry[] {
  // A slot that was never used has no second letter either.
  const written = slots.filter((slot) => image[slot] !== END_OF_DIRECTORY || image[slot + 1] !== 0);
  const copy = Buffer.concat(written.map((slot) => image.subarray(slot, slot + DIRECTORY_ENTRY)));
  const offsets = written.map((_, at) => at * DIRECTORY_ENTRY);
  for (const offset of offsets) if (copy[offset] === END_OF_DIRECTORY) copy[offset] = FOR_LOST_LETTER;
  const entries = decodeDirectory(copy, offsets, codepage);
  // These would be another folder's, which has come to lie here.
  if (entries.some(isDots)) return [];
  return entries
    .filter((entry) => isPlausible(entry) && !isLabel(entry))
    .map((entry) => ({ ...entry, slots: entry.slots.map((offset) => written[offset / DIRECTORY_ENTRY]) }));
}
