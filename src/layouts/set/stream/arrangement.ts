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

export interface Arrangement {
  /** In the order of the tar. */
  entries: Entry[];
  reordered: boolean;
  members: MemberSizes;
}

/** What LZMA makes of a byte that it has not seen. */
const NEW_BYTE = 0.35;
/** A byte that it has seen costs this for each bit of its distance. */
const DISTANCE_BIT = 0.001;
/** For a header, and more for one that leaves path order, and more again if it leaves the folder. */
const ENTRY = { any: 30, moved: 4, inOtherFolder: 6 };
/** The estimate is rough, so path order stays unless another is this much smaller. */
const WORTH_REORDERING = 0.98;
const WORTH_HURRYING = 1.01;

interface Tree {
  entries: Entry[];
  lengths: number[];
  prints: Fingerprints;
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
  let [position, memberStart, memberEnd, cost] = [0, 0, 0, 0];
  for (const entry of order) {
    for (let sample = starts[entry]; sample < starts[entry + 1]; sample++) {
      const at = position + offsets[sample];
      while (at >= memberEnd) [memberStart, memberEnd] = [memberEnd, memberEnd + sizes.next().value];
      const seen = lastSeen[values[sample]];
      const isInReach = seen >= memberStart && at - seen <= window;
      cost += isInReach ? DISTANCE_BIT * (32 - Math.clz32(at - seen)) : NEW_BYTE;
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

export async function arrange(source: Source, reach: Reach, checkpoint: () => Promise<void>): Promise<Arrangement> {
  const { entries } = source;
  const { window, members, quickerMembers } = reach;
  const tree = { entries, lengths: entries.map(entryLength), prints: await takeFingerprints(source, checkpoint) };
  const inPathOrder = [...entries.keys()];
  const files = inPathOrder.filter((entry) => entries[entry].type !== 'folder');
  const folders = inPathOrder.filter((entry) => entries[entry].type === 'folder');
  const links = linksAmong(tree.prints);
  const kinds = byKind(files, entries);

  const pathCost = estimate(inPathOrder, tree, window, members);
  let best = { order: inPathOrder, cost: pathCost };
  for (const ofFiles of [kinds, gathered(files, links, tree.lengths), gathered(kinds, links, tree.lengths)]) {
    await checkpoint();
    const order = [...ofFiles, ...folders];
    const cost = estimate(order, tree, window, members);
    if (cost < Math.min(best.cost, pathCost * WORTH_REORDERING)) best = { order, cost };
  }
  const mayHurry = quickerMembers && estimate(best.order, tree, window, quickerMembers) <= best.cost * WORTH_HURRYING;
  return {
    entries: best.order.map((entry) => entries[entry]),
    reordered: best.order !== inPathOrder,
    members: mayHurry ? quickerMembers : members,
  };
}
