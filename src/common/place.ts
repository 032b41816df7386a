/** Which disk of a set. Data disks and parity disks each count from 1. */
export interface Place {
  number: number;
  parity: boolean;
}

export const isSamePlace = (one: Place, other: Place): boolean =>
  one.number === other.number && one.parity === other.parity;

/** Data disks, then parity disks. */
export function byPlace(one: Place, other: Place): number {
  return Number(one.parity) - Number(other.parity) || one.number - other.number;
}
