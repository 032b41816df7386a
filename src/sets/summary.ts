import type { FoundCompression, LayoutName } from '../layouts/layout.js';
import { missingDisks } from './missing.js';
import type { OpenSet } from './open-set.js';

/** What a set says of itself. `null` is whatever its layout does not record, or the disks at hand do not tell. */
export interface SetSummary {
  layout: LayoutName;
  id: string | null;
  name: string | null;
  /** The id of the set that an incremental one follows. */
  parentId: string | null;
  /** ISO 8601. */
  created: string | null;
  formatVersion: number | null;
  compression: FoundCompression | null;
  encrypted: boolean;
  /** The KiB of free extended memory that BRESTORE needs for this set. Missing if it needs none. */
  dosMemory?: number;
  dataDisks: number | null;
  parityDisks: number;
  /** If `dataDisks` is null, more may be missing after the last of these. */
  missingDisks: number[];
}

/** The most that a Date can hold. A file with a bogus time may lie farther off. */
const FARTHEST_MS = 8.64e15;

export function isoTime(seconds: number): string {
  const iso = new Date(Math.max(-FARTHEST_MS, Math.min(FARTHEST_MS, seconds * 1000))).toISOString();
  // The result of `replace` would keep the parts alive, at four times the memory.
  return iso.split('.000').join('');
}

export async function summarise({ head, diskSource, archive }: OpenSet): Promise<SetSummary> {
  const { created, formatVersion, compression, encrypted, dosMemoryKib } = await archive.describe();
  const { identities } = diskSource;
  const statedDisks = identities.find((identity) => identity.dataDisks)?.dataDisks;
  const lastDisk = identities.find((identity) => identity.last && !identity.parity);
  return {
    layout: head.layout,
    id: head.setId ?? null,
    name: head.setName ?? null,
    parentId: head.parentId ?? null,
    created: created === undefined ? null : isoTime(created),
    formatVersion: formatVersion ?? null,
    compression: compression ?? null,
    encrypted: encrypted ?? false,
    ...(dosMemoryKib ? { dosMemory: dosMemoryKib } : {}),
    dataDisks: statedDisks ?? lastDisk?.number ?? null,
    parityDisks: head.parityDisks ?? 0,
    missingDisks: diskSource.mayHaveMore ? [] : missingDisks(identities).numbers,
  };
}
