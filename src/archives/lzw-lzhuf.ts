// Teledisk's two kinds of "advanced compression"; the second is LHarc's too. Neither marks its end: each gives what it
// can, up to `limit` bytes.

const LITERALS = 256;

/** Bytes that are written once, and then copied from. */
class Output {
  private readonly bytes: Buffer;
  length = 0;

  constructor(private readonly limit: number) {
    this.bytes = Buffer.alloc(limit);
  }

  get isFull(): boolean {
    return this.length >= this.limit;
  }

  put(byte: number): void {
    this.bytes[this.length++] = byte;
  }

  /** The stretch may overlap its copy. Before the start there are spaces. */
  repeat(start: number, length: number): void {
    for (let at = start; at < start + length; at++) this.put(at < 0 ? 0x20 : this.bytes[at]);
  }

  result(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}

const LZW_CODES = 4096;

/** False if it has a code that means nothing yet. */
function expandLzwBlock(block: Buffer, output: Output): boolean {
  // Code 256 + n stands for what the block's code n gave, and one byte more.
  const starts: number[] = [];
  for (let nibble = 0; nibble + 3 <= 2 * block.length && !output.isFull; nibble += 3) {
    const pair = block.readUInt16LE(nibble >> 1);
    const code = nibble % 2 === 0 ? pair % LZW_CODES : pair >> 4;
    const earlier = code - LITERALS;
    if (earlier >= starts.length) return false;
    starts.push(output.length);
    if (code < LITERALS) output.put(code);
    else output.repeat(starts[earlier], starts[earlier + 1] - starts[earlier] + 1);
  }
  return true;
}

/** Before version 2.0: blocks of 12-bit LZW codes, each with a table of its own, behind its length in nibbles. */
export function expandLzw(input: Buffer, limit: number): Buffer {
  const output = new Output(limit);
  for (let at = 0; at + 2 <= input.length;) {
    const end = at + 2 + Math.ceil(input.readUInt16LE(at) / 2);
    if (!expandLzwBlock(input.subarray(at + 2, end), output)) break;
    at = end;
  }
  return output.result();
}

const SHORTEST_MATCH = 3;
const LONGEST_MATCH = 60;
const SYMBOLS = LITERALS + LONGEST_MATCH - SHORTEST_MATCH + 1;
const HEAVIEST_ROOT = 0x8000;

interface Node {
  weight: number;
  /** Of a leaf. */
  symbol?: number;
  /** Of any other node: where its first child is. The second is next to it. */
  children?: number;
}

/** A Huffman code that adapts to each symbol. The nodes are kept in order of weight, so the root is the last. */
class AdaptiveCode {
  private nodes: Node[] = [];
  /** Where the parent of each position is. */
  private readonly parents: number[] = [];

  constructor() {
    this.build(Array.from({ length: SYMBOLS }, (_, symbol) => ({ weight: 1, symbol })));
  }

  read(nextBit: () => number): number {
    let at = this.nodes.length - 1;
    while (this.nodes[at].children !== undefined) at = this.nodes[at].children! + nextBit();
    const leaf = this.nodes[at];
    if (this.nodes.at(-1)!.weight === HEAVIEST_ROOT) {
      this.halveWeights();
      at = this.nodes.indexOf(leaf);
    }
    this.count(at);
    return leaf.symbol!;
  }

  private build(leaves: Node[]): void {
    this.nodes = leaves;
    for (let children = 0; children < leaves.length - 1; children += 2) {
      const weight = leaves[children].weight + leaves[children + 1].weight;
      leaves.splice(leaves.findLastIndex((node) => node.weight <= weight) + 1, 0, { weight, children });
    }
    leaves.forEach((node, at) => this.place(node, at));
  }

  private halveWeights(): void {
    const leaves = this.nodes.filter((node) => node.symbol !== undefined);
    for (const leaf of leaves) leaf.weight = Math.ceil(leaf.weight / 2);
    this.build(leaves);
  }

  private place(node: Node, at: number): void {
    this.nodes[at] = node;
    if (node.children === undefined) return;
    this.parents[node.children] = at;
    this.parents[node.children + 1] = at;
  }

  /** Adds one to a leaf and to all above it. Each changes places with the last node that it now outweighs. */
  private count(leafAt: number): void {
    const { nodes } = this;
    const root = nodes.length - 1;
    let at = leafAt;
    while (at !== root) {
      const node = nodes[at];
      node.weight++;
      let last = at;
      while (last + 1 < root && nodes[last + 1].weight < node.weight) last++;
      this.place(nodes[last], at);
      this.place(node, last);
      at = this.parents[last];
    }
    nodes[root].weight++;
  }
}

/** The upper six bits of a distance have a fixed prefix code. This is how many of its codes have 1, 2… 8 bits. */
const DISTANCE_CODES = [0, 0, 1, 3, 8, 12, 24, 16];
const LOW_DISTANCE_BITS = 6;

function readDistance(nextBit: () => number): number {
  let distance = 0;
  let code = 0;
  for (const count of DISTANCE_CODES) {
    code = 2 * code + nextBit();
    if (code < count) break;
    code -= count;
    distance += count;
  }
  distance += code;
  for (let bit = 0; bit < LOW_DISTANCE_BITS; bit++) distance = 2 * distance + nextBit();
  return distance + 1;
}

/** From version 2.0: LZSS with adaptive Huffman codes, as in Okumura's and Yoshizaki's LZHUF. */
export function expandLzHuffman(input: Buffer, limit: number): Buffer {
  const output = new Output(limit);
  const code = new AdaptiveCode();
  let position = 0;
  const nextBit = (): number => {
    const bit = (input[position >> 3] >> (7 - (position % 8))) & 1;
    position++;
    return bit;
  };
  while (position < 8 * input.length && !output.isFull) {
    const symbol = code.read(nextBit);
    if (symbol < LITERALS) output.put(symbol);
    else output.repeat(output.length - readDistance(nextBit), symbol - LITERALS + SHORTEST_MATCH);
  }
  return output.result();
}
