// Chooses the order of an xz set's entries, and its members, by an estimate of the bytes that each choice takes.
// Only names, sizes, modes and contents count, so sets stay reproducible.
import type { Entry, Source } from '../../../common/entry.js';
import { nameOf, parentOf } from '../../../common/paths.js';
import { type Fingerprints, takeFingerprints } from './fingerprints.js';
import { gathered, linksAmong } from './likeness.js';
import { entryLength } from './tar.js';

/** The most tar that each member in turn may hold. */
export type MemberSizes = (entries: Entry[]) => Iterator<number, never>;

/** What a compression can find again. */
export interface Reach {
  window: number;
  members: MemberSizes;
  /** Members that take less time, for where they cost next to nothing. */
  quickerMembers?: MemberSizes;
}

export type MayMove = (entry: Entry) => boolean;

export interface Arrangement {
  /** In the order of the tar. */
  entries: Entry[];
  reordered: boolean;
  members: MemberSizes;
}

/** What LZMA makes of a byte that it has not seen. */
const NEW_BYTE = 0.35;
/** A byte that it has seen costs this for each bit of its distance, or for one bit if a match only goes on. */
const DISTANCE_BIT = 0.001;
/** For a header, and more for one that leaves path order, and more again if it leaves the folder. */
const ENTRY = { any: 30, moved: 4, inOtherFolder: 6 };
/** The estimate is rough, so path order stays unless another is this much smaller. */
const WORTH_REORDERING = 0.995;
/** Quicker members may cost this much. */
const WORTH_HURRYING = 1.01;

interface Tree {
  entries: Entry[];
  lengths: number[];
  prints: Fingerprints;
}

interface Choice {
  order: number[];
  members: MemberSizes;
  cost: number;
}

function costOfHeaders(order: number[], entries: Entry[]): number {
  let cost = ENTRY.any * order.length;
  for (let at = 1; at < order.length; at++) {
    const [before, entry] = [order[at - 1], order[at]];
    if (entry === before + 1) continue;
    cost += ENTRY.moved;
    if (parentOf(entries[entry].path) !== parentOf(entries[before].path)) cost += ENTRY.inOtherFolder;
  }
  return cost;
}

/** A sample is cheap if an equal one lies within the window, and in the same member. */
function estimate(order: number[], { entries, lengths, prints }: Tree, window: number, members: MemberSizes): number {
  const { starts, values, offsets, valueCount, spacing } = prints;
  const sizes = members(order.map((entry) => entries[entry]));
  const lastSeen = new Float64Array(valueCount).fill(-1);
  let [position, memberStart, memberEnd, lastDistance, cost] = [0, 0, 0, 0, 0];
  for (const entry of order) {
    for (let sample = starts[entry]; sample < starts[entry + 1]; sample++) {
      const at = position + offsets[sample];
      while (at >= memberEnd) [memberStart, memberEnd] = [memberEnd, memberEnd + sizes.next().value];
      const seen = lastSeen[values[sample]];
      const distance = at - seen;
      if (seen < memberStart || distance > window) cost += NEW_BYTE;
      else cost += DISTANCE_BIT * (distance === lastDistance ? 1 : 32 - Math.clz32(distance));
      lastDistance = distance;
      lastSeen[values[sample]] = at;
    }
    position += lengths[entry];
  }
  return cost * spacing + costOfHeaders(order, entries);
}

/** By extension, and within one in path order. */
function byKind(files: number[], entries: Entry[]): number[] {
  const kinds = entries.map(({ path }) => /\.[^.]*$/.exec(nameOf(path))?.[0].toLowerCase() ?? '');
  return files.toSorted((one, other) => Number(kinds[one] > kinds[other]) - Number(kinds[one] < kinds[other]));
}

/** Orders of the entries' indexes. Each ends with those that may not move, in path order. */
function otherOrders({ entries, lengths, prints }: Tree, mayMove: MayMove): number[][] {
  const isMovable = entries.map(mayMove);
  const files = [...entries.keys()].filter((entry) => isMovable[entry]);
  const rest = [...entries.keys()].filter((entry) => !isMovable[entry]);
  const links = linksAmong(prints).filter(({ one, other }) => isMovable[one] && isMovable[other]);
  const kinds = byKind(files, entries);
  return [kinds, gathered(files, links, lengths), gathered(kinds, links, lengths)].map((order) => order.concat(rest));
}

export async function arrange(
  source: Source,
  reach: Reach,
  mayMove: MayMove,
  checkpoint: () => Promise<void>,
): Promise<Arrangement> {
  const { entries } = source;
  const tree = { entries, lengths: entries.map(entryLength), prints: await takeFingerprints(source, checkpoint) };
  const inPathOrder = [...entries.keys()];
  const others = otherOrders(tree, mayMove);
  const mostIfReordered = estimate(inPathOrder, tree, reach.window, reach.members) * WORTH_REORDERING;

  async function bestWith(members: MemberSizes): Promise<Choice> {
    let best = { order: inPathOrder, members, cost: estimate(inPathOrder, tree, reach.window, members) };
    for (const order of others) {
      await checkpoint();
      const cost = estimate(order, tree, reach.window, members);
      if (cost < Math.min(best.cost, mostIfReordered)) best = { order, members, cost };
    }
    return best;
  }

  const smallest = await bestWith(reach.members);
  const quicker = reach.quickerMembers && (await bestWith(reach.quickerMembers));
  const { order, members } = quicker && quicker.cost <= smallest.cost * WORTH_HURRYING ? quicker : smallest;
  return { entries: order.map((entry) => entries[entry]), reordered: order !== inPathOrder, members };
}
