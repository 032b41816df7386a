/** Which disk of a set. Data disks and parity disks each count from 1. */
export interface DiskNumber {
  number: number;
  parity: boolean;
}

export const isSameNumber = (one: DiskNumber, other: DiskNumber): boolean =>
  one.number === other.number && one.parity === other.parity;

/** Data disks, then parity disks. */
export function byDiskNumber(one: DiskNumber, other: DiskNumber): number {
  return Number(one.parity) - Number(other.parity) || one.number - other.number;
}
