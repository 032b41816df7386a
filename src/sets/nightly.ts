// Which chain of a folder an incremental backup goes on with, and whether it can.
import { BackriteError, ErrorCode } from '../common/errors.js';
import { Notes } from '../common/findings/notes.js';
import { command, option } from '../common/option-names.js';
import { diskList } from '../common/words.js';
import { layoutNamed } from '../layouts/registry.js';
import { type Chain, chainsAmong, whyBroken } from './chain-order.js';
import type { Collection } from './collection.js';
import { headOfDisks, identitiesOf, setName } from './identity.js';
import type { FoundDisk, FoundSet } from './input.js';
import { reportLeftovers } from './leftovers.js';
import { countMissingParity, missingDisks } from './missing.js';
import { DEFAULT_SET_NAME, hasName, listSets, newestOf } from './named-set.js';

function cannotGoOn(code: ErrorCode, cause: string, remedy: string): BackriteError {
  const anew = `start a new chain in another folder with ${option('to')}`;
  return new BackriteError(code, `${cause} Nothing was backed up. ${remedy}, or ${anew}.`);
}

function chainsCalled(chains: Chain[], name: string): Chain[] {
  const isCalled = (set: FoundDisk[]): boolean => hasName(headOfDisks(set), name);
  const byNewest = chains.filter((chain) => isCalled(chain.at(-1)!));
  return byNewest.length > 0 ? byNewest : chains.filter((chain) => chain.some(isCalled));
}

function requireWhole(chain: Chain): void {
  const broken = whyBroken(chain);
  if (broken) throw cannotGoOn(ErrorCode.BrokenChain, broken, 'Put that set back');
  for (const set of chain) {
    const { numbers } = missingDisks(identitiesOf(set));
    const head = headOfDisks(set);
    if (numbers.length <= (head.parityDisks ?? 0) - countMissingParity(set)) continue;
    const cause = `The chain needs ${diskList(numbers)} of ${setName(head)}, which it lacks.`;
    throw cannotGoOn(ErrorCode.MissingDisk, cause, 'Put back what is missing');
  }
}

function unclear(chains: Chain[], areNamesakes: boolean): BackriteError {
  const ends = listSets(newestOf(chains));
  const isFork = new Set(chains.map(([first]) => first)).size < chains.length;
  const cause = `${isFork ? 'The chain forks, and ends' : `There are ${chains.length} chains, which end`} in ${ends}.`;
  const remedy = areNamesakes
    ? `Move the images of all but one ${isFork ? 'branch' : 'chain'} away (${command('info')} lists them)`
    : `Pick one with ${option('name')}`;
  return cannotGoOn(ErrorCode.WrongDisk, cause, remedy);
}

/** To build on an older set would fork the chain. The rule is the one by which a restore fears a later set. */
function refuseHiddenNewest({ inputs, sets }: Collection, chain: FoundSet[], set?: string): void {
  const known = new Set([
    ...chain.flatMap(({ disks, copies }) => [...disks, ...copies]),
    ...sets.flatMap(({ remains }) => remains),
  ]);
  const rest = inputs.filter((input) => !known.has(input));
  const notes = new Notes();
  const leftovers = rest.map((input) => ({ input, isApart: false }));
  if (chain.length > 0) reportLeftovers(leftovers, { sets: chain, set, purpose: 'one-set' }, notes);
  const feared = notes.findings.find(({ code }) => code === 'may-be-later-set')?.subject;
  // With no chain to go by, only an image that is past reading can be its first set.
  const image = feared ?? rest.find(({ kind }) => kind === 'unreadable')?.location;
  if (!image) return;
  const cause = `${image} cannot be read as a disk of a set, and may be the newest one.`;
  throw cannotGoOn(
    ErrorCode.Damaged,
    cause,
    'Put a good copy in its place, move it out of the folder to go on without it',
  );
}

/** The chain that has this name, or without one the only chain. Empty if a new one is to start. */
export function chainToExtend(collection: Collection, name?: string): FoundSet[] {
  const byDisks = new Map(collection.sets.map((set) => [set.disks, set]));
  const canBeBuiltOn = (disks: FoundDisk[]): boolean => Boolean(layoutNamed(headOfDisks(disks).layout).hasIncrements);
  const chains = chainsAmong([...byDisks.keys()].filter(canBeBuiltOn));
  const called = chainsCalled(chains, name ?? DEFAULT_SET_NAME);
  const candidates = name === undefined && called.length === 0 ? chains : called;
  if (candidates.length > 1) {
    // A set that is missing from the middle makes two chains of one.
    if (called.length > 0) for (const chain of called) requireWhole(chain);
    throw unclear(candidates, called.length > 0);
  }
  const [chain = []] = candidates;
  const sets = chain.map((disks) => byDisks.get(disks)!);
  const isOneOfMany = chain.length > 0 && chain.length < byDisks.size;
  if (chain.length > 0) requireWhole(chain);
  refuseHiddenNewest(collection, sets, isOneOfMany ? headOfDisks(chain.at(-1)!).setName : undefined);
  return sets;
}
