// Sorts disks into sets, and refuses those that are misplaced, repeated, foreign or missing.
import type { Notes } from '../../common/entry.js';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { diskList, diskName, span } from '../../common/words.js';
import type { DiskIdentity } from '../../layouts/layout.js';
import { type Candidate, type FoundDisk, isFound } from './found-disk.js';

export interface Rules {
  /** Take whatever there is: pass over what does not belong, and use every read of a disk. */
  salvage: boolean;
  /** The disks of a list must come in order, and each once. */
  ordered: boolean;
  /** The same disk may be there twice. */
  repeats: boolean;
  /** A file that is no disk at all counts as a missing disk, not as a mistake. */
  wrecks?: boolean;
}

interface FoundSet {
  disks: FoundDisk[];
  /** Files among them that could not be placed; a wrecked disk is one. */
  strays: Candidate[];
}

export function setName(identity: Pick<DiskIdentity, 'layout' | 'setId' | 'setName'>): string {
  if (identity.layout === 'msdos') return 'an MS-DOS BACKUP set';
  const id = identity.setId === undefined ? '' : ` (${identity.setId.slice(0, 8)})`;
  return identity.setName === undefined ? 'the set' : `set "${identity.setName}"${id}`;
}

/** The identity that says most about a set. */
export function headOf(identities: DiskIdentity[]): DiskIdentity {
  return identities.find((identity) => identity.setId !== undefined) ?? identities[0];
}

const headOfDisks = (disks: FoundDisk[]): DiskIdentity => headOf(disks.map((disk) => disk.identity));

export function isSameSet(one: DiskIdentity, other: DiskIdentity): boolean {
  return one.layout === other.layout && (one.setId ?? other.setId) === (other.setId ?? one.setId);
}

function wrongDisk(expected: string, found: string, advice: string): BackriteError {
  return new BackriteError(ErrorCode.WrongDisk, `Expected ${expected}, but ${found}. ${advice}`);
}

function foreignDisk(home: FoundDisk[], stranger: Candidate, all: Candidate[]): BackriteError {
  const before = home.filter((disk) => !disk.identity.parity && all.indexOf(disk) < all.indexOf(stranger));
  const number = (before.at(-1)?.identity.number ?? 0) + 1;
  const isGap = !home.some(({ identity }) => identity.number === number && !identity.parity);
  const expected = isGap && !before.at(-1)?.identity.last ? `disk ${number}` : 'only disks';
  const { identity } = stranger;
  const what = identity
    ? `${diskName(identity)} of another set, ${setName(identity)}`
    : 'a disk that belongs to no set';
  const advice = 'Take it out, or pass --salvage to go on without it.';
  return wrongDisk(`${expected} of ${setName(headOfDisks(home))}`, `${stranger.location} is ${what}`, advice);
}

function checkSequence(disks: FoundDisk[], rules: Rules): void {
  const data = disks.filter((disk) => !disk.identity.parity);
  const numbers = [...new Set(data.map((disk) => disk.identity.number))].sort((one, other) => one - other);
  const isList = rules.ordered && disks.every((disk) => disk.folder === undefined);
  const seen = new Map<string, FoundDisk>();
  for (const disk of disks) {
    const { identity, location } = disk;
    const expected = numbers[data.indexOf(disk)];
    const twin = seen.get(diskName(identity));
    if (twin && !rules.repeats) {
      const wanted = isList && expected !== undefined ? `disk ${expected}` : 'each disk once';
      const found = `${location} is ${diskName(identity)} again, as ${twin.location} is`;
      throw wrongDisk(wanted, found, 'Take one out, or pass --salvage to use the good parts of both.');
    }
    if (isList && !identity.parity && identity.number !== expected) {
      const advice = 'Put the images in order, give their folder, or pass --any-order.';
      throw wrongDisk(`disk ${expected}`, `${location} is disk ${identity.number}`, advice);
    }
    seen.set(diskName(identity), disk);
  }
  for (const { identity, location } of rules.salvage ? [] : data) {
    const before = seen.get(`disk ${identity.number - 1}`);
    const fingerprint = before?.identity.fingerprint;
    if (fingerprint && identity.follows && identity.follows !== fingerprint) {
      const found = `${location} was written after another disk ${identity.number - 1} than ${before.location}`;
      throw wrongDisk(`disk ${identity.number} of this run`, found, 'Use the disks of one backup only.');
    }
  }
}

function checkChain(sets: FoundDisk[][]): void {
  const heads = sets.map(headOfDisks);
  heads.forEach((head, at) => {
    if (at === 0 || head.parentId === heads[at - 1].setId) return;
    const where = sets[at][0].folder ?? sets[at][0].location;
    const isMisplaced = head.parentId === undefined || heads.some((other) => other.setId === head.parentId);
    const cause = isMisplaced
      ? `${where} is out of order`
      : `${where} follows set ${head.parentId?.slice(0, 8)}, not ${setName(heads[at - 1])}: a set is missing between them, or it is from another chain`;
    throw new BackriteError(ErrorCode.BrokenChain, `${cause}. Give the full set, then each increment in order.`);
  });
}

