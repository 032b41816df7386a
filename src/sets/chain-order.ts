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

export function requireFullSet(head: DiskIdentity): void {
  if (head.parentId === undefined) return;
  throw new BackriteError(
    ErrorCode.BrokenChain,
    `The chain does not start with a full set: ${setName(head)} is incremental, and the set that it follows (${shortId(head.parentId)}) is not before it. ` +
      `Give the full set, then each increment in order. To restore only what this one holds, pass ${option('salvage')}.`,
  );
}

/** A set, after those of `sets` that it builds on. */
export function chainEndingIn(newest: FoundDisk[], sets: FoundDisk[][]): FoundDisk[][] {
  const chain = [newest];
  for (;;) {
    const { parentId } = headOfDisks(chain[0]);
    const parent = parentId === undefined ? undefined : sets.find((set) => headOfDisks(set).setId === parentId);
    if (!parent || chain.includes(parent)) return chain;
    chain.unshift(parent);
  }
}
