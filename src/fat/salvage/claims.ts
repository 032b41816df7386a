// Which entries claim which clusters. No cluster is given to more than two, so cross-links cost time and memory in
// proportion to the disk.
import { type DirectoryEntry, isFolder } from '../directory.js';
import { clusterAt, clusterOffset, FIRST_CLUSTER } from '../geometry.js';
import type { Volume } from '../volume.js';
import { bestChain, type Chain, Fit, type IsLost } from './chains.js';

export interface Claim {
  entry: DirectoryEntry;
  chain: Chain;
}

export const CROSS_LINKED = 'it shares clusters with another file';
const MOST_CLAIMS = 2;

export class Claims {
  private readonly byCluster: (Claim[] | undefined)[];
  /** Clusters that more entries claimed than are kept. */
  private readonly crowded = new Set<number>();
  /** The clusters that chains have beyond what their files need. */
  private readonly spare = new Set<number>();

  constructor(
    private readonly volume: Volume,
    private readonly isLost: IsLost,
  ) {
    this.byCluster = new Array<undefined>(volume.table.end).fill(undefined);
  }

  chainOf(entry: DirectoryEntry): Chain {
    if (entry.size === 0 && !isFolder(entry)) return { clusters: [], copy: 0, fit: Fit.Exact };
    if (this.isFull(entry.cluster)) return { clusters: [entry.cluster], copy: 0, fit: Fit.Short };
    return bestChain(this.volume, entry, this.isLost);
  }

  /** Gives the entry its clusters, and returns its chain. */
  add(entry: DirectoryEntry): Chain {
    let chain = this.chainOf(entry);
    const full = chain.clusters.findIndex((cluster) => this.isFull(cluster));
    if (full >= 0) {
      this.crowded.add(chain.clusters[full]);
      const untrusted = { from: 0, reason: CROSS_LINKED };
      chain = { clusters: chain.clusters.slice(0, full), copy: chain.copy, fit: Fit.Short, untrusted };
    }
    const claims = [{ entry, chain }];
    for (const cluster of chain.clusters) this.byCluster[cluster] = this.byCluster[cluster]?.concat(claims) ?? claims;
    if (chain.fit === Fit.Long) {
      for (const cluster of this.volume.table.chain(chain.clusters.at(-1)!, chain.copy) ?? []) this.spare.add(cluster);
    }
    return chain;
  }

  isClaimed(cluster: number): boolean {
    return this.byCluster[cluster] !== undefined;
  }

  /** A chain that suits its entry outweighs one that strayed into it and does not. */
  isContested(cluster: number, { entry, chain }: Claim): boolean {
    const isOutweighed = (other: Claim): boolean => chain.fit === Fit.Exact && other.chain.fit !== Fit.Exact;
    return this.crowded.has(cluster) || this.on(cluster).some((other) => other.entry !== entry && !isOutweighed(other));
  }

  /** Whether the byte at an offset of the image belongs to another file than `file`. */
  isInOtherFile(offset: number, file: DirectoryEntry): boolean {
    const { geometry } = this.volume;
    const cluster = clusterAt(geometry, offset);
    const within = offset - clusterOffset(geometry, cluster);
    return this.on(cluster).some(
      ({ entry, chain }) =>
        entry !== file && chain.clusters.indexOf(cluster) * geometry.clusterSize + within < entry.size,
    );
  }

  /** The clusters that each of these copies of the FAT has in use, and no entry. */
  orphans(copies: number[]): number[] {
    const { table } = this.volume;
    const orphans: number[] = [];
    for (let cluster = FIRST_CLUSTER; cluster < table.end; cluster++) {
      if (this.isClaimed(cluster) || !copies.every((copy) => table.isInUse(cluster, copy))) continue;
      if (!this.spare.has(cluster)) orphans.push(cluster);
    }
    return orphans;
  }

  private isFull(cluster: number): boolean {
    return this.byCluster[cluster]?.length === MOST_CLAIMS;
  }

  private on(cluster: number): Claim[] {
    return this.byCluster[cluster] ?? [];
  }
}
