// Picks one of several sets in one place, as on a Gotek's stick, by its name, its id or one of its images.
import { basename } from 'node:path';
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import { count } from '../common/words.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { type Chain, chainsAmong } from './chain-order.js';
import type { FoundDisk } from './input.js';
import { headOfDisks, setName } from './identity.js';

export const DEFAULT_SET_NAME = 'backup';

const MOST_LISTED = 8;
/** With fewer digits, a mistyped name would too often be the start of some set's id. */
const SHORTEST_ID = 4;

export function listSets(sets: FoundDisk[][]): string {
  const described = sets.map((set) => `${setName(headOfDisks(set))} from ${basename(set[0].location)}`);
  const unlisted = described.splice(MOST_LISTED).length;
  return described.join(', ') + (unlisted > 0 ? ` and ${count(unlisted, 'more set')}` : '');
}

export function hasName({ setName: name }: DiskIdentity, wanted: string): boolean {
  return name?.toLowerCase() === wanted.toLowerCase();
}

/** Whether `wanted` is a set's name, or the start of its id. */
export function answersTo(identity: DiskIdentity, wanted: string): boolean {
  const { setId = '' } = identity;
  return hasName(identity, wanted) || (wanted.length >= SHORTEST_ID && setId.startsWith(wanted.toLowerCase()));
}

function setsCalled(sets: FoundDisk[][], wanted: string): FoundDisk[][] {
  if (wanted === '') throw invalidOption(`${option('set')} is empty. Give a set's name, or the start of its id.`);
  // The surest way first. Some sets have neither a name nor an id, and go by the name of an image.
  const ways: ((set: FoundDisk[]) => boolean)[] = [
    (set) => headOfDisks(set).setName === wanted,
    (set) => hasName(headOfDisks(set), wanted),
    (set) => answersTo(headOfDisks(set), wanted),
    (set) => set.some(({ location }) => basename(location).toLowerCase() === wanted.toLowerCase()),
  ];
  for (const matches of ways) {
    if (sets.some(matches)) return sets.filter(matches);
  }
  const there = sets.length === 0 ? 'There is no set at all' : `There is ${listSets(sets)}`;
  const advice = `Give a set's name, or at least ${SHORTEST_ID} digits of its id.`;
  throw new BackriteError(ErrorCode.WrongDisk, `No set is called "${wanted}". ${there}. ${advice}`);
}

function ambiguous(wanted: string, sets: FoundDisk[][]): BackriteError {
  const advice = `Give ${option('set')} the start of an id or the name of an image. ${command('info')} shows them.`;
  return new BackriteError(ErrorCode.WrongDisk, `"${wanted}" could be any of ${listSets(sets)}. ${advice}`);
}

export function chooseSet(sets: FoundDisk[][], wanted: string): FoundDisk[] {
  const called = setsCalled(sets, wanted);
  if (called.length > 1) throw ambiguous(wanted, called);
  return called[0];
}

/** The set, after those that it builds on. A name that the sets of one chain share stands for the newest. */
export function chooseChain(sets: FoundDisk[][], wanted: string): Chain {
  const chains = chainsAmong(sets, setsCalled(sets, wanted));
  if (chains.length > 1) throw ambiguous(wanted, newestOf(chains));
  return chains[0];
}

export const newestOf = (chains: Chain[]): FoundDisk[][] => chains.map((chain) => chain.at(-1)!);
