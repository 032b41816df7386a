// Reads every disk of a set once, and works out what is wrong with the damaged ones.
import type { DiskNumber } from '../../../common/disk-number.js';
import { span } from '../../../common/words.js';
import { SECTOR } from '../../../fat/geometry.js';
import { type Header, PARITY_CHUNK, portableHeader } from '../disks/header.js';
import type { DiskContent } from '../disks/reader.js';
import { ParityEncoder } from './encoder.js';
import { type Check, solve } from './solver.js';
import { type Cell, ROWS, type Stripes } from './stripes.js';

/** For each data disk that needs any: what to add to chunks of its shard. */
export type Corrections = Map<number, Map<number, Uint16Array>>;

/** What is known of a chunk. An erased one is known to be wrong, and a suspect one only may be. */
const State = { Sound: 0, Suspect: 1, Erased: 2 };

/** How the disks, as they were read, differ from their parity. */
interface Comparison {
  stripes: Stripes;
  /** By the number of each parity disk that there is. */
  syndromes: Map<number, Buffer>;
  missingDisks: number[];
  /** `states` has one for each chunk of the shard. */
  damagedDisks: { place: DiskNumber; states: Uint8Array }[];
}

type ReadDisk = (place: DiskNumber) => Promise<DiskContent | undefined>;

function statesOf(set: Header, place: DiskNumber, { header, badChunks, unreadable }: DiskContent): Uint8Array {
  const states = new Uint8Array(set.shardChunks);
  // A data disk's shard starts with its header.
  const firstOfBody = place.parity ? 0 : 1;
  if (!header) states.fill(State.Suspect).fill(State.Erased, 0, firstOfBody);
  for (const chunk of badChunks) states[firstOfBody + chunk] = State.Suspect;
  // With no word of which sectors are unreadable, one suspect is as likely to be wrong as another.
  if (!unreadable) return states.map((state) => (state === State.Sound ? state : State.Erased));
  for (const sector of unreadable) {
    const chunk = firstOfBody + Math.floor((sector * SECTOR) / PARITY_CHUNK);
    if (states[chunk] === State.Suspect) states[chunk] = State.Erased;
  }
  return states;
}

async function compareWithParity(set: Header, dataDisks: number, read: ReadDisk): Promise<Comparison> {
  const encoder = new ParityEncoder(set.shardChunks, set.parityDisks);
  const found: Comparison = { stripes: encoder.stripes, syndromes: new Map(), missingDisks: [], damagedDisks: [] };
  const noteDamage = (place: DiskNumber, disk: DiskContent): void => {
    if (!disk.sound) found.damagedDisks.push({ place, states: statesOf(set, place, disk) });
  };

  for (const number of span(1, dataDisks)) {
    const disk = await read({ number, parity: false });
    if (!disk) found.missingDisks.push(number);
    if (found.missingDisks.length > set.parityDisks) return found;
    if (!disk) continue;
    encoder.add(number, disk.header ? portableHeader(disk.header) : Buffer.alloc(0), disk.body);
    noteDamage({ number, parity: false }, disk);
  }
  for (const number of span(1, set.parityDisks)) {
    const disk = await read({ number, parity: true });
    if (!disk) continue;
    const syndrome = encoder.piece(number);
    for (let at = Math.min(syndrome.length, disk.body.length) - 1; at >= 0; at--) syndrome[at] ^= disk.body[at];
    found.syndromes.set(number, syndrome);
    noteDamage({ number, parity: true }, disk);
  }
  return found;
}

function wordsOf(shard: Buffer, chunk: number): Uint16Array {
  const words = new Uint16Array(PARITY_CHUNK / 2);
  for (let word = 0, at = chunk * PARITY_CHUNK; word < words.length; word++, at += 2) {
    words[word] = shard[at] | (shard[at + 1] << 8);
  }
  return words;
}

/** A stripe that is past mending gets no corrections; the others still do. */
export async function findCorrections(
  set: Header,
  dataDisks: number,
  read: ReadDisk,
  checkpoint: () => Promise<void>,
): Promise<Corrections> {
  const { stripes, syndromes, missingDisks, damagedDisks } = await compareWithParity(set, dataDisks, read);
  const corrections: Corrections = new Map();
  for (let stripe = 0; stripe < stripes.count; stripe++) {
    await checkpoint();
    const rows = span(0, ROWS - 1).filter((row) => stripe < stripes.width(row));
    const cellsOf = (place: DiskNumber): Cell[] => rows.map((row) => ({ ...place, row }));
    const chunkOf = (cell: Cell): number => stripes.chunkOf(stripe, cell.row, cell.parity ? 0 : cell.number);
    const missing = missingDisks.flatMap((number) => cellsOf({ number, parity: false }));
    const cellsAtLeast = (state: number): Cell[] =>
      damagedDisks.flatMap(({ place, states }) => cellsOf(place).filter((cell) => states[chunkOf(cell)] >= state));
    const suspects = cellsAtLeast(State.Suspect);
    if (missing.length === 0 && suspects.every((cell) => cell.parity)) continue;

    const checks: Check[] = [...syndromes].flatMap(([number, syndrome]) =>
      cellsOf({ number, parity: true }).map((cell) => ({ cell, syndrome: wordsOf(syndrome, chunkOf(cell)) })),
    );
    // Where checksums are lost, the suspects can be too many. The disk's hash will show if the erased were all.
    const errors = solve(checks, missing, suspects) ?? solve(checks, missing, cellsAtLeast(State.Erased));
    for (const [cell, error] of errors ?? []) {
      if (cell.parity || error.every((word) => word === 0)) continue;
      if (!corrections.has(cell.number)) corrections.set(cell.number, new Map());
      corrections.get(cell.number)!.set(chunkOf(cell), error);
    }
  }
  return corrections;
}

/** The shard of a data disk as it was read, or zeros for a missing one, with its corrections added. */
export function correctedShard(set: Header, disk: DiskContent | undefined, errors: Map<number, Uint16Array>): Buffer {
  const shard = Buffer.alloc(set.shardChunks * PARITY_CHUNK);
  if (disk?.header) portableHeader(disk.header).copy(shard);
  disk?.body.copy(shard, PARITY_CHUNK);
  for (const [chunk, words] of errors) {
    for (let word = 0, at = chunk * PARITY_CHUNK; word < words.length; word++, at += 2) {
      shard[at] ^= words[word];
      shard[at + 1] ^= words[word] >> 8;
    }
  }
  return shard;
}
