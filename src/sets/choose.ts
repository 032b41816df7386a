// Picks from a collection what a job reads: a set, a chain or the ordinary disks. Refuses wrong and misplaced disks.
import { isSameNumber } from '../common/disk-number.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { type Notes, remark } from '../common/findings/notes.js';
import { command, option } from '../common/option-names.js';
import { diskName } from '../common/words.js';
import { chainAsOf } from './as-of.js';
import { type Chain, chainsAmong, checkChain, isMeantAsChain, whyBroken } from './chain-order.js';
import type { Collection } from './collection.js';
import { headOfDisks, identitiesOf, isSameSet, setName } from './identity.js';
import { type FoundDisk, type FoundSet, type Input, isHarmless } from './input.js';
import { type Leftover, type Purpose, reportLeftovers } from './leftovers.js';
import { findMisfit, type Tolerance } from './misfit.js';
import { lacksADisk } from './missing.js';
import { chooseChain, listSets, newestOf } from './named-set.js';

export interface Rules extends Tolerance {
  /** `files` unless given. */
  purpose?: Purpose;
  /** The disks of a list must come in order, and each once. */
  ordered?: boolean;
  /** Take this set, and those that it builds on. */
  set?: string;
  /** Leave out the sets of the chain that were made after this time, in seconds since 1970. */
  asOf?: number;
  /** The command has the option `salvage`, so that advice may name it. */
  canSalvage?: boolean;
}

function orSalvage({ canSalvage }: Rules, purpose: string = 'go on without it'): string {
  return canSalvage ? `, or pass ${option('salvage')} to ${purpose}` : '';
}

function wrongDisk(expected: string, found: string, advice: string): BackriteError {
  return new BackriteError(ErrorCode.WrongDisk, `Expected ${expected}, but ${found}. ${advice}`);
}

function foreignDisk(home: FoundDisk[], foreign: Input, all: Input[], rules: Rules): BackriteError {
  const data = home.filter((disk) => !disk.identity.parity);
  const before = data.findLast((disk) => all.indexOf(disk) < all.indexOf(foreign))?.identity;
  const number = (before?.number ?? 0) + 1;
  const isLacking = !before?.last && !data.some(({ identity }) => identity.number === number);
  const expected = `${isLacking ? `disk ${number}` : 'only disks'} of ${setName(headOfDisks(home))}`;
  const { identity, location } = foreign;
  if (!identity)
    return wrongDisk(expected, `${location} is a disk that belongs to no set`, `Take it out${orSalvage(rules)}.`);
  const found = `${location} is ${diskName(identity)} of another set, ${setName(identity)}`;
  const advice = `To pick one set, pass ${option('set')}; ${command('info')} lists them.`;
  return wrongDisk(expected, found, `${advice} If the disk is a stray, take it out${orSalvage(rules)}.`);
}

