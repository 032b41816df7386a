// Gets what lies before the damage in a member. The member's own check is lost with its end, so every block must come
// from bytes that checksums bear out, or belong to an entry that is as the catalog has it.
import { ContentHash } from '../../common/content-hash.js';
import type { Entry } from '../../common/entry.js';
import { roundUp } from '../../fat/geometry.js';
import type { SetReader } from './reader.js';
import { type Loss, readUpTo } from './stream/codec.js';
import type { Placed, TarMap } from './stream/tar-map.js';
import { BLOCK, isVoid, readHeader } from './stream/tar.js';
import type { Member } from './stream/unpacker.js';
import type { BrokenMember, Step } from './stream/walker.js';

/** More than the largest member takes if it does not compress. */
const LONGEST_MEMBER = 33 * 1024 * 1024;
const HEADER_FIELDS = ['path', 'type', 'size', 'mode', 'mtime', 'target', 'attributes'] as const;

function hasHeaderOf(entry: Entry, data: Buffer, at: number): boolean {
  const header = readHeader(data, at);
  return (
    typeof header === 'object' && HEADER_FIELDS.every((field) => (header.entry[field] ?? 0) === (entry[field] ?? 0))
  );
}

/** Of a file that ends in `last`. The members before are read again, since a sound restore hashes nothing. */
async function hashOfFile(reader: SetReader, map: TarMap, placed: Placed, last: Member): Promise<string> {
  const hash = new ContentHash();
  const add = ({ data, tarOffset }: Member): void => {
    const start = placed.dataOffset - tarOffset;
    hash.update(data.subarray(Math.max(0, start), start + placed.entry.size));
  };
  if (placed.dataOffset < last.tarOffset) {
    const { walker } = await reader.open();
    for await (const step of walker.walk(map.stretchOf(placed).from, last.offset)) {
      if (step.kind === 'member') add(step.member);
    }
  }
  add(last);
  return hash.digest();
}

/** How much of a member is proved, given that its first `size` bytes are. */
async function proveByCatalog(reader: SetReader, map: TarMap, member: Member, size: number): Promise<number> {
  const { data, tarOffset } = member;
  for (const placed of map.placed) {
    const { entry, headerOffset, dataOffset } = placed;
    const end = roundUp(dataOffset + entry.size, BLOCK) - tarOffset;
    if (end <= size) continue;
    if (end > data.length) break;
    if (dataOffset - tarOffset > size && !hasHeaderOf(entry, data, headerOffset - tarOffset)) break;
    // A void file is lost in any case, and need not stop those behind it.
    const isSettled = entry.size === 0 || isVoid(data, end - BLOCK, tarOffset + end - BLOCK);
    if (!isSettled && entry.hash !== (await hashOfFile(reader, map, placed, member))) break;
    size = end;
  }
  return size;
}

async function remainsOf(reader: SetReader, broken: BrokenMember, cutBy: Loss): Promise<Member | undefined> {
  const { stream, codec } = await reader.open();
  const [bytes, loss] = await readUpTo(stream, broken.offset, Math.min(broken.length, LONGEST_MEMBER));
  const proved = await stream.provedLength(broken.offset, bytes.length);
  // A member that fails with every byte as it was written was wrong from the start.
  const length = proved < bytes.length || loss ? proved : 0;
  const start = await codec.decodeStart(bytes.subarray(0, length));
  let data = start.subarray(0, start.length - (start.length % BLOCK));

  // Members without labels need the catalog after damage anyway. For others, nobody is asked for a disk out of turn.
  const map = codec.search ? undefined : await reader.tarMap();
  if (map) {
    const all = length < bytes.length ? await codec.decodeStart(bytes) : start;
    const rest = all.subarray(data.length);
    const doubtful = Buffer.concat([data, rest], data.length + roundUp(rest.length, BLOCK));
    data = doubtful.subarray(0, await proveByCatalog(reader, map, { ...broken, data: doubtful }, data.length));
  }
  return data.length > 0 ? { ...broken, length: bytes.length, data, cutBy } : undefined;
}

/** The steps of a walk, with the proved start of each broken member before its loss. */
export async function* withRemains(reader: SetReader, steps: AsyncIterable<Step>): AsyncGenerator<Step> {
  for await (const step of steps) {
    const member = step.kind === 'loss' && step.broken && (await remainsOf(reader, step.broken, step.loss));
    if (member) yield { kind: 'member', member };
    yield step;
  }
}
