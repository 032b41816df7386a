// Which set of a folder a backup replaces, and whether that may be deleted.
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { BackriteError, causeOf, ErrorCode } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { isSameNumber } from '../../common/disk-number.js';
import { findInconsistency } from '../../fat/check.js';
import type { DiskIdentity } from '../../layouts/layout.js';
import { writableLayoutNamed } from '../../layouts/registry.js';
import { chooseSet, listSets, sharesASetWith } from '../../sets/choice.js';
import type { ExaminedImage, FoundDisk } from '../../sets/found-disk.js';
import { headOfDisks, setName } from '../../sets/grouping.js';
import { findMisfit } from '../../sets/misfit.js';
import { lacksADisk } from '../../sets/missing.js';
import { otherEntries } from '../existing-disk.js';
import { isWriteProtected, refuseMounted } from '../kernel.js';
import { type ImageNames, patternOf } from './image-names.js';

export interface OldSetClues {
  to: string;
  set?: string;
  /** Only if the user gave them. */
  name?: string;
  imageNames?: string;
  beside?: boolean;
}

const fileName = (image: ExaminedImage): string => basename(image.location).toLowerCase();

function isNamedAlike(disk: FoundDisk, names: ImageNames): boolean {
  return patternOf(fileName(disk)) === patternOf(names.of(disk.identity));
}

function unclear(sets: FoundDisk[][], { to }: OldSetClues): BackriteError {
  return new BackriteError(
    ErrorCode.SetExists,
    `It is not clear which set in ${to} is to be replaced: it holds ${listSets(sets)}. ` +
      `Name it with ${option('set')}, or keep them all with ${option('beside')} alone.`,
  );
}

/** The sets that have a disk where the new set will have one of that number, or its first. */
function setsInPlace(sets: FoundDisk[][], names: ImageNames): FoundDisk[][] {
  const firstName = names.of({ number: 1, parity: false }).toLowerCase();
  const isInPlace = (disk: FoundDisk): boolean =>
    !disk.identity.parity && [firstName, names.of(disk.identity).toLowerCase()].includes(fileName(disk));
  return sets.filter((set) => set.some(isInPlace));
}

/** Nothing if the new set has a place of its own. Throws if it is not clear which set is meant. */
export function chooseOldSet(sets: FoundDisk[][], names: ImageNames, clues: OldSetClues): FoundDisk[] | undefined {
  const { set: picked, name, imageNames, beside } = clues;
  if (picked !== undefined) return chooseSet(sets, picked);
  if (sets.length === 0) return undefined;
  const byName = name === undefined ? [] : sets.filter((set) => headOfDisks(set).setName === name);
  if (beside) {
    if (name === undefined || byName.length > 1) throw unclear(sets, clues);
    return byName[0];
  }

  const inPlace = setsInPlace(sets, names);
  const inRow = sets.filter((set) => set.some((disk) => !disk.identity.parity && isNamedAlike(disk, names)));
  if (inPlace.length === 0) {
    if (byName.length === 1) return byName[0];
    // Free slots in a row of others, as on a Gotek's stick.
    if (byName.length === 0 && inRow.length > 0 && imageNames !== undefined) return undefined;
    if (sets.length === 1) return sets[0];
    throw unclear(sets, clues);
  }

  const [old] = inPlace;
  if (inPlace.length > 1 || (byName.length > 0 && !byName.includes(old))) throw unclear(sets, clues);
  // Having the first slot is not enough if another whole set shares the row: the user must say which.
  const isPointedAt = imageNames !== undefined || byName.length === 1;
  if (!isPointedAt && inRow.some((set) => set !== old && !lacksADisk(set))) throw unclear(sets, clues);
  return old;
}

/** Whether these are the remaining disks of a set whose other disks are `elsewhere`. */
export function isRestOf(disks: FoundDisk[], elsewhere: DiskIdentity[]): boolean {
  // If they make a whole set, they are a copy of it.
  return lacksADisk(disks) && disks.every(({ identity }) => sharesASetWith(identity, elsewhere));
}

function refusal(cause: string, advice: string = `Move it, or choose another folder with ${option('to')}.`): Error {
  return new BackriteError(ErrorCode.SetExists, `${cause}, so ${option('replace')} will not delete it. ${advice}`);
}

/** The name of a file or folder on the disk that its set did not put there. */
function otherFileOn(disk: FoundDisk): string | undefined {
  const { volume } = disk.load();
  if (!volume || findInconsistency(volume)) return undefined;
  return otherEntries(volume, disk.identity).at(0)?.name;
}

export function requireDeletable(path: string): void {
  const stats = statSync(path, { bigint: true });
  if (isWriteProtected(stats)) throw refusal(`${path} is read-only`, 'Make it writable, or write elsewhere.');
  refuseMounted(path, stats);
}

/** Throws if deleting these disks would delete more than one old set. */
export function requireReplaceable(disks: FoundDisk[], names: ImageNames): void {
  for (const disk of disks) {
    const { identity, location } = disk;
    if (!writableLayoutNamed(identity.layout)) throw refusal(`${location} is a disk of ${setName(identity)}`);
    requireDeletable(location);
    const otherFile = otherFileOn(disk);
    if (otherFile !== undefined) throw refusal(`${location} also holds ${otherFile}, which is no part of a set`);

    const others = disks.filter((other) => other !== disk).map((other) => other.identity);
    const isCopy = others.some((other) => isSameNumber(other, identity));
    // A copy that is named like the rest is only left over. Without an id, it may be of another set.
    const isLeftOver = isCopy && identity.setId !== undefined && isNamedAlike(disk, names);
    if (!isLeftOver && findMisfit(identity, others)) {
      throw refusal(`The folder holds more than one set or copy, and ${location} is a disk of ${setName(identity)}`);
    }
  }
}

/** An image that cannot be opened may be a disk of the old set, and would stay behind among the new ones. */
export function refuseUnopened(images: ExaminedImage[], oldSet: FoundDisk[], names: ImageNames): void {
  const patterns = [names.of({ number: 1, parity: false }), ...oldSet.map(fileName)].map(patternOf);
  const mayBeAnywhere = oldSet.length > 0 && lacksADisk(oldSet);
  for (const { location, refusal: why } of images) {
    if (why?.code !== ErrorCode.CannotOpen && why?.code !== ErrorCode.CannotRead) continue;
    if (!mayBeAnywhere && !patterns.includes(patternOf(basename(location)))) continue;
    const message = `${location} may be a disk of the old set, but cannot be opened: ${causeOf(why.cause)}.`;
    const advice = 'No image was changed. Close it in other programs or make it readable, and run this again.';
    throw new BackriteError(ErrorCode.CannotWrite, `${message} ${advice}`, { cause: why.cause });
  }
}
