// No one way of packing is best for every tree, so a few are tried on paper.
import { MAX_DISKS } from '../../common/limits.js';
import { DIRECTORY_ENTRY, roundUp } from '../../fat/geometry.js';
import { type Backlog, isDone, LARGE, loadDisk, type Method, Waiting } from './packing.js';
import type { Space } from './room.js';
import type { Node } from './tree.js';

/** The earlier ones scatter folders less and cut fewer pieces, so they win a tie. */
const METHODS: Method[] = [
  { largestFirst: false, beforePieces: Infinity, combines: false },
  { largestFirst: true, beforePieces: Infinity, combines: false },
  { largestFirst: true, beforePieces: 1 / 8, combines: false },
  { largestFirst: true, beforePieces: 0, combines: false },
  { largestFirst: true, beforePieces: 1 / 8, combines: true },
];

export interface Forecast {
  method: Method;
  backlog: Backlog;
  /** More than `MAX_DISKS` is not counted out. */
  disks: number;
}

function backlogFor(nodes: Node[], capacity: number, { largestFirst }: Method): Backlog {
  const threshold = largestFirst ? capacity * LARGE : capacity * (1 - LARGE);
  const large = nodes.filter((node) => node.entry.size >= threshold);
  if (largestFirst) large.sort((one, other) => other.entry.size - one.entry.size);
  return { waiting: new Waiting(large.concat(nodes.filter((node) => node.entry.size < threshold))) };
}

/** No packing needs fewer disks than this. */
function fewestDisks(nodes: Node[], { clusters, clusterSize, rootSlots }: Space): number {
  let bytes = 0;
  let slotsInRoot = 0;
  let shortestName = Infinity;
  let namesInRoot = 0;
  for (const { entry, parent, slots, listBytes } of nodes) {
    bytes += roundUp(entry.size, clusterSize) + listBytes;
    if (parent) {
      bytes += slots * DIRECTORY_ENTRY;
    } else if (slots > 0) {
      slotsInRoot += slots;
      shortestName = Math.min(shortestName, slots);
      namesInRoot++;
    }
  }
  // A name takes its slots on one disk, so some of a root directory may stay unused.
  const byNames = namesInRoot > 0 ? namesInRoot / Math.floor(rootSlots / shortestName) : 0;
  return Math.ceil(Math.max(bytes / (clusters * clusterSize), slotsInRoot / rootSlots, byNames));
}

/** The method that needs the fewest disks, if they all offer `space`. */
export async function chooseMethod(nodes: Node[], space: Space, checkpoint: () => Promise<void>): Promise<Forecast> {
  const capacity = space.clusters * space.clusterSize;
  const fewestPossible = fewestDisks(nodes, space);
  const [first] = METHODS;
  let best: Forecast = { method: first, backlog: backlogFor(nodes, capacity, first), disks: MAX_DISKS + 1 };
  // The methods differ only in what they do with large files.
  const hasLargeFiles = nodes.some((node) => node.entry.size >= capacity * LARGE);
  for (const method of hasLargeFiles ? METHODS : [first]) {
    if (best.disks <= fewestPossible) break;
    const backlog = backlogFor(nodes, capacity, method);
    let rest = backlog;
    let disks = 0;
    while (!isDone(rest) && disks < best.disks) {
      await checkpoint();
      rest = loadDisk(rest, space, method).rest;
      disks++;
    }
    if (disks < best.disks) best = { method, backlog, disks };
  }
  return best;
}

/** How many more disks a file that is being cut will reach. */
export function countLaterPieces(backlog: Backlog, space: Space, method: Method): number {
  let pieces = 0;
  for (let rest = backlog; rest.cut && rest.cut.node === backlog.cut?.node && pieces < MAX_DISKS; pieces++) {
    rest = loadDisk(rest, space, method).rest;
  }
  return pieces;
}
