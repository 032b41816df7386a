// Directory blocks have no checksum. But records have a form, which tells the bad sector of a parity group.
import { SECTOR } from '../../fat/geometry.js';
import { type Block, payloadOf, xor } from './block.js';
import type { Shape } from './header.js';
import { belongsTo, decodeRecords, type DirectoryRecord, RECORD } from './records.js';

/** `proved`: the parity agrees with it. `contradicted`: it may be where the parity disagrees. */
export type Trust = 'proved' | 'unchecked' | 'contradicted';

/** Nothing stands for a record that is lost. */
export type Slot = { record: DirectoryRecord; trust: Trust } | undefined;

/** What follows the end record. */
const FILL = Buffer.alloc(SECTOR, 0xff);

function holdsRecords(sector: Buffer, shape: Shape): boolean {
  const records = decodeRecords(sector);
  const end = records.findIndex((record) => record?.type === 'end');
  return (end < 0 ? records : records.slice(0, end + 1)).every((record) => belongsTo(shape, record));
}

class DirectoryBlock {
  readonly slots: Slot[] = [];
  /** The first sector that mending took to lie after the end. */
  private takenAsFill = Infinity;
  /** The slots that rest on that. */
  private readonly provisional: number[] = [];

  constructor(
    private readonly block: Block,
    private readonly shape: Shape,
  ) {
    for (let sector = 0; sector < payloadOf(shape) / SECTOR; sector++) {
      this.add(sector);
      const end = this.slots.findIndex((slot) => slot?.record.type === 'end');
      if (end < 0) continue;
      this.slots.length = end + 1;
      if (sector < this.takenAsFill) return;
      break;
    }
    for (const slot of this.provisional) this.slots[slot] = undefined;
  }

  private isSound(sector: number): boolean {
    return !this.block.unreadable.has(sector) && holdsRecords(this.block.sector(sector), this.shape);
  }

  private add(sector: number): void {
    const mended = this.isSound(sector) ? undefined : this.mend(sector);
    decodeRecords(mended ?? this.block.sector(sector)).forEach((record, at) => {
      const trust = mended ? 'unchecked' : this.trustIn(sector, at);
      this.slots.push(belongsTo(this.shape, record) ? { record, trust } : undefined);
    });
  }

  private mend(sector: number): Buffer | undefined {
    const { block, shape } = this;
    const others = block.groups.find((group) => group.includes(sector))?.filter((other) => other !== sector);
    if (!others || block.unreadable.has(others.at(-1)!)) return undefined;
    if (others.every((other) => !block.unreadable.has(other))) {
      const rebuilt = xor(others.map((other) => block.sector(other)));
      if (holdsRecords(rebuilt, shape)) return rebuilt;
    }
    // Most of a directory block is fill, so that even the loss of a whole track may leave only one unknown in a group.
    const later = others.slice(0, -1).filter((other) => other > sector);
    const earlier = others.filter((other) => other < sector);
    if (later.some((other) => this.isSound(other)) || !earlier.every((other) => this.isSound(other))) return undefined;
    const rebuilt = xor(others.map((other) => (later.includes(other) ? FILL : block.sector(other))));
    if (!holdsRecords(rebuilt, shape)) return undefined;
    this.takenAsFill = Math.min(this.takenAsFill, ...later);
    for (let at = 0; at < SECTOR / RECORD; at++) this.provisional.push(this.slots.length + at);
    return rebuilt;
  }

  private trustIn(sector: number, slot: number): Trust {
    const { block, shape } = this;
    const group = block.groups.find((sectors) => sectors.includes(sector));
    if (!group || group.some((other) => block.unreadable.has(other) || block.rebuilt.includes(other))) {
      return 'unchecked';
    }
    const difference = block.mismatches.find(({ sectors }) => sectors === group)?.difference;
    if (!difference?.subarray(slot * RECORD, (slot + 1) * RECORD).some(Boolean)) return 'proved';
    const isFillDamaged = group.some((other) => xor([block.sector(other), difference]).equals(FILL));
    const mayBeBad = !this.isSound(sector) || holdsRecords(xor([block.sector(sector), difference]), shape);
    return mayBeBad && !(isFillDamaged && this.isSound(sector)) ? 'contradicted' : 'unchecked';
  }
}

/** The records of a block, up to its end record if that is left. */
export function readDirectoryBlock(block: Block, shape: Shape): Slot[] {
  return new DirectoryBlock(block, shape).slots;
}
