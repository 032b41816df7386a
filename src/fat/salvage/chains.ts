// Which clusters hold an entry, when any copy of the FAT may be damaged.
import { type DirectoryEntry, isFolder } from '../directory.js';
import { FIRST_CLUSTER } from '../geometry.js';
import { entryOffset, isEndOfChain } from '../table.js';
import type { Volume } from '../volume.js';

/** How well a chain suits the size in its entry, worst first. */
export const Fit = { Short: 0, Unended: 1, Long: 2, Exact: 3 };

export interface Chain {
  /** No more than the entry needs. */
  clusters: number[];
  copy: number;
  fit: number;
  /** The index of the first cluster that may be the wrong one. */
  untrusted?: { from: number; reason: string };
}

export const BROKEN_CHAIN = 'its chain in the FAT is broken or loops';

/** Whether the byte at an offset of the image is known to be lost. */
export type IsLost = (offset: number) => boolean;

function follow(volume: Volume, entry: DirectoryEntry, copy: number, isLost: IsLost): Chain {
  const { table, geometry } = volume;
  const visited: number[] = [];
  // Only a chain that turns back can loop.
  let known: Set<number> | undefined;
  let ended = false;
  let cluster = entry.cluster;
  while (cluster >= FIRST_CLUSTER && cluster < table.end) {
    if (visited.length > 0 && cluster <= visited[visited.length - 1]) known ??= new Set(visited);
    if (known?.has(cluster)) break;
    known?.add(cluster);
    visited.push(cluster);
    const link = geometry.fatOffsets[copy] + entryOffset(cluster);
    if (isLost(link) || isLost(link + 1)) break;
    cluster = table.get(cluster, copy);
    ended = isEndOfChain(cluster);
  }
  const needed = isFolder(entry) ? visited.length : Math.ceil(entry.size / geometry.clusterSize);
  let fit = visited.length < needed ? Fit.Short : Fit.Unended;
  if (ended && visited.length >= needed) fit = visited.length === needed ? Fit.Exact : Fit.Long;
  return { clusters: visited.slice(0, needed), copy, fit };
}

/** The chain of an entry by each copy of the FAT, the most credible first. */
export function chainsOf(volume: Volume, entry: DirectoryEntry, isLost: IsLost): Chain[] {
  const chains = volume.geometry.fatOffsets.map((_, copy) => follow(volume, entry, copy, isLost));
  return chains.sort((one, other) => other.fit - one.fit || other.clusters.length - one.clusters.length);
}

export function bestChain(volume: Volume, entry: DirectoryEntry, isLost: IsLost): Chain {
  const first = follow(volume, entry, 0, isLost);
  if (first.fit === Fit.Exact && volume.table.agreeOn(first.clusters)) return first;
  const [best, ...others] = chainsOf(volume, entry, isLost);
  const untrustedFrom = (from: number, reason: string): Chain =>
    from < 0 ? best : { ...best, untrusted: { from, reason } };
  if (best.fit < Fit.Long) {
    // Some link is wrong, and it may be any that jumps.
    const firstJump = best.clusters.findIndex((cluster, at) => cluster !== entry.cluster + at);
    return untrustedFrom(firstJump, BROKEN_CHAIN);
  }
  const rivals = others.filter((other) => other.fit === best.fit && other.clusters.length === best.clusters.length);
  const firstDispute = best.clusters.findIndex((cluster, at) => rivals.some((rival) => rival.clusters[at] !== cluster));
  return untrustedFrom(firstDispute, 'the copies of the FAT disagree on where it lies');
}
