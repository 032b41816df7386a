import type { DiskNumber } from '../common/disk-number.js';
import { serialOf } from '../fat/boot-sector.js';
import type { Volume } from '../fat/volume.js';

/** One disk. `null` is whatever a disk without a file system cannot tell. */
export interface DiskSummary {
  number: number;
  parity: boolean;
  /** The image or drive; `null` in a dry run, and in memory. */
  path: string | null;
  label: string | null;
  /** As DOS shows it: 1234-ABCD. */
  serial: string | null;
  /** In KiB. */
  size: number | null;
  usedBytes: number | null;
  freeBytes: number | null;
  /** Only with `inMemory`. */
  image?: Uint8Array;
}

function shownSerial({ image }: Volume): string | null {
  const serial = serialOf(image);
  if (serial === undefined) return null;
  const digits = serial.toString(16).toUpperCase().padStart(8, '0');
  return `${digits.slice(0, 4)}-${digits.slice(4)}`;
}

export function summariseDisk(place: DiskNumber, path: string | null, volume?: Volume): DiskSummary {
  return {
    number: place.number,
    parity: place.parity,
    path,
    label: volume?.label ?? null,
    serial: volume ? shownSerial(volume) : null,
    size: volume?.geometry.kib ?? null,
    usedBytes: volume ? volume.geometry.capacity - volume.freeBytes : null,
    freeBytes: volume?.freeBytes ?? null,
  };
}
