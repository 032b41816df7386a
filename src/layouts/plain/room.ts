// Counts what a choice of entries takes of one disk: clusters for files, folders and the list, and root entries.
import { DIRECTORY_ENTRY } from '../../fat/geometry.js';
import { LONGEST_PIECE_LINE } from './list.js';
import { MOST_NOTES } from './piece-notes.js';
import type { Node } from './tree.js';

/** What a disk has to offer. */
export interface Space {
  clusterSize: number;
  clusters: number;
  /** In one run, and not counting the list's own. */
  rootSlots: number;
  /** Of a list without entries, at most. */
  listBytes: number;
}

const DOT_ENTRIES = 2;
/** The most that the lines under a piece add to the list. */
const PIECE_BYTES = (MOST_NOTES + 1) * LONGEST_PIECE_LINE;

interface Usage {
  clusters: number;
  rootSlots: number;
  listBytes: number;
}

export class Room {
  private used: Usage;
  private readonly folderSlots = new Map<Node, number>();

  constructor(readonly space: Space) {
    this.used = { clusters: 0, rootSlots: 0, listBytes: space.listBytes };
  }

  get freeBytes(): number {
    return this.freeAfter(this.used);
  }

  /** How many bytes the entry could have here, whole or as a piece. Negative if not even its name fits. */
  bytesFor(node: Node, asPiece: boolean = false): number {
    const usage = this.usageWith(node, asPiece);
    return usage.rootSlots > this.space.rootSlots ? -1 : this.freeAfter(usage);
  }

  addEntry(node: Node, asPiece: boolean = false): void {
    this.used = this.usageWith(node, asPiece, (folder, slots) => this.folderSlots.set(folder, slots));
  }

  addData(bytes: number): void {
    this.used.clusters += this.clustersFor(bytes);
  }

  clustersFor(bytes: number): number {
    return Math.ceil(bytes / this.space.clusterSize);
  }

  private freeAfter({ clusters, listBytes }: Usage): number {
    return (this.space.clusters - clusters - this.clustersFor(listBytes)) * this.space.clusterSize;
  }

  /** With the entry, and with each folder above it that is not on this disk yet. */
  private usageWith(node: Node, asPiece: boolean, onGrowth?: (folder: Node, slots: number) => void): Usage {
    const usage = { clusters: this.used.clusters, rootSlots: this.used.rootSlots, listBytes: this.used.listBytes };
    let slots = 0;
    let folder: Node | undefined = node;
    if (node.entry.type !== 'folder') {
      slots = asPiece ? 1 : node.slots;
      usage.listBytes += node.listBytes + (asPiece ? PIECE_BYTES : 0);
      folder = node.parent;
    }
    for (; folder; folder = folder.parent) {
      const before = this.folderSlots.get(folder);
      const after = (before ?? DOT_ENTRIES) + slots;
      usage.clusters += this.clustersFor(after * DIRECTORY_ENTRY) - this.clustersFor((before ?? 0) * DIRECTORY_ENTRY);
      onGrowth?.(folder, after);
      if (before !== undefined) return usage;
      usage.listBytes += folder.listBytes;
      slots = folder.slots;
    }
    usage.rootSlots += slots;
    return usage;
  }
}