function groupBySet(disks: FoundDisk[]): FoundDisk[][] {
  const sets: FoundDisk[][] = [];
  for (const disk of disks) {
    // A disk that has lost its set's id most likely belongs with those beside it.
    const fits = sets.filter((set) => isSameSet(headOfDisks(set), disk.identity));
    const hasNeighbour = disks.some((other) => other.folder === disk.folder && other.identity.setId !== undefined);
    const isAnonymous = disk.identity.setId === undefined && disk.folder !== undefined && hasNeighbour;
    const set = fits.findLast((candidate) => !isAnonymous || candidate.at(-1)!.folder === disk.folder);
    if (set) set.push(disk);
    else sets.push([disk]);
  }
  return sets;
}

function ordinaryDisks(candidates: Candidate[], rules: Rules, notes: Notes): FoundSet {
  const usable = candidates.filter((candidate) => !candidate.refusal);
  for (const { refusal, folder } of candidates) {
    if (!refusal || (folder !== undefined && refusal.code !== ErrorCode.Unsupported)) continue;
    if (!rules.salvage || usable.length === 0) throw refusal;
    notes.problem({ path: null, kind: 'lost', reason: refusal.message });
  }
  const disks = usable.map((candidate, at): FoundDisk => {
    return {
      ...candidate,
      identity: { layout: 'disk', number: at + 1, parity: false, last: at === usable.length - 1 },
    };
  });
  return { disks, strays: [] };
}

/** One set, or a chain of them, oldest first. */
export function sortIntoSets(candidates: Candidate[], rules: Rules, notes: Notes): FoundSet[] {
  let sets = groupBySet(candidates.filter(isFound));
  if (sets.length === 0) return [ordinaryDisks(candidates, rules, notes)];

  const sharesAFolder = sets.some(
    (set, at) => set[0].folder && sets.findIndex(([first]) => first.folder === set[0].folder) < at,
  );
  if (sharesAFolder || sets.every((set) => headOfDisks(set).parentId === undefined)) {
    const home = sets.reduce((largest, set) => (set.length > largest.length ? set : largest));
    for (const stranger of sets.filter((set) => set !== home).flat()) {
      if (!rules.salvage) throw foreignDisk(home, stranger, candidates);
      notes.warn(`${stranger.location} is left out: it belongs to another set, ${setName(stranger.identity)}.`);
    }
    sets = [home];
  }
  checkChain(sets);

  const strays = candidates.filter((candidate) => !candidate.identity);
  const hasParity = sets.flat().some((disk) => disk.identity.parity);
  for (const stray of strays.filter(({ folder }) => folder === undefined)) {
    if (!rules.salvage && !((hasParity || rules.wrecks) && stray.refusal))
      throw stray.refusal ?? foreignDisk(sets[0], stray, candidates);
    notes.warn(`${stray.location} is left out: nothing on it says that it belongs to the set.`);
  }
  for (const set of sets) checkSequence(set, rules);
  return sets.map((disks) => ({ disks, strays: strays.filter(({ folder }) => folder === disks[0].folder) }));
}

/** The data disks that are not there. If nothing says where the set ends, the one after the highest stands for all. */
export function missingDisks(identities: DiskIdentity[]): { numbers: number[]; isOpenEnded: boolean } {
  const data = identities.filter((identity) => !identity.parity);
  const present = new Set(data.map((identity) => identity.number));
  const highest = Math.max(0, ...present);
  const total = identities.find((identity) => identity.dataDisks)?.dataDisks;
  const isOpenEnded = total === undefined && data.some(({ number, last }) => number === highest && last === false);
  const numbers = span(1, total ?? highest + (isOpenEnded ? 1 : 0)).filter((number) => !present.has(number));
  return { numbers, isOpenEnded };
}

/** Refuses to go on without the disks that are `needed`, unless parity can stand in for what is missing. */
export function requireDisks({ disks, strays }: FoundSet, needed?: ReadonlySet<number>): void {
  const { numbers, isOpenEnded } = missingDisks(disks.map((disk) => disk.identity));
  const parityDisks = new Set(disks.filter((disk) => disk.identity.parity).map((disk) => disk.identity.number)).size;
  const present = new Set(disks.map(({ identity }) => (identity.parity ? 0 : identity.number)));
  const lacking = needed ? [...needed].filter((number) => !present.has(number)).sort((a, b) => a - b) : numbers;
  // A wrecked image is damage, which a set with parity goes on through as far as it can.
  const wrecks = strays.filter(({ location }) => /\.im[ag]$/i.test(location)).length;
  if (lacking.length === 0 || (parityDisks > 0 && numbers.length <= parityDisks + wrecks)) return;

  const next = disks.find(({ identity }) => !identity.parity && identity.number > lacking[0]);
  const found = next ? `found disk ${next.identity.number} (${next.location})` : 'found no more disks';
  const rest = isOpenEnded && !needed ? ', and any after that' : '';
  const unusable = strays.find(({ refusal }) => refusal?.message.includes('raw image.'))?.refusal?.message;
  throw new BackriteError(
    ErrorCode.MissingDisk,
    `Expected disk ${lacking[0]} of ${setName(headOfDisks(disks))}, but ${found}. Missing: ${diskList(lacking)}${rest}. ` +
      `Add what is missing, or pass --salvage to restore what there is.${unusable ? ` Note that ${unusable}` : ''}`,
  );
}
