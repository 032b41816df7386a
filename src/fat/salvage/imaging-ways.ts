// Ways to read a disk with the wrong settings, each of which gives an image of a telling size.
import { runsOf, span } from '../../common/words.js';
import { isDirectorySector } from '../directory.js';
import { type Geometry, hasTracks, SECTOR } from '../geometry.js';
import { isFiller } from './contents.js';
import type { FatScan } from './fat-scan.js';
import { sectorsOfEntry } from './landmarks.js';
import { type GivenImage, HINT, type Placement, PROOF, scanOf } from './placement.js';

interface Way {
  heads: number;
  sectorsPerTrack: number;
  /** How many of the image's cylinders there are to one of the disk's. */
  step: number;
  /** What it got wrong, in words. */
  mistakes: string[];
  /** Its size alone is reason to suspect it. Any other way has to be proved. */
  isUsual: boolean;
}

const USUAL_SECTORS_A_TRACK = [8, 9, 10, 15, 18, 21, 36];
/** In bits. */
const PENALTY_FOR_UNUSED_TRACK = 6;
const MOST_SPARE_CYLINDERS = 4;

/** In sectors of 512 bytes. */
export const trackLength = (geometry: Geometry): number => (geometry.sectorsPerTrack * geometry.sectorSize) / SECTOR;

function mistakesOf(geometry: Geometry, heads: number, sectorsPerTrack: number, step: number): string[] {
  const mistakes: string[] = [];
  if (heads < geometry.heads) mistakes.push('only one of its two sides was read');
  if (heads > geometry.heads) mistakes.push('both sides of a one-sided disk were read');
  if (sectorsPerTrack !== trackLength(geometry)) {
    mistakes.push(`it was read with ${sectorsPerTrack} sectors a track, not ${trackLength(geometry)}`);
  }
  if (step < 1) mistakes.push('only every other track was read (double stepping)');
  if (step > 1) mistakes.push('a 40-track disk was read as 80 tracks (no double stepping)');
  return mistakes;
}

function waysThatFit({ geometry, sectors, total }: GivenImage): Way[] {
  const cylinders = total / (geometry.heads * trackLength(geometry));
  const isPadded = sectors.length > total && sectors.slice(total).every(isFiller);
  const steps = cylinders < 60 ? [1, 2] : [1, 1 / 2];
  const settings = steps.flatMap((step) =>
    [1, 2].flatMap((heads) => span(8, 36).map((sectorsPerTrack) => ({ step, heads, sectorsPerTrack }))),
  );
  return settings.flatMap(({ step, heads, sectorsPerTrack }): Way | [] => {
    const spare = sectors.length / (heads * sectorsPerTrack) - cylinders * step;
    const mistakes = mistakesOf(geometry, heads, sectorsPerTrack, step);
    if (mistakes.length === 0 || !Number.isInteger(spare) || spare < 0 || spare > MOST_SPARE_CYLINDERS) return [];
    const isUsual = spare === 0 && mistakes.length === 1 && USUAL_SECTORS_A_TRACK.includes(sectorsPerTrack);
    return { heads, sectorsPerTrack, step, mistakes, isUsual: isUsual && !isPadded };
  });
}

function indexesBy({ geometry, total }: GivenImage, way: Way): Placement['indexes'] {
  const length = trackLength(geometry);
  return Array.from({ length: total }, (_, sector) => {
    const track = Math.floor(sector / length);
    const [cylinder, head] = [Math.floor(track / geometry.heads) * way.step, track % geometry.heads];
    const wasRead = Number.isInteger(cylinder) && head < way.heads && sector % length < way.sectorsPerTrack;
    return wasRead ? (cylinder * way.heads + head) * way.sectorsPerTrack + (sector % length) : undefined;
  });
}

