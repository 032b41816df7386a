// KWAJ's method 3: matches and runs of literals, in five Huffman codes. Nothing marks its end.
import { cutShort, damaged, type Output, runsOn } from './output.js';

const LONGEST_CODE = 15;
const LONGEST_RUN = 32;
const LOW_DISTANCE_BITS = 6;
/** Of match lengths, match lengths after a short run, run lengths, distances and literals. */
const SYMBOL_COUNTS = [16, 16, 32, 64, 256];
const Listing = { Even: 0, SameOrNext: 1, Steps: 2, Plain: 3 };

/** From the highest bit of each byte down. Past the end come zeros, and `left` is negative. */
class Bits {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  get left(): number {
    return this.bytes.length * 8 - this.at;
  }

  next(): number {
    const { at } = this;
    this.at++;
    return ((this.bytes[at >>> 3] ?? 0) >> (7 - (at & 7))) & 1;
  }

  take(count: number): number {
    let value = 0;
    while (count-- > 0) value = (value << 1) | this.next();
    return value;
  }
}

/** A canonical Huffman code. */
class Code {
  private readonly countOfLength = new Uint16Array(LONGEST_CODE + 1);
  private readonly symbols: number[];

  constructor(lengths: number[]) {
    const used = [...lengths.keys()].filter((symbol) => lengths[symbol] !== 0);
    const share = used.reduce((sum, symbol) => sum + 2 ** -lengths[symbol], 0);
    const isSound =
      lengths.every((length) => length >= 0 && length <= LONGEST_CODE) && (share === 1 || used.length < 2);
    if (!isSound) throw damaged('its table of codes is wrong');
    for (const symbol of used) this.countOfLength[lengths[symbol]]++;
    this.symbols = used.sort((one, other) => lengths[one] - lengths[other]);
  }

  read(bits: Bits): number {
    let [rank, shorter] = [0, 0];
    for (let length = 1; length <= LONGEST_CODE; length++) {
      const count = this.countOfLength[length];
      rank = rank * 2 + bits.next();
      if (rank < count) return this.symbols[shorter + rank];
      rank -= count;
      shorter += count;
    }
    if (bits.left < 0) return 0;
    throw damaged('it has a code that its table lacks');
  }
}

function nextLength(bits: Bits, listing: number, previous: number): number {
  if (listing === Listing.SameOrNext) {
    if (bits.next() === 0) return previous;
    if (bits.next() === 0) return previous + 1;
  } else if (listing === Listing.Steps) {
    const step = bits.take(2);
    if (step < 3) return previous + step - 1;
  }
  return bits.take(4);
}

function readCode(bits: Bits, listing: number, count: number): Code {
  if (listing > Listing.Plain) throw damaged('its table of codes is wrong');
  if (listing === Listing.Even) return new Code(Array<number>(count).fill(Math.log2(count)));
  const lengths = [bits.take(4)];
  while (lengths.length < count) lengths.push(nextLength(bits, listing, lengths.at(-1)!));
  if (bits.left < 0) throw cutShort();
  return new Code(lengths);
}

export function expandLzHuffman(packed: Buffer, output: Output): void {
  const bits = new Bits(packed);
  const listings = SYMBOL_COUNTS.map(() => bits.take(4));
  bits.take(4);
  if (bits.left < 0) throw cutShort();
  const [matches, matchesAfterRun, runs, distances, literals] = SYMBOL_COUNTS.map((count, at) =>
    readCode(bits, listings[at], count),
  );
  const hasLength = output.statedLength !== undefined;
  const lastByte = packed.at(-1)!;
  /** The last byte is filled with ones. */
  const isFilling = (count: number): boolean => count < 8 && (~lastByte & ((1 << count) - 1)) === 0;
  let lengths = matches;
  while (!output.isFull && (hasLength || !isFilling(bits.left))) {
    const match = lengths.read(bits);
    if (match > 0) {
      const distance = (distances.read(bits) << LOW_DISTANCE_BITS) | bits.take(LOW_DISTANCE_BITS);
      if (bits.left < 0) throw cutShort();
      output.repeat(distance, match + 2);
      lengths = matches;
      continue;
    }
    const count = runs.read(bits) + 1;
    for (let at = 0; at < count; at++) {
      const literal = literals.read(bits);
      output.endsMidway = bits.left < 0;
      if (output.endsMidway) return;
      output.put(literal);
    }
    lengths = count === LONGEST_RUN ? matches : matchesAfterRun;
  }
  if (bits.left >= 8) throw runsOn();
}