function severalChains(chains: Chain[], { canSalvage }: Rules): BackriteError {
  const broken = chains.map(whyBroken).find(Boolean);
  const cause = `There are ${chains.length} backups, which end in ${listSets(newestOf(chains))}.`;
  const advice = `Pick one with ${option('set')}, by its name or the start of its id.`;
  const ifLost = `If it is lost, restore each of these in turn, with ${option('salvage')} and ${option('overwrite', 'always')}.`;
  const note = broken ? ` Note that ${broken}${canSalvage ? ` ${ifLost}` : ''}` : '';
  return new BackriteError(ErrorCode.WrongDisk, `${cause} ${advice}${note}`);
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
      const advice = `Take one out${orSalvage(rules, 'use the good parts of both')}.${unlessTwoSets}`;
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

/** Disks that belong to no set are numbered in the order in which they were given. */
function ordinaryDisks({ ordinary, passedOver }: Collection, { salvage }: Rules): FoundSet {
  const isMeant = ({ kind, folder, error }: Input): boolean =>
    (folder === undefined && kind !== 'mapfile' && kind !== 'finder-notes') || error!.code === ErrorCode.Unsupported;
  const refused = passedOver.find(isMeant);
  if (ordinary.length === 0 || (refused && !salvage)) throw (refused ?? passedOver[0]).error!;
  const disks = ordinary.map((input, at) => {
    const identity = { layout: 'disk' as const, number: at + 1, parity: false, last: at === ordinary.length - 1 };
    return { ...input, identity };
  });
  return { disks, copies: [], remains: [] };
}

/** Damage to a seam makes two sets of one that has no id. A salvage tries them together. */
function withStrays(home: FoundSet, sets: FoundSet[], notes: Notes): FoundSet {
  const disks = [...home.disks];
  if (!lacksADisk(disks)) return home;
  const isTaken = ({ identity }: FoundDisk): boolean => disks.some((disk) => isSameNumber(disk.identity, identity));
  for (const { disks: strays } of sets) {
    const head = headOfDisks(strays);
    if (head.setId || !isSameSet(head, headOfDisks(disks)) || strays.some(isTaken)) continue;
    notes.loseTo(strays[0].location, remark('other-run'));
    disks.push(...strays);
  }
  return { ...home, disks };
}

function pick(collection: Collection, rules: Rules, notes: Notes): FoundSet[] {
  const { sets, inputs } = collection;
  const groups = sets.map(({ disks }) => disks);
  const byDisks = new Map(sets.map((set) => [set.disks, set]));
  const setsOf = (chain: Chain): FoundSet[] => chain.map((disks) => byDisks.get(disks)!);
  if (rules.set !== undefined) return setsOf(chooseChain(groups, rules.set));
  if (sets.length === 0) return [ordinaryDisks(collection, rules)];
  if (sets.length === 1 || rules.purpose === 'overview') return sets;
  if (isMeantAsChain(groups)) {
    checkChain(groups, notes);
    return sets;
  }
  const chains = chainsAmong(groups);
  if (chains[0].length === sets.length) return setsOf(chains[0]);
  const home = sets.reduce((largest, set) => (set.disks.length > largest.disks.length ? set : largest));
  if (rules.salvage) {
    const chain = chains.findLast((candidate) => candidate.length > 1 && candidate.includes(home.disks));
    return chain && rules.purpose !== 'one-set' ? setsOf(chain) : [withStrays(home, sets, notes)];
  }
  if (groups.some((disks) => headOfDisks(disks).parentId !== undefined)) throw severalChains(chains, rules);
  throw foreignDisk(home.disks, sets.find((set) => set !== home)!.disks[0], inputs, rules);
}

/** Whatever was named must be of use. A folder may hold other files. */
function refuseUseless(leftovers: Leftover[], sets: FoundSet[], inputs: Input[], rules: Rules): void {
  const { purpose } = rules;
  const expectsDamage = purpose === 'check' || sets.some(({ disks }) => disks.some((disk) => disk.identity.parity));
  const remains = sets.flatMap((set) => set.remains).find(({ folder }) => folder === undefined);
  if (remains && !(expectsDamage && remains.error))
    throw remains.error ?? foreignDisk(sets[0].disks, remains, inputs, rules);
  for (const { input, isApart } of leftovers) {
    const { folder, kind, error, location } = input;
    if (isHarmless(input) && (kind !== 'no-image' || folder !== undefined || expectsDamage)) continue;
    if (!isApart) continue;
    if (folder === undefined && !(expectsDamage && error))
      throw error ?? foreignDisk(sets[0].disks, input, inputs, rules);
    const what = folder === undefined ? `${location} is not` : `${folder} holds no disk that is`;
    const advice = `Leave it out${orSalvage(rules)}.`;
    throw new BackriteError(ErrorCode.WrongDisk, `${what} known to belong to the backup. ${advice}`);
  }
}

/** One set, or a chain of them, oldest first; for an overview, all that there are. Accounts for every other input. */
export function choose(collection: Collection, rules: Rules, notes: Notes): FoundSet[] {
  const { inputs, ordinary } = collection;
  const { set, salvage, purpose = 'files' } = rules;
  const sets = pick(collection, rules, notes);
  const hasSets = collection.sets.length > 0;
  const read = hasSets ? sets.flatMap(({ disks, copies }) => [...disks, ...copies]) : ordinary;
  const remains = collection.sets.flatMap((found) => found.remains);
  const accounted = new Set([...read, ...remains]);
  const folders = new Set(read.flatMap(({ folder }) => folder ?? []));
  const unread = inputs.filter((input) => !accounted.has(input));
  const leftovers = unread.map((input) => ({ input, isApart: !folders.has(input.folder ?? '') }));

  const isOneOfMany = set !== undefined || (purpose === 'overview' && sets.length > 1);
  if (hasSets && !isOneOfMany && !salvage) refuseUseless(leftovers, sets, inputs, rules);
  const taken = rules.asOf === undefined ? sets : chainAsOf(sets, rules.asOf, notes);
  if (hasSets) for (const { disks } of taken) checkSequence(disks, rules);
  for (const { location } of remains) notes.warn('remains-of-disk', location);
  // Where the next set is known to be too late, no other input can hold a better one.
  const pickedBy = taken.length < sets.length ? headOfDisks(taken.at(-1)!.disks).setId : set;
  reportLeftovers(leftovers, { sets: taken, set: pickedBy, purpose, salvage }, notes);
  return taken;
}
