// Which chunks share a codeword, and with what coefficients. docs/internals/format.md gives the same in formulas.
import { MAX_PARITY_DISKS } from '../../../common/limits.js';
import { inverse } from './field.js';

/** Chunks of each disk in one codeword. With one, two disks hit in the same codeword would be past mending. */
export const ROWS = 8;

/** A chunk of a shard: of data disk `number`, or of parity disk `number`. */
export interface Cell {
  number: number;
  parity: boolean;
  row: number;
}

export class Stripes {
  readonly count: number;

  constructor(private readonly shardChunks: number) {
    this.count = Math.ceil(shardChunks / ROWS);
  }

  /** Only the last row can be narrower than the others. */
  width(row: number): number {
    return Math.min(this.count, this.shardChunks - row * this.count);
  }

  rowOf(chunk: number): number {
    return Math.floor(chunk / this.count);
  }

  /** `turn` is the number of a data disk, or 0 for a parity disk. */
  stripeOf(chunk: number, turn: number): number {
    return ((chunk % this.count) + turn) % this.width(this.rowOf(chunk));
  }

  chunkOf(stripe: number, row: number, turn: number): number {
    const width = this.width(row);
    return row * this.count + ((stripe + width - (turn % width)) % width);
  }
}

/** The weight of `cell` in the sum that the parity chunk `check` makes zero. */
export function coefficient(check: Cell, cell: Cell): number {
  if (cell.parity) return cell.number === check.number && cell.row === check.row ? 1 : 0;
  const x = ROWS * (check.number - 1) + check.row;
  const y = ROWS * (MAX_PARITY_DISKS + cell.number - 1) + cell.row;
  return inverse(x ^ y);
}
