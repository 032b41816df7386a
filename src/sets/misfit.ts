// The rules for a wrong disk, for a folder and a drive alike.
import { isSameNumber } from '../common/disk-number.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import { headOf, isSameSet } from './identity.js';

export interface Misfit {
  /** `foreign`: of another set. `repeated`: there already. `otherRun`: of another backup, though no id says so. */
  kind: 'foreign' | 'repeated' | 'otherRun';
  /** The disk that it does not go with. */
  other: DiskIdentity;
}

export interface Tolerance {
  /** The same disk may be there twice. */
  repeats?: boolean;
  /** Take whatever there is: pass over what does not belong, and use every read of a disk. */
  salvage?: boolean;
}

function areOfDifferentRuns(one: DiskIdentity, other: DiskIdentity): boolean {
  if (one.parity || other.parity) return false;
  if (layoutNamed(one.layout).areOfDifferentRuns?.(one, other)) return true;
  const [before, after] = one.number < other.number ? [one, other] : [other, one];
  if (after.number !== before.number + 1) return false;
  if (!before.fingerprint || !after.follows) return false;
  return before.fingerprint !== after.follows;
}

/** Why a disk cannot join those that were taken before it, if it cannot. */
export function findMisfit(disk: DiskIdentity, taken: DiskIdentity[], tolerance: Tolerance = {}): Misfit | undefined {
  if (taken.length === 0) return undefined;
  const head = headOf(taken);
  if (!isSameSet(head, disk)) return { kind: 'foreign', other: head };
  const twin = taken.find((other) => isSameNumber(other, disk));
  if (twin && !tolerance.repeats) return { kind: 'repeated', other: twin };
  const rival = taken.find((other) => areOfDifferentRuns(disk, other));
  if (rival && !tolerance.salvage) return { kind: 'otherRun', other: rival };
  return undefined;
}

function endsBefore(one: DiskIdentity, other: DiskIdentity): boolean {
  if (one.parity || other.parity) return false;
  return one.last === true && one.number < other.number;
}

/** Whether a disk can be one more of the set that `others` are of. */
export function continuesSet(disk: DiskIdentity, others: DiskIdentity[]): boolean {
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
