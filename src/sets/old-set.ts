// Which set of a folder a backup replaces.
import { BackriteError, ErrorCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { headOfDisks } from './identity.js';
import { DEFAULT_IMAGE_NAME, fileName, imageName, patternOf } from './image-names.js';
import type { FoundDisk } from './input.js';
import { sharesASetWith } from './misfit.js';
import { lacksADisk } from './missing.js';
import { chooseSet, listSets } from './named-set.js';

/** What the user has said of the folder that new images go to. */
export interface Wishes {
  to: string;
  set?: string;
  /** Only if the user gave them. */
  name?: string;
  imageNames?: string;
  beside?: boolean;
  replace?: boolean;
  /** The sets on the images that the new one starts on, before it goes on into this folder. */
  elsewhere?: DiskIdentity[];
}

export function isNamedAlike(disk: FoundDisk, first: string): boolean {
  return patternOf(fileName(disk)) === patternOf(imageName(disk.identity, first));
}

function unclear(sets: FoundDisk[][], { to }: Wishes): BackriteError {
  return new BackriteError(
    ErrorCode.SetExists,
    `It is not clear which set in ${to} is to be replaced: it holds ${listSets(sets)}. ` +
      `Name it with ${option('set')}, or keep them all with ${option('beside')} alone.`,
  );
}

/** The sets that have a disk where the new set will have one of that number, or its first. */
function setsInPlace(sets: FoundDisk[][], first: string): FoundDisk[][] {
  const firstName = first.toLowerCase();
  const isInPlace = (disk: FoundDisk): boolean =>
    !disk.identity.parity && [firstName, imageName(disk.identity, first).toLowerCase()].includes(fileName(disk));
  return sets.filter((set) => set.some(isInPlace));
}

/** Nothing if the new set has a place of its own. Throws if it is not clear which set is meant. */
function chooseOldSet(sets: FoundDisk[][], wishes: Wishes): FoundDisk[] | undefined {
  const { set: picked, name, imageNames, beside } = wishes;
  const first = imageNames ?? DEFAULT_IMAGE_NAME;
  if (picked !== undefined) return chooseSet(sets, picked);
  if (sets.length === 0) return undefined;
  const byName = name === undefined ? [] : sets.filter((set) => headOfDisks(set).setName === name);
  if (beside) {
    if (name === undefined || byName.length > 1) throw unclear(sets, wishes);
    return byName[0];
  }

  const inPlace = setsInPlace(sets, first);
  const inRow = sets.filter((set) => set.some((disk) => !disk.identity.parity && isNamedAlike(disk, first)));
  if (inPlace.length === 0) {
    if (byName.length === 1) return byName[0];
    // Free slots in a row of others, as on a Gotek's stick.
    if (byName.length === 0 && inRow.length > 0 && imageNames !== undefined) return undefined;
    if (sets.length === 1) return sets[0];
    throw unclear(sets, wishes);
  }

  const [old] = inPlace;
  if (inPlace.length > 1 || (byName.length > 0 && !byName.includes(old))) throw unclear(sets, wishes);
  // Having the first slot is not enough if another whole set shares the row: the user must say which.
  const isPointedAt = imageNames !== undefined || byName.length === 1;
  if (!isPointedAt && inRow.some((set) => set !== old && !lacksADisk(set))) throw unclear(sets, wishes);
  return old;
}

/** Whether these are the remaining disks of a set whose other disks are `elsewhere`. */
export function isRestOf(disks: FoundDisk[], elsewhere: DiskIdentity[]): boolean {
  // If they make a whole set, they are a copy of it.
  return lacksADisk(disks) && disks.every(({ identity }) => sharesASetWith(identity, elsewhere));
}

/** A run replaces one set. If that is on the images that were given, a whole one here is another. */
export function findOldSet(sets: FoundDisk[][], wishes: Wishes): FoundDisk[] | undefined {
  const { elsewhere = [], set, beside } = wishes;
  if (elsewhere.length === 0) return chooseOldSet(sets, wishes);
  const rest = sets.find((disks) => isRestOf(disks, elsewhere));
  if (rest || set !== undefined || beside) return rest;
  return chooseOldSet(sets.filter(lacksADisk), wishes);
}
