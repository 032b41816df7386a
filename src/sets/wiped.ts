// A wiped image may have held an increment. If it were passed over, old files would pass for new.
import { basename } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import type { Notes } from '../common/findings/notes.js';
import { findInconsistency } from '../fat/check.js';
import { SECTOR } from '../fat/geometry.js';
import { layoutNamed } from '../layouts/registry.js';
import type { ExaminedImage, FoundDisk } from './found-disk.js';
import { headOfDisks, identitiesOf } from './grouping.js';
import { countMissingParity, missingDisks } from './missing.js';

/** An imaging tool's filler repeats within this many bytes. */
const FILLER_PERIOD = 16;
/** What backrite calls a data disk, and never a parity disk. */
const DATA_DISK_NAME = /^disk\d+\./i;

const nameOf = ({ location }: ExaminedImage): string => basename(location).toLowerCase();
const withoutDigits = (image: ExaminedImage): string => nameOf(image).replace(/\d+/g, '');

export function startsWithFiller(image: Buffer): boolean {
  const start = image.subarray(0, SECTOR);
  return start.every((byte, at) => byte === start[at % FILLER_PERIOD]);
}

/** As `shred` leaves a file. A disk that is of any use can be compressed a little. */
const isRandom = (image: Buffer): boolean => deflateRawSync(image, { level: 1 }).length >= image.length;

/** Having no file system is not enough: a game that boots itself has none. */
export function isWiped(candidate: ExaminedImage): boolean {
  if (candidate.isKnownFormat) return false;
  const { image, volume } = candidate.load();
  if (volume) return volume.list().length === 0 && findInconsistency(volume) !== undefined;
  return image.length < SECTOR || startsWithFiller(image) || isRandom(image);
}

function isBroken(candidate: ExaminedImage): boolean {
  const { volume } = candidate.load();
  return !volume || findInconsistency(volume) !== undefined;
}

const isBlank = (candidate: ExaminedImage): boolean => candidate.load().volume?.list().length === 0;

/** The images that are left when each disk that the sets lack has been taken for one of them. */
export function unexplained(images: ExaminedImage[], sets: FoundDisk[][]): ExaminedImage[] {
  const lacking = { data: 0, parity: 0 };
  for (const disks of sets) {
    const { numbers, isOpenEnded } = missingDisks(identitiesOf(disks));
    if (isOpenEnded) return [];
    lacking.data += numbers.length;
    lacking.parity += countMissingParity(disks);
  }
  const left: ExaminedImage[] = [];
  for (const image of images) {
    if (lacking.parity > 0 && !DATA_DISK_NAME.test(nameOf(image))) lacking.parity--;
    else if (lacking.data > 0) lacking.data--;
    else left.push(image);
  }
  return left;
}

/** One of each name, and none that is another read of a disk: `read1/disk002.img` beside `read2/disk002.img`. */
function unidentifiedBeside(disks: FoundDisk[], images: ExaminedImage[]): ExaminedImage[] {
  const folders = new Set(disks.flatMap(({ folder }) => folder ?? []));
  const beside = images.filter(({ identity, folder }) => !identity && folder !== undefined && folders.has(folder));
  const byName = new Map(beside.map((image) => [nameOf(image), image]));
  for (const disk of disks) byName.delete(nameOf(disk));
  return [...byName.values()];
}

/** With `isFeared`, that is a problem and not a warning. */
function report({ location }: ExaminedImage, state: string, isFeared: boolean, notes: Notes): void {
  const reason = `${location} is ${state}. If it held a later set, these files may be old ones`;
  if (isFeared) notes.problem({ path: null, kind: 'lost', reason });
  else notes.warnText(`${reason}.`);
}

const hasIncrements = (disks: FoundDisk[]): boolean => layoutNamed(headOfDisks(disks).layout).hasIncrements === true;

/** Looks in the folders of a set, or of a chain. */
export function reportWiped(sets: FoundDisk[][], images: ExaminedImage[], notes: Notes): void {
  const isChain = sets.some((disks) => headOfDisks(disks).parentId !== undefined);
  for (const disks of sets.filter(hasIncrements)) {
    const names = new Set(disks.map(withoutDigits));
    const isNamedAlike = (image: ExaminedImage): boolean => names.has(withoutDigits(image));
    const beside = unidentifiedBeside(disks, images).filter((image) => !image.isKnownFormat);
    const candidates = beside.filter((image) => image.isImage || isNamedAlike(image));
    for (const image of unexplained(candidates.filter(isChain ? isBroken : isWiped), [disks])) {
      report(image, 'wiped or damaged', isChain || isNamedAlike(image), notes);
    }
    // It is as likely a spare, which a smaller set has left empty.
    const blank = isChain ? candidates.find((image) => isBlank(image) && !isBroken(image)) : undefined;
    if (blank) report(blank, 'an empty disk', false, notes);
  }
}

/**
 * The same where one chain of several was picked by a name, which a later set may have had too. It most likely did if
 * `isNameShared`.
 */
export function reportWipedNamesake(
  picked: FoundDisk[],
  { sets, images, isNameShared }: { sets: FoundDisk[][]; images: ExaminedImage[]; isNameShared: boolean },
  notes: Notes,
): void {
  if (!hasIncrements(picked)) return;
  const usedFolders = new Set(sets.flat().map(({ folder }) => folder));
  const isAllThatItsFolderHas = ({ folder }: ExaminedImage): boolean =>
    folder !== undefined && !usedFolders.has(folder);
  const candidates = images.filter((image) => !image.identity && image.isImage);
  const wiped = candidates.filter((image) => isWiped(image) || (isAllThatItsFolderHas(image) && isBlank(image)));
  for (const image of unexplained(wiped, sets)) report(image, 'wiped or damaged', isNameShared, notes);
  // A set's name goes with its headers.
  const nameless = sets.filter((disks) => hasIncrements(disks) && headOfDisks(disks).setId === undefined);
  for (const [disk] of nameless) report(disk, 'damaged', isNameShared, notes);
}
