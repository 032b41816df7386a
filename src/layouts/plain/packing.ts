// Chooses what goes on the next disk. It changes nothing, so a choice can be tried ahead or made again.
import { Room, type Space } from './room.js';
import type { Node } from './tree.js';

export interface Method {
  /** Otherwise entries go in path order, which keeps a folder's files together. */
  largestFirst: boolean;
  /** Whole files of at least this share of a disk go before a piece, which then fills what they leave. */
  beforePieces: number;
  /** Searches for the large files that fill a disk best together. */
  combines: boolean;
}

export interface Backlog {
  /** A file of which earlier disks hold `position` bytes. It has a piece on each disk until it ends. */
  cut?: { node: Node; position: number };
  waiting: Waiting;
}

export interface Placement {
  node: Node;
  size: number;
  isPiece: boolean;
}

export interface Load {
  placements: Placement[];
  rest: Backlog;
}

/** A file is large, and a piece worth having, from this share of a disk. */
export const LARGE = 1 / 32;
/** After so many entries in a row that do not fit, the disk counts as full. */
const PATIENCE = 2000;
const MOST_COMBINED = 100;

/** The entries that have no disk yet. A disk takes only from the front, so the long rest is shared, never copied. */
export class Waiting {
  readonly length: number;

  constructor(
    private readonly all: Node[],
    private readonly restStart: number = 0,
    /** Those before `restStart` that earlier disks left. */
    private readonly passedOver: Node[] = [],
  ) {
    this.length = passedOver.length + all.length - restStart;
  }

  at(index: number): Node {
    const inRest = index - this.passedOver.length;
    return inRest < 0 ? this.passedOver[index] : this.all[this.restStart + inRest];
  }

  without(indexes: Set<number>): Waiting {
    let end = this.passedOver.length;
    for (const index of indexes) end = Math.max(end, index + 1);
    const passedOver: Node[] = [];
    for (let index = 0; index < end; index++) {
      if (!indexes.has(index)) passedOver.push(this.at(index));
    }
    return new Waiting(this.all, this.restStart + end - this.passedOver.length, passedOver);
  }

  toArray(): Node[] {
    return this.passedOver.concat(this.all.slice(this.restStart));
  }
}

export const isDone = ({ cut, waiting }: Backlog): boolean => !cut && waiting.length === 0;

/** The indexes of the weights whose sum comes closest to `budget` without passing it. */
function bestSubset(weights: number[], budget: number): number[] {
  const reachedBy = new Array<number | undefined>(budget + 1);
  weights.forEach((weight, at) => {
    for (let sum = budget; sum >= weight; sum--) {
      if (sum === weight || reachedBy[sum - weight] !== undefined) reachedBy[sum] ??= at;
    }
  });
  const chosen: number[] = [];
  let sum = reachedBy.findLastIndex((at) => at !== undefined);
  while (sum > 0) {
    const at = reachedBy[sum]!;
    chosen.push(at);
    sum -= weights[at];
  }
  return chosen;
}

class Loader {
  private readonly room: Room;
  private readonly emptyRoom: Room;
  private readonly capacity: number;
  private readonly placements: Placement[] = [];
  /** Indexes in `waiting`. */
  private readonly taken = new Set<number>();
  private cut: Backlog['cut'];

  constructor(
    private readonly waiting: Waiting,
    space: Space,
  ) {
    this.room = new Room(space);
    this.emptyRoom = new Room(space);
    this.capacity = space.clusters * space.clusterSize;
  }

  load(cut: Backlog['cut'], method: Method): Load {
    const piece = cut ? this.reservePiece(cut.node, cut.position) : this.startCut();
    if (cut && !piece) return { placements: [], rest: { cut, waiting: this.waiting } };
    if (method.combines) this.placeCombination();
    this.placeWhole(method.beforePieces * this.capacity);
    if (piece) this.growPiece(piece, cut?.position ?? 0);
    const nextPiece = this.cut ? undefined : this.startCut();
    if (nextPiece) this.growPiece(nextPiece, 0);
    this.placeWhole(0);
    return { placements: this.placements, rest: { cut: this.cut, waiting: this.waiting.without(this.taken) } };
  }

  /** A small piece, which `growPiece` enlarges once the whole files have had their turn. */
  private reservePiece(node: Node, position: number): Placement | undefined {
    const bytes = this.room.bytesFor(node, true);
    const remaining = node.entry.size - position;
    if (bytes <= 0) return undefined;
    const least = this.room.clustersFor(this.capacity * LARGE) * this.room.space.clusterSize;
    return this.place(node, Math.min(remaining, bytes, least), true);
  }

  private growPiece(piece: Placement, position: number): void {
    const more = Math.min(this.room.freeBytes, piece.node.entry.size - position - piece.size);
    this.room.addData(more);
    piece.size += more;
    if (position + piece.size < piece.node.entry.size) this.cut = { node: piece.node, position: position + piece.size };
  }

  private startCut(): Placement | undefined {
    const least = this.placements.length > 0 ? this.capacity * LARGE : 1;
    for (let at = 0; at < Math.min(this.waiting.length, PATIENCE); at++) {
      const node = this.waiting.at(at);
      if (this.isTooBig(node) && this.room.bytesFor(node, true) >= least) {
        this.taken.add(at);
        return this.reservePiece(node, 0);
      }
    }
    return undefined;
  }

  /** Too big for this disk even if it had the disk to itself, but not for want of root entries. */
  private isTooBig(node: Node): boolean {
    const bytes = this.emptyRoom.bytesFor(node);
    return bytes >= 0 && node.entry.size > bytes;
  }

  private placeCombination(): void {
    const candidates: number[] = [];
    for (let at = 0; at < this.waiting.length && candidates.length < MOST_COMBINED; at++) {
      const { size } = this.waiting.at(at).entry;
      if (size < this.capacity * LARGE) break;
      if (size <= this.room.freeBytes) candidates.push(at);
    }
    // The largest goes in regardless: it only gets harder to place.
    let isPlaced = false;
    while (!isPlaced && candidates.length > 0) isPlaced = this.tryWhole(candidates.shift()!);
    const weights = candidates.map((at) => this.room.clustersFor(this.waiting.at(at).entry.size));
    const budget = Math.max(0, this.room.clustersFor(this.room.freeBytes) - 1);
    for (const chosen of bestSubset(weights, budget)) this.tryWhole(candidates[chosen]);
  }

  private placeWhole(leastSize: number): void {
    for (let at = 0, misses = 0; at < this.waiting.length && misses < PATIENCE; at++) {
      if (this.waiting.at(at).entry.size < leastSize) return;
      if (!this.taken.has(at)) misses = this.tryWhole(at) ? 0 : misses + 1;
    }
  }

  private tryWhole(at: number): boolean {
    const node = this.waiting.at(at);
    if (node.entry.size > this.room.freeBytes || node.entry.size > this.room.bytesFor(node)) return false;
    this.taken.add(at);
    this.place(node, node.entry.size, false);
    return true;
  }

  private place(node: Node, size: number, isPiece: boolean): Placement {
    this.room.addEntry(node, isPiece);
    this.room.addData(size);
    this.placements.push({ node, size, isPiece });
    return this.placements.at(-1)!;
  }
}

/** No placements if the disk has no room for anything that is left. */
export function loadDisk(backlog: Backlog, space: Space, method: Method): Load {
  return new Loader(backlog.waiting, space).load(backlog.cut, method);
}
