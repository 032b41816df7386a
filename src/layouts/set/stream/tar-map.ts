// Where a catalog's entries and members lie in the tar and the stream.
import { roundUp } from '../../../fat/geometry.js';
import { lastAtOrBefore } from '../../../common/lists.js';
import type { Catalog, CatalogEntry } from './catalog.js';
import type { Anchor } from './codec.js';
import { BLOCK, headerLength } from './tar.js';

export interface Placed {
  entry: CatalogEntry;
  headerOffset: number;
  dataOffset: number;
}

/** Members that follow one another: from an anchor up to a stream offset. */
export interface Stretch {
  from: Anchor;
  until: number;
}

export class TarMap {
  /** The entries that this set holds itself, in the order of the tar. */
  readonly placed: Placed[] = [];
  readonly members: (Anchor & { length: number })[] = [];
  readonly tarEnd: number;

  constructor(readonly catalog: Catalog) {
    let headerOffset = 0;
    for (const entry of catalog.order?.map((index) => catalog.entries[index]) ?? catalog.entries) {
      if (entry.inherited) continue;
      const dataOffset = headerOffset + headerLength(entry);
      this.placed.push({ entry, headerOffset, dataOffset });
      headerOffset = dataOffset + roundUp(entry.size, BLOCK);
    }
    let [offset, tarOffset, next] = [0, 0, 0];
    for (const { length, size } of catalog.members) {
      while (this.placed[next]?.headerOffset < tarOffset) next++;
      const first = (this.placed[next]?.headerOffset ?? Infinity) - tarOffset;
      this.members.push({ offset, length, tarOffset, firstEntry: first < size ? first : undefined });
      offset += length;
      tarOffset += size;
    }
    this.tarEnd = headerOffset;
  }

  /** Whether the members add up to the entries. */
  get isConsistent(): boolean {
    return this.catalog.members.reduce((sum, member) => sum + member.size, 0) === this.tarEnd;
  }

  /** The members that hold an entry. */
  stretchOf({ entry, headerOffset, dataOffset }: Placed): Stretch {
    const memberAt = (tarOffset: number): Anchor & { length: number } =>
      lastAtOrBefore(this.members, tarOffset, (member) => member.tarOffset)!;
    const last = memberAt(dataOffset + entry.size - 1);
    return { from: memberAt(headerOffset), until: last.offset + last.length };
  }

  /** The members that hold any of `paths`, in order and each once. */
  stretchesOf(paths: ReadonlySet<string>): Stretch[] {
    const stretches: Stretch[] = [];
    for (const placed of this.placed) {
      if (!paths.has(placed.entry.path)) continue;
      const [previous, stretch] = [stretches.at(-1), this.stretchOf(placed)];
      if (previous && stretch.from.offset <= previous.until) previous.until = stretch.until;
      else stretches.push(stretch);
    }
    return stretches;
  }

  /** The file whose data holds a tar offset. */
  fileAt(tarOffset: number): Placed | undefined {
    const placed = lastAtOrBefore(this.placed, tarOffset, ({ dataOffset }) => dataOffset);
    return placed && tarOffset < placed.dataOffset + placed.entry.size ? placed : undefined;
  }
}
