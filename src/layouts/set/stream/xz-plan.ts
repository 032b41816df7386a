// Where to cut a tar into xz members, and which of them hold x86 code. Nothing here depends on the machine, so sets
// stay reproducible.
import type { Entry } from '../../../common/entry.js';
import { roundUp } from '../../../fat/geometry.js';
import { BLOCK, headerLength } from './tar.js';

const MIB = 1024 * 1024;
export const LARGEST_MEMBER = 32 * MIB;
/** Below this, a second core saves too little time to pay for a second member. */
const WORTH_SPLITTING = 8 * MIB;
/** LZMA takes this much longer over a byte of a large program than over one of text. */
const PROGRAM_EFFORT = 1.5;
const PROGRAM_NAME = /\.(exe|dll|so|dylib|node|wasm)$/i;

const CALL = 0xe8;
/** Compiled code has a call in every hundred bytes or so. Random bytes look like one in 32,768. */
const MOST_BYTES_A_CALL = 2000;

function effortFor({ path, mode, size }: Entry): number {
  return size >= MIB && (mode & 0o111 || PROGRAM_NAME.test(path)) ? PROGRAM_EFFORT : 1;
}

/** Members that take equally long to compress, in pairs for two cores. */
export function* memberSizesFor(entries: Entry[]): Generator<number, never> {
  const lengthOf = (entry: Entry): number => headerLength(entry) + roundUp(entry.size, BLOCK);
  const total = entries.reduce((sum, entry) => sum + lengthOf(entry) * effortFor(entry), 0);
  let cuts = total < WORTH_SPLITTING ? 0 : roundUp(Math.ceil(total / LARGEST_MEMBER), 2) - 1;
  const share = total / (cuts + 1);
  let [size, effort] = [0, 0];
  for (const entry of entries) {
    let left = lengthOf(entry);
    while (cuts > 0 && effort + left * effortFor(entry) >= share) {
      const taken = (share - effort) / effortFor(entry);
      yield Math.min(LARGEST_MEMBER, roundUp(Math.ceil(size + taken), BLOCK));
      [left, size, effort, cuts] = [left - taken, 0, 0, cuts - 1];
    }
    size += left;
    effort += left * effortFor(entry);
  }
  for (;;) yield LARGEST_MEMBER;
}

/** Whether xz's filter for 32- and 64-bit x86 code will pay: it makes calls to one address look alike. */
export function holdsX86Code(data: Buffer): boolean {
  let calls = 0;
  for (let at = data.indexOf(CALL); at >= 0; at = data.indexOf(CALL, at + 1)) {
    if (data[at + 4] === 0 || data[at + 4] === 0xff) calls++;
  }
  return calls * MOST_BYTES_A_CALL > data.length;
}
