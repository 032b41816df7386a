import { span } from '../../../common/words.js';
import { PARITY_CHUNK } from '../disks/header.js';
import { chunksOf } from '../disks/index-file.js';
import { timesTwo } from './field.js';
import { type Cell, coefficient, ROWS, Stripes } from './stripes.js';

const WORDS = PARITY_CHUNK / 2;
/** The eight rows of one word lie side by side, two to an integer, so one table look-up serves them all. */
const LANES = ROWS / 2;
const HIGH_BYTES = 256 * LANES;

/** For each value of a word's low byte, then of its high byte: its products with the eight coefficients. */
function productTable(parityNumber: number, cell: Cell): Int32Array {
  const table = new Int32Array(2 * HIGH_BYTES);
  let products = span(0, ROWS - 1).map((row) => coefficient({ number: parityNumber, parity: true, row }, cell));
  for (let bit = 0; bit < 16; bit++, products = products.map(timesTwo)) {
    const half = bit < 8 ? 0 : HIGH_BYTES;
    const below = LANES << (bit % 8);
    for (let at = 0; at < below; at++) {
      const lane = at % LANES;
      table[half + below + at] = table[half + at] ^ products[2 * lane] ^ (products[2 * lane + 1] << 16);
    }
  }
  return table;
}

function accumulate(sums: Int32Array, start: number, chunk: Buffer, table: Int32Array): void {
  for (let at = 0, to = start; at < chunk.length; at += 2, to += LANES) {
    const low = chunk[at] * LANES;
    const high = HIGH_BYTES + chunk[at + 1] * LANES;
    sums[to] ^= table[low] ^ table[high];
    sums[to + 1] ^= table[low + 1] ^ table[high + 1];
    sums[to + 2] ^= table[low + 2] ^ table[high + 2];
    sums[to + 3] ^= table[low + 3] ^ table[high + 3];
  }
}

/** Sums data disks into parity, one at a time. Its memory is that of the parity disks, however long the set. */
export class ParityEncoder {
  readonly stripes: Stripes;
  private readonly sums: Int32Array[];

  constructor(
    readonly shardChunks: number,
    parityDisks: number,
  ) {
    this.stripes = new Stripes(shardChunks);
    this.sums = span(1, parityDisks).map(() => new Int32Array(this.stripes.count * WORDS * LANES));
  }

  /** The zeros that pad a shard add nothing, so they are never made. */
  add(number: number, header: Buffer, body: Buffer): void {
    const chunks = [header, ...chunksOf(body, PARITY_CHUNK)].slice(0, this.shardChunks);
    this.sums.forEach((sums, disk) => {
      let table!: Int32Array;
      chunks.forEach((chunk, at) => {
        if (at % this.stripes.count === 0) {
          table = productTable(disk + 1, { number, parity: false, row: this.stripes.rowOf(at) });
        }
        accumulate(sums, this.stripes.stripeOf(at, number) * WORDS * LANES, chunk, table);
      });
    });
  }

  /** The piece of a parity disk, for the data disks added so far. */
  piece(parityNumber: number): Buffer {
    const sums = this.sums[parityNumber - 1];
    const piece = Buffer.allocUnsafe(this.shardChunks * PARITY_CHUNK);
    for (let chunk = 0, to = 0; chunk < this.shardChunks; chunk++) {
      const row = this.stripes.rowOf(chunk);
      const shift = 16 * (row & 1);
      let from = this.stripes.stripeOf(chunk, 0) * WORDS * LANES + (row >> 1);
      for (let word = 0; word < WORDS; word++, from += LANES) {
        piece[to++] = sums[from] >> shift;
        piece[to++] = sums[from] >> (shift + 8);
      }
    }
    return piece;
  }
}
