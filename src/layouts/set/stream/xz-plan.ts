// Where to cut a tar into xz members, and which of them hold x86 code. Nothing here depends on the machine, so sets
// stay reproducible.
import type { Entry } from '../../../common/entry.js';
import { roundUp } from '../../../fat/geometry.js';
import { BLOCK, entryLength } from './tar.js';

const MIB = 1024 * 1024;
export const LARGEST_MEMBER = 32 * MIB;
/** In DOS without extended memory a larger one saves little, and one bad sector costs the rest of its member. */
export const SMALL_MEMBER = 2 * MIB;
/** Below this, a second core saves too little time to pay for a second member. */
const WORTH_SPLITTING = 8 * MIB;
/** LZMA takes this much longer over a byte of a large program than over one of text. */
const PROGRAM_EFFORT = 1.5;
const EXECUTABLE_BITS = 0o111;
const PROGRAM_NAME = /\.(exe|dll|so|dylib|node|wasm)$/i;

const CALL = 0xe8;
/** Compiled code has a call in every hundred bytes or so. Random bytes look like one in 32,768. */
const MOST_BYTES_A_CALL = 2000;

function effortFor({ path, mode, size }: Entry): number {
  if (size < MIB) return 1;
  return mode & EXECUTABLE_BITS || PROGRAM_NAME.test(path) ? PROGRAM_EFFORT : 1;
}

/** Members that take equally long to compress, in pairs for two cores. They are used where they cost few bytes. */
export function* memberSizesFor(entries: Entry[]): Generator<number, never> {
  const total = entries.reduce((sum, entry) => sum + entryLength(entry) * effortFor(entry), 0);
  const members = total < WORTH_SPLITTING ? 1 : roundUp(Math.ceil(total / LARGEST_MEMBER), 2);
  const share = total / members;
  let cutsLeft = members - 1;
  let member = { size: 0, effort: 0 };
  for (const entry of entries) {
    const effortAByte = effortFor(entry);
    let left = entryLength(entry);
    while (cutsLeft > 0 && member.effort + left * effortAByte >= share) {
      const taken = (share - member.effort) / effortAByte;
      yield Math.min(LARGEST_MEMBER, roundUp(Math.ceil(member.size + taken), BLOCK));
      left -= taken;
      member = { size: 0, effort: 0 };
      cutsLeft--;
    }
    member.size += left;
    member.effort += left * effortAByte;
  }
  for (;;) yield LARGEST_MEMBER;
}

/** Whether xz's filter for 32- and 64-bit x86 code will pay: it makes calls to one address look alike. */
export function holdsX86Code(data: Buffer): boolean {
  let calls = 0;
  for (let at = data.indexOf(CALL); at >= 0; at = data.indexOf(CALL, at + 1)) {
    const topOfDistance = data[at + 4];
    if (topOfDistance === 0 || topOfDistance === 0xff) calls++;
  }
  return calls * MOST_BYTES_A_CALL > data.length;
}
