// A copy-protected track can have a sector too many, or one of another size. Written out raw, it moves all later data
// by any number of bytes. That is noticed here, and not undone.
import { span } from '../../common/words.js';
import { SECTOR } from '../geometry.js';
import { LandmarkFinder } from './landmarks.js';
import { chanceProof, type GivenImage, HINT, type Placement, scanOf, splitIntoSectors } from './placement.js';

/** The image with its end where the disk's is. */
function alignedAtEnd({ image, total }: GivenImage): Buffer {
  const surplus = image.length - total * SECTOR;
  return surplus > 0 ? image.subarray(surplus) : Buffer.concat([Buffer.alloc(-surplus), image]);
}

/** Nothing unless the later files are found by counting from the image's end, and not from its start. */
export function placeBeforeStrayBytes(given: GivenImage): (Placement & { cause: string }) | undefined {
  const { image, sectors, total, geometry, finder } = given;
  const lacksWholeSectors = sectors.length < total && image.length % SECTOR === 0;
  if (lacksWholeSectors) return undefined;
  const indexes = span(0, total - 1);
  const scan = scanOf(given, { indexes, unproved: [] });
  const fromEnd = new LandmarkFinder(splitIntoSectors(alignedAtEnd(given))).landmarksOf(scan);
  const fromStart = finder.landmarksOf(scan);

  // For each sector, what speaks for the data's having moved from there on.
  const gains = new Array<number>(total + 1).fill(0);
  for (const { sector, evidenceAt } of fromEnd) if (sector < total) gains[sector] += evidenceAt(sector);
  for (const { sector, evidenceAt } of fromStart)
    if (sector < sectors.length && sector < total) gains[sector] -= evidenceAt(sector);
  for (let sector = total - 1; sector >= 0; sector--) gains[sector] += gains[sector + 1];
  const most = Math.max(...gains);
  if (most < chanceProof(fromStart.length)) return undefined;

  const firstInDoubt = gains.findIndex((gain) => gain > most - HINT);
  const unproved = span(Math.max(firstInDoubt, geometry.dataOffset / SECTOR), total - 1);
  return { indexes, unproved, cause: 'a track of an odd size has moved all later data' };
}
