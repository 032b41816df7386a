// The rules for a wrong disk, for a folder and a drive alike.
import { isSameNumber } from '../common/disk-number.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import { headOf, isSameSet } from './grouping.js';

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
