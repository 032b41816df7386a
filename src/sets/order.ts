// Sorts disks into sets, and refuses those that are misplaced, repeated or foreign.
import type { Notes } from '../common/findings/notes.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import { diskName } from '../common/words.js';
import { checkChain, isKnownToBeFull, isMeantAsChain } from './chain-order.js';
import { chooseChain, DEFAULT_SET_NAME, hasName, separateSets } from './choice.js';
import { type ExaminedImage, type FoundDisk, type FoundSet, isFound } from './found-disk.js';
import { groupBySet, headOfDisks, identitiesOf, setName } from './grouping.js';
import { findMisfit, type Tolerance } from './misfit.js';
import { withoutPackedCopies } from './packed-copies.js';
import { doWithout, ordinaryDisks } from './unidentified.js';
import { reportWiped, reportWipedNamesake, unexplained } from './wiped.js';

export interface Rules extends Tolerance {
  /** The disks of a list must come in order, and each once. */
  ordered?: boolean;
  /** A named file that is no disk at all counts as a missing disk, not as a mistake. */
  destroyedIsMissing?: boolean;
  /** Take every set that there is, whether or not they make a chain. */
  everySet?: boolean;
  /** Take this set, and those that it builds on. */
  set?: string;
}

function wrongDisk(expected: string, found: string, advice: string): BackriteError {
  return new BackriteError(ErrorCode.WrongDisk, `Expected ${expected}, but ${found}. ${advice}`);
}

function foreignDisk(home: FoundDisk[], foreign: ExaminedImage, all: ExaminedImage[]): BackriteError {
  const data = home.filter((disk) => !disk.identity.parity);
  const before = data.findLast((disk) => all.indexOf(disk) < all.indexOf(foreign))?.identity;
  const number = (before?.number ?? 0) + 1;
  const isLacking = !before?.last && !data.some(({ identity }) => identity.number === number);
  const expected = `${isLacking ? `disk ${number}` : 'only disks'} of ${setName(headOfDisks(home))}`;
  const { identity, location } = foreign;
  const advice = `Take it out, or pass ${option('salvage')} to go on without it.`;
  if (!identity) return wrongDisk(expected, `${location} is a disk that belongs to no set`, advice);
  const found = `${location} is ${diskName(identity)} of another set, ${setName(identity)}`;
  return wrongDisk(expected, found, `${advice} To pick one set, pass ${option('set')}; ${command('info')} lists them.`);
}

function checkSequence(disks: FoundDisk[], rules: Rules): void {
  const data = disks.filter((disk) => !disk.identity.parity);
  const numbers = [...new Set(data.map((disk) => disk.identity.number))].sort((one, other) => one - other);
  const isList = rules.ordered && disks.every((disk) => disk.folder === undefined);
  const identities = identitiesOf(disks);
  for (const [at, disk] of disks.entries()) {
    const { identity, location } = disk;
    const expected = numbers[data.indexOf(disk)];
    const misfit = findMisfit(identity, identities.slice(0, at), rules);
    const other = misfit && disks[identities.indexOf(misfit.other)].location;
    if (misfit?.kind === 'repeated') {
      const wanted = isList && expected !== undefined ? `disk ${expected}` : 'each disk once';
      const found = `${location} is ${diskName(identity)} again, as ${other} is`;
      const unlessTwoSets = identity.setId ? '' : ` If they are of two sets, pick one with ${option('set')}.`;
      const advice = `Take one out, or pass ${option('salvage')} to use the good parts of both.${unlessTwoSets}`;
      throw wrongDisk(wanted, found, advice);
    }
    if (isList && !identity.parity && identity.number !== expected) {
      const advice = `Put the images in order, give their folder, or pass ${option('anyOrder')}.`;
      throw wrongDisk(`disk ${expected}`, `${location} is disk ${identity.number}`, advice);
    }
    if (misfit?.kind === 'otherRun') {
      const found = `${location} was not written in the same run as ${other}`;
      throw wrongDisk(`disk ${identity.number} of this run`, found, 'Use the disks of one backup only.');
    }
  }
}

