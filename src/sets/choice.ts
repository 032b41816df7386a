// Several sets in one place, as on a Gotek's stick: telling them apart, and picking one.
import { basename } from 'node:path';
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import { isSameNumber } from '../common/disk-number.js';
import { count } from '../common/words.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { chainEndingIn } from './chain-order.js';
import type { FoundDisk } from './found-disk.js';
import { groupBySet, headOfDisks, identitiesOf, isSameSet, setName } from './grouping.js';
import { findMisfit } from './misfit.js';

export const DEFAULT_SET_NAME = 'backup';

const MOST_LISTED = 8;
/** With fewer digits, a mistyped name would too often be the start of some set's id. */
const SHORTEST_ID = 4;

function endsBefore(one: DiskIdentity, other: DiskIdentity): boolean {
  if (one.parity || other.parity) return false;
  return one.last === true && one.number < other.number;
}

/** Whether a disk can be one more of the set that `others` are of. */
function continuesSet(disk: DiskIdentity, others: DiskIdentity[]): boolean {
  const isPastAnEnd = others.some((other) => endsBefore(other, disk) || endsBefore(disk, other));
  return !isPastAnEnd && !findMisfit(disk, others);
}

/** Whether any of `others`, which may be of several sets, is of this disk's. */
export function sharesASetWith(disk: DiskIdentity, others: DiskIdentity[]): boolean {
  const alike = others.filter((other) => isSameSet(other, disk));
  if (alike.length === 0) return false;
  if (disk.setId !== undefined) return true;
  // Without an id, the last of them that starts a set starts the only one that can go on.
  const start = alike.findLastIndex(({ number, parity }) => number === 1 && !parity);
  return continuesSet(disk, alike.slice(Math.max(0, start)));
}

function goesWith(disk: FoundDisk, set: FoundDisk[]): boolean {
  const { identity } = disk;
  const twin = set.find((other) => isSameNumber(other.identity, identity));
  if (twin) return twin.load().image.equals(disk.load().image);
  return continuesSet(identity, identitiesOf(set));
}

/** Without an id, only the disks' order and their seams tell where one set ends and the next begins. */
function splitWithoutIds(disks: FoundDisk[]): FoundDisk[][] {
  const sets: FoundDisk[][] = [];
  for (const disk of disks) {
    const set = sets.findLast((candidate) => goesWith(disk, candidate));
    if (set) set.push(disk);
    else sets.push([disk]);
  }
  return sets;
}

export function separateSets(disks: FoundDisk[]): FoundDisk[][] {
  return groupBySet(disks).flatMap((group) => (headOfDisks(group).setId ? [group] : splitWithoutIds(group)));
}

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
  if (hasName(identity, wanted)) return true;
  return (
    wanted.length >= SHORTEST_ID && identity.setId !== undefined && identity.setId.startsWith(wanted.toLowerCase())
  );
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
export function chooseChain(sets: FoundDisk[][], wanted: string): FoundDisk[][] {
  const called = setsCalled(sets, wanted);
  const chains = called.map((set) => chainEndingIn(set, sets));
  const chain = chains.find((candidate) => called.every((set) => candidate.includes(set)));
  if (!chain) throw ambiguous(wanted, called);
  return chain;
}
