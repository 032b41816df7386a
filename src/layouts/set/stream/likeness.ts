// Brings like files together: the most alike are joined first, then their groups, and so on.
import type { Fingerprints } from './fingerprints.js';

/** A sample links its file to this many of the files before it that have it too, so common ones cost no more. */
const MOST_HOLDERS = 16;
const MOST_LINKS_A_FILE = 8;
/** Files that share fewer bytes are not worth moving. */
const LEAST_SHARED = 256;

export interface Link {
  one: number;
  other: number;
  /** From 0 to 1. */
  likeness: number;
}

const strongestFirst = (a: Link, b: Link): number => b.likeness - a.likeness;

/** Pairs of entries that are alike, the most alike first. */
export function linksAmong({ starts, values, valueCount, spacing }: Fingerprints): Link[] {
  const entryCount = starts.length - 1;
  // For each value, a list of the entries that have it, threaded through their samples.
  const latest = new Int32Array(valueCount).fill(-1);
  const [earlier, holder] = [new Int32Array(values.length), new Uint32Array(values.length)];
  const [distinct, shared] = [new Uint32Array(entryCount), new Uint32Array(entryCount)];
  const links: Link[] = [];
  for (let one = 0; one < entryCount; one++) {
    const others: number[] = [];
    for (let sample = starts[one]; sample < starts[one + 1]; sample++) {
      let found = latest[values[sample]];
      if (found >= starts[one]) continue;
      distinct[one]++;
      earlier[sample] = found;
      holder[sample] = one;
      latest[values[sample]] = sample;
      for (let left = MOST_HOLDERS; left > 0 && found >= 0; left--, found = earlier[found]) {
        if (shared[holder[found]]++ === 0) others.push(holder[found]);
      }
    }
    const own = others
      .filter((other) => shared[other] * spacing >= LEAST_SHARED)
      .map((other) => ({ one, other, likeness: shared[other] / (distinct[one] + distinct[other] - shared[other]) }));
    links.push(...own.sort(strongestFirst).slice(0, MOST_LINKS_A_FILE));
    for (const other of others) shared[other] = 0;
  }
  return links.sort(strongestFirst);
}

/** Entries that will lie together. It grows at both ends, so its places can be negative. */
interface Group {
  /** From the middle outwards. */
  front: number[];
  back: number[];
  start: number;
  end: number;
}

const membersOf = ({ front, back }: Group): number[] => [...front.toReversed(), ...back];
const countOf = ({ front, back }: Group): number => front.length + back.length;

/** Each group takes the place that its first entry has in `order`. `lengths` are those of the entries in the tar. */
export function gathered(order: number[], links: Link[], lengths: number[]): number[] {
  const groups = new Map<number, Group>();
  const middles = lengths.map((length) => length / 2);
  const groupOf = (entry: number): Group => {
    if (!groups.has(entry)) groups.set(entry, { front: [], back: [entry], start: 0, end: lengths[entry] });
    return groups.get(entry)!;
  };
  const isNearerStart = (entry: number): boolean => {
    const { start, end } = groupOf(entry);
    return middles[entry] - start < end - middles[entry];
  };
  for (const { one, other } of links) {
    if (groupOf(one) === groupOf(other)) continue;
    // The smaller group moves, to the end and in the direction that bring the two entries closest.
    const [staying, moving] = countOf(groupOf(one)) > countOf(groupOf(other)) ? [one, other] : [other, one];
    const [group, goesInFront] = [groupOf(staying), isNearerStart(staying)];
    const movers = membersOf(groupOf(moving));
    for (const entry of isNearerStart(moving) ? movers : movers.reverse()) {
      const length = lengths[entry];
      if (goesInFront) group.start -= length;
      else group.end += length;
      middles[entry] = goesInFront ? group.start + length / 2 : group.end - length / 2;
      (goesInFront ? group.front : group.back).push(entry);
      groups.set(entry, group);
    }
  }
  const placed = new Set<Group>();
  return order.flatMap((entry) => {
    const group = groups.get(entry);
    if (!group) return entry;
    if (placed.has(group)) return [];
    placed.add(group);
    return membersOf(group);
  });
}