function largestOf(sets: FoundDisk[][], images: ExaminedImage[], rules: Rules, notes: Notes): FoundDisk[] {
  const home = sets.reduce((largest, set) => (set.length > largest.length ? set : largest));
  for (const foreign of sets.filter((set) => set !== home)) {
    if (!rules.salvage) throw foreignDisk(home, foreign[0], images);
    const mayBeOfOneChain = !isKnownToBeFull(headOfDisks(foreign)) || headOfDisks(home).parentId !== undefined;
    for (const { location, identity } of foreign) {
      const name = setName(identity);
      if (mayBeOfOneChain) doWithout(`${location} belongs to ${name}, which needs a folder of its own`, rules, notes);
      else notes.warnText(`${location} is left out: it belongs to another set, ${name}.`);
    }
  }
  return home;
}

/** Bytes in memory have no name to go by, and an empty file has nothing else. */
function mayHaveBeenADisk(image: ExaminedImage): boolean {
  if (image.isImage || image.file === undefined) return true;
  return !image.isKnownFormat && image.load().image.length === 0;
}

/** Whatever was named must be of use. A folder may hold other files. */
function checkNothingIsLeftOver(sets: FoundDisk[][], images: ExaminedImage[], rules: Rules, notes: Notes): void {
  const usedFolders = new Set(sets.flat().map((disk) => disk.folder));
  for (const folder of new Set(images.map((image) => image.folder))) {
    if (folder === undefined || usedFolders.has(folder)) continue;
    doWithout(`${folder} holds no disk that is known to belong to the backup`, rules, notes);
  }
  const toleratesDestroyed = rules.destroyedIsMissing || sets.flat().some((disk) => disk.identity.parity);
  const named = images.filter((image) => !image.identity && image.folder === undefined);
  const leftOver = unexplained(named.filter(mayHaveBeenADisk), sets);
  for (const image of named) {
    const isTolerated = rules.salvage || (toleratesDestroyed && image.refusal);
    if (!isTolerated) throw image.refusal ?? foreignDisk(sets[0], image, images);
    if (leftOver.includes(image)) {
      doWithout(`${image.location} is not known to belong to the backup`, rules, notes);
    } else {
      notes.warnText(`${image.location} is left out: nothing on it says that it belongs to the set.`);
    }
  }
}

function pickChain(wanted: string, images: ExaminedImage[], rules: Rules, notes: Notes): FoundDisk[][] {
  const sets = separateSets(images.filter(isFound));
  const chain = chooseChain(sets, wanted);
  for (const set of chain) checkSequence(set, rules);
  const namesakes = chain.filter((set) => hasName(headOfDisks(set), wanted));
  const isNameShared = namesakes.length > 1 || wanted === DEFAULT_SET_NAME;
  if (namesakes.length > 0) reportWipedNamesake(chain.at(-1)!, { sets, images, isNameShared }, notes);
  return chain;
}

/** One set, or a chain of them, oldest first. With `everySet`, all that there are. */
export function sortIntoSets(given: ExaminedImage[], rules: Rules, notes: Notes): FoundSet[] {
  const expectsSeveral = rules.everySet === true || rules.set !== undefined;
  const images = rules.salvage ? given : withoutPackedCopies(given, expectsSeveral, notes);
  const disks = images.filter(isFound);
  const withUnidentified = (set: FoundDisk[]): FoundSet => ({
    disks: set,
    unidentified: images.filter((image) => !image.identity && image.folder === set[0].folder),
  });

  if (rules.set !== undefined) return pickChain(rules.set, images, rules, notes).map(withUnidentified);
  if (disks.length === 0) return [ordinaryDisks(images, rules, notes)];
  const groups = rules.everySet ? separateSets(disks) : groupBySet(disks);
  if (rules.everySet && groups.length > 1) return groups.map(withUnidentified);

  const sets = isMeantAsChain(groups) ? groups : [largestOf(groups, images, rules, notes)];
  checkChain(sets, notes);
  checkNothingIsLeftOver(sets, images, rules, notes);
  for (const set of sets) checkSequence(set, rules);
  reportWiped(sets, images, notes);
  return sets.map(withUnidentified);
}
