// Whether sets make a chain: a full one, then increments that each build on the one before.
import type { Notes } from '../common/findings/notes.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import type { FoundDisk } from './input.js';
import { headOfDisks, isSameSet, setName, shortId } from './identity.js';

/** Only its headers say that a set is an increment. One that has lost them all may be. */
export function isKnownToBeFull({ layout, setId, parentId }: DiskIdentity): boolean {
  if (parentId !== undefined) return false;
  return setId !== undefined || !layoutNamed(layout).hasIncrements;
}

function mayBeIncrement(set: FoundDisk[]): boolean {
  const head = headOfDisks(set);
  const hasOwnFolder = set[0].folder !== undefined;
  return head.parentId !== undefined || (hasOwnFolder && !isKnownToBeFull(head));
}

export function isMeantAsChain(sets: FoundDisk[][]): boolean {
  const folders = sets.flatMap(([{ folder }]) => folder ?? []);
  return new Set(folders).size === folders.length && sets.some(mayBeIncrement);
}

function follows(set: FoundDisk[], before: DiskIdentity): boolean {
  const head = headOfDisks(set);
  if (head.parentId === undefined) return mayBeIncrement(set);
  return isSameSet(before, { ...head, setId: head.parentId });
}

export function checkChain(sets: FoundDisk[][], notes: Notes): void {
  const heads = sets.map(headOfDisks);
  for (let at = 1; at < sets.length; at++) {
    const { setId, parentId } = heads[at];
    const before = heads[at - 1];
    const where = sets[at][0].folder ?? sets[at][0].location;
    if (follows(sets[at], before)) {
      if (!before.setId || !setId) notes.warn('taken-to-follow', where);
      continue;
    }
    const isMisplaced = parentId === undefined || heads.some((other) => other.setId === parentId);
    const cause = isMisplaced
      ? `${where} is out of order`
      : `${where} follows set ${shortId(parentId)}, not ${setName(before)}: a set is missing between them, or it is from another chain`;
    throw new BackriteError(ErrorCode.BrokenChain, `${cause}. Give the full set, then each increment in order.`);
  }
}

export function requireFullSet(head: DiskIdentity, canSalvage: boolean = false): void {
  if (head.parentId === undefined) return;
  throw new BackriteError(
    ErrorCode.BrokenChain,
    `The chain does not start with a full set: ${setName(head)} is incremental, and the set that it follows (${shortId(head.parentId)}) is not before it. ` +
      'Give the full set, then each increment in order.' +
      (canSalvage ? ` To restore only what this one holds, pass ${option('salvage')}.` : ''),
  );
}

/** Sets, oldest first. */
export type Chain = FoundDisk[][];

/** For each of `ends` that no other of them builds on: that set, after those of `sets` that it builds on. */
export function chainsAmong(sets: FoundDisk[][], ends: FoundDisk[][] = sets): Chain[] {
  const byId = new Map(sets.map((set) => [headOfDisks(set).setId, set]));
  // A full set has no parent, not one without an id.
  byId.delete(undefined);
  const parentOf = (set: FoundDisk[]): FoundDisk[] | undefined => byId.get(headOfDisks(set).parentId);
  const builtOn = new Set<FoundDisk[]>();
  for (const end of ends) {
    for (let set = parentOf(end); set && set !== end && !builtOn.has(set); set = parentOf(set)) builtOn.add(set);
  }
  const newest = ends.filter((set) => !builtOn.has(set));
  // Only forged sets can follow each other in a ring.
  return (newest.length > 0 ? newest : ends).map((end) => {
    const chain = new Set([end]);
    for (let set = parentOf(end); set && !chain.has(set); set = parentOf(set)) chain.add(set);
    return [...chain].reverse();
  });
}

/** In words, that a chain lacks the sets before its first. */
export function whyBroken([first]: Chain): string | undefined {
  const head = headOfDisks(first);
  if (head.parentId === undefined) return undefined;
  return `${first[0].location} is of ${setName(head)}, which builds on set ${shortId(head.parentId)}, and that is not there.`;
}
