// People keep a ZIP of a set, or the IMD that an image was made from, in the folder of the raw images.
import type { Notes } from '../common/findings/notes.js';
import { isSameNumber } from '../common/disk-number.js';
import { type ExaminedImage, type FoundDisk, isFound } from './found-disk.js';
import { isSameSet } from './grouping.js';

function warnIfDifferent(packed: FoundDisk, raw: FoundDisk, notes: Notes): void {
  const { image, unreadable } = packed.load();
  const leftOut = `${packed.location} is left out for ${raw.location}`;
  if (unreadable.length > 0)
    notes.warnText(`${leftOut}, which does not know of its unreadable sectors. Try it alone too.`);
  else if (!image.equals(raw.load().image)) notes.warnText(`${leftOut}, though the two differ.`);
}

/** Where a folder has raw disks of a set, its containers only fill that set's gaps. */
export function withoutPackedCopies(images: ExaminedImage[], keepsOtherSets: boolean, notes: Notes): ExaminedImage[] {
  const allRaw = images.filter(isFound).filter((disk) => !disk.container && disk.folder !== undefined);
  return images.filter((image) => {
    if (!image.container || !isFound(image)) return true;
    const raw = allRaw.filter((disk) => disk.folder === image.folder);
    const ofItsSet = raw.filter((disk) => isSameSet(disk.identity, image.identity));
    // Leaving an increment out would give old files.
    const { parentId } = image.identity;
    const isLater = parentId !== undefined && raw.some((disk) => disk.identity.setId === parentId);
    if (raw.length > 0 && ofItsSet.length === 0 && !keepsOtherSets && !isLater) {
      notes.warnText(`${image.file ?? image.location} is left out: it holds another set than the images beside it.`);
      return false;
    }
    const twin = ofItsSet.find((disk) => isSameNumber(disk.identity, image.identity));
    if (twin) warnIfDifferent(image, twin, notes);
    return !twin;
  });
}
