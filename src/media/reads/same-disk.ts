// Decides which reads are of one disk, and which of them each sector is taken from. It loads nothing.
import { span } from '../../common/words.js';
import type { Read } from './read.js';
import { isRead } from './sectors.js';

/** Without the root directory, so many different sectors of data must agree, or half of all that there are. */
export const ENOUGH_SECTORS = 8;
const FEWEST_SECTORS = 2;

const bothRead = (one: Read, other: Read, at: number): boolean => isRead(one.states[at]) && isRead(other.states[at]);
const haveOtherTails = (one: Read, other: Read): boolean =>
  one.length === other.length && one.tailDigest !== other.tailDigest;

function disagree(one: Read, other: Read): boolean {
  const differs = (digest: number, at: number): boolean => digest !== other.digests[at] && bothRead(one, other, at);
  return haveOtherTails(one, other) || one.digests.some(differs);
}

/** Whether what two reads agree on is particular to this disk, by the root directory of `one`. */
function sharesOwnSectors(one: Read, other: Read): boolean {
  if (!one.root) return false;
  const { ownSectors, systemFiles } = one.root;
  if (ownSectors.some((at) => bothRead(one, other, at))) return true;
  const own = span(one.dataStart, one.states.length - 1).filter(
    (at) => one.states[at] === 'data' && !systemFiles.some(({ first, end }) => at >= first && at < end),
  );
  const shared = new Set(own.filter((at) => bothRead(one, other, at)).map((at) => one.digests[at]));
  return shared.size >= Math.max(FEWEST_SECTORS, Math.min(ENOUGH_SECTORS, own.length / 2));
}

function isCopy(one: Read, other: Read): boolean {
  const hasSameSectors = one.length === other.length && one.states.every((state, at) => state === other.states[at]);
  return hasSameSectors && one.states.includes('data', one.dataStart);
}

function areOneDisk(one: Read, other: Read): boolean {
  if (disagree(one, other)) return false;
  return sharesOwnSectors(one, other) || sharesOwnSectors(other, one) || isCopy(one, other);
}

/**
 * Converters write filler for what could not be read, and people pad an image that was cut. So filler is doubted where
 * another read failed, unless its own read has failures that the other has not: that is no conversion, and records them.
 */
function doubtedIn(read: Read, reads: Read[]): Set<number> {
  const doubted = new Set<number>();
  for (const other of reads) {
    if (other === read || read.states.some((state, at) => state === 'failed' && isRead(other.states[at]))) continue;
    const mayBePadded = !read.states.includes('data', other.states.length + 1);
    for (const [at, state] of read.states.entries()) {
      const hasFailed = at < other.states.length ? other.states[at] === 'failed' : mayBePadded;
      if (state === 'filler' && hasFailed) doubted.add(at);
    }
  }
  return doubted;
}

export interface Plan {
  /** For each read, the sectors that are taken from it. */
  taken: number[][];
  /** Those of them that hold filler which may stand for a failure. */
  doubted: number[];
  /** The sectors that no read has. */
  lacking: number[];
}

/** Nothing if two of the reads disagree. */
export function planJoin(reads: Read[]): Plan | undefined {
  if (reads.some((one) => reads.some((other) => haveOtherTails(one, other)))) return undefined;
  const doubts = reads.map((read) => doubtedIn(read, reads));
  const numbers = [...reads.keys()];
  const plan: Plan = { taken: reads.map(() => []), doubted: [], lacking: [] };
  const sectors = Math.max(...reads.map(({ states }) => states.length));
  for (let at = 0; at < sectors; at++) {
    const having = numbers.filter((number) => isRead(reads[number].states[at]));
    const believed = having.filter((number) => !doubts[number].has(at));
    if (believed.some((number) => reads[number].digests[at] !== reads[believed[0]].digests[at])) return undefined;
    if (having.length === 0) plan.lacking.push(at);
    else plan.taken[believed[0] ?? having[0]].push(at);
    if (having.length > 0 && believed.length === 0) plan.doubted.push(at);
  }
  return plan;
}

/** The groups that links connect, each in the order of `all`. */
export function connected<T>(all: T[], linksOf: (one: T) => Iterable<T>): T[][] {
  const groups = new Map<T, T[] | undefined>(all.map((one) => [one, undefined]));
  for (const first of all) {
    if (!groups.get(first)) {
      const [group, reached] = [[], new Set([first])] as [T[], Set<T>];
      for (const one of reached) {
        groups.set(one, group);
        for (const other of linksOf(one)) if (groups.has(other)) reached.add(other);
      }
    }
    groups.get(first)!.push(first);
  }
  return [...new Set(groups.values())] as T[][];
}

/** Every read is in one group. A read that would go with either of two disks joins neither. */
export function groupByDisk(reads: Read[], candidatesOf: (read: Read) => Read[]): Read[][] {
  const links = new Map(reads.map((read) => [read, candidatesOf(read).filter((other) => areOneDisk(read, other))]));
  const linksOf = (read: Read): Read[] => links.get(read)!;
  const isOneDisk = (group: Read[]): boolean => group.length === 1 || planJoin(group) !== undefined;
  const apart = (group: Read[]): Read[][] => group.map((read) => [read]);
  return connected(reads, linksOf).flatMap((group) => {
    if (isOneDisk(group)) return [group];
    const torn = group.filter((read) => !isOneDisk([read, ...linksOf(read)]));
    const others = group.filter((read) => !torn.includes(read));
    return [...apart(torn), ...connected(others, linksOf).flatMap((part) => (isOneDisk(part) ? [part] : apart(part)))];
  });
}