/** A sector of a later FAT must equal the first's, and one of the root must be a directory's. */
function systemEvidence({ geometry, sectors }: GivenImage, indexes: Placement['indexes']): number {
  const bytesOf = (offset: number): Buffer | undefined => sectors[indexes[offset / SECTOR] ?? -1];
  let evidence = 0;
  for (let offset = geometry.fatOffsets[0] + geometry.fatSize; offset < geometry.dataOffset; offset += SECTOR) {
    const [bytes, twin] = [bytesOf(offset), bytesOf(offset - geometry.fatSize)];
    if (!bytes) continue;
    const isRight = offset >= geometry.rootOffset ? isDirectorySector(bytes) : (twin?.equals(bytes) ?? true);
    if (!isRight) evidence -= PROOF;
    else if (bytes[0] !== 0) evidence += PROOF / 2;
  }
  return evidence;
}

/** Files seldom hold whole tracks of filler, or the same track twice over. Tracks that were read in vain do. */
function trackEvidence({ geometry, sectors }: GivenImage, indexes: Placement['indexes'], scan: FatScan): number {
  const length = trackLength(geometry);
  const isReadInVain = (sector: number): boolean => {
    const [bytes, earlier] = [sector, sector - geometry.heads * length].map((one) => sectors[indexes[one] ?? -1]);
    return bytes !== undefined && (isFiller(bytes) || earlier?.equals(bytes));
  };
  const used = scan.found.flatMap((found) => sectorsOfEntry(scan, found));
  const tracks = [...new Set(used.map((sector) => Math.floor(sector / length)))];
  const inVain = tracks.filter((track) => span(track * length, (track + 1) * length - 1).every(isReadInVain));
  // One long stretch of filler is one finding.
  return -PENALTY_FOR_UNUSED_TRACK * runsOf(inVain.sort((one, other) => one - other)).length;
}

function evidenceFor(given: GivenImage, indexes: Placement['indexes']): number {
  const scan = scanOf(given, { indexes, unproved: [] });
  let evidence = systemEvidence(given, indexes) + trackEvidence(given, indexes, scan);
  for (const landmark of given.finder.landmarksOf(scan)) {
    const index = indexes[landmark.sector];
    if (index !== undefined && index < given.sectors.length) evidence += landmark.evidenceAt(index);
  }
  return evidence;
}

/** Each further mistake, and a count of sectors that no format has, makes a way less likely beforehand. In bits. */
function unlikelihoodOf({ mistakes, sectorsPerTrack }: Way): number {
  const oddities = mistakes.length - 1 + (USUAL_SECTORS_A_TRACK.includes(sectorsPerTrack) ? 0 : 1);
  return oddities * PROOF;
}

/** Nothing unless wrong settings explain the image's size better than a cut or padding does, or about as well. */
export function placeByWay(given: GivenImage): (Placement & { cause: string }) | undefined {
  const ways = hasTracks(given.geometry) && given.image.length % SECTOR === 0 ? waysThatFit(given) : [];
  if (ways.length === 0) return undefined;
  const inOrder = span(0, given.total - 1);
  const asGiven = { indexes: inOrder, evidence: evidenceFor(given, inOrder) };
  const keepsTracks = ({ way }: { way: Way }): number => Number(way.sectorsPerTrack === trackLength(given.geometry));
  const accounts = ways
    .map((way) => {
      const indexes = indexesBy(given, way);
      return { way, indexes, evidence: evidenceFor(given, indexes) - unlikelihoodOf(way) };
    })
    .filter(({ way, evidence }) => evidence - asGiven.evidence > (way.isUsual ? -HINT : PROOF))
    .sort((one, other) => other.evidence - one.evidence || keepsTracks(other) - keepsTracks(one));
  if (accounts.length === 0) return undefined;

  const [{ way, indexes, evidence }, ...others] = accounts;
  const rivals = [asGiven, ...others].filter((rival) => rival.evidence > evidence - PROOF);
  const isDisputed = (sector: number): boolean => rivals.some((rival) => rival.indexes[sector] !== indexes[sector]);
  const unproved = inOrder.filter((sector) => indexes[sector] !== undefined && isDisputed(sector));
  const cause = way.mistakes.join(', and ');
  return { indexes, unproved, cause: unproved.length > 0 ? `perhaps ${cause}` : cause };
}
