// Gathers the sectors of one track from every reading of it.
import { sectorSizeOf } from '../tracks.js';
import {
  CELLS_A_BYTE,
  crcOf,
  type Encoding,
  findMarks,
  FRAME,
  ID_MARK,
  isDeletedMark,
  type Mark,
  readField,
} from './fields.js';

export interface FoundSector {
  cylinder: number;
  head: number;
  number: number;
  sizeCode: number;
  /** Missing if no copy passed its CRC, or if copies that passed differ. */
  data?: Buffer;
  isDeleted?: boolean;
}

export interface Copies {
  id: Buffer;
  /** Of the data field, with its frame. */
  length: number;
  /** The runs at which its data fields begin, one for each turn. */
  starts: Set<number>;
  /** A data field that passed. */
  field?: Buffer;
  hasRival?: boolean;
  /** One that passed with runs that cannot be. */
  doubted?: { start: number; field: Buffer };
}

const ID_LENGTH = 4 + FRAME;
/** From mark to mark: 44 bytes as a rule and 63 at 1 Mbit/s. The next sector's data is at least 128 bytes on. */
const FARTHEST_DATA = { mfm: 80 * CELLS_A_BYTE, fm: 48 * CELLS_A_BYTE };
const MOST_IDS = 256;
/** Sectors can overlap, but a track that is nothing but marks must not take for ever. */
const MOST_BYTES_A_RUN = 4;

export function accept(copies: Copies, field: Buffer): void {
  copies.field ??= field;
  copies.hasRival ||= !copies.field.equals(field);
}

export class TrackSectors {
  private readonly byId = new Map<number, Copies>();
  /** Whether the last reading had a data field with no good ID before it. */
  hasOrphan = false;

  /** `originalOf` leads back from a run that only repeats an earlier one, and is no other turn. */
  constructor(
    readonly encoding: Encoding,
    private readonly originalOf: (run: number) => number = (run) => run,
  ) {}

  get count(): number {
    return this.byId.size;
  }

  /** Those of which no copy has passed. */
  get failed(): Copies[] {
    return [...this.byId.values()].filter(({ field }) => !field);
  }

  get found(): FoundSector[] {
    return [...this.byId.values()].map(({ id: [, cylinder, head, number, sizeCode], field, hasRival }) => {
      const id = { cylinder, head, number, sizeCode };
      if (!field || hasRival) return id;
      return { ...id, data: field.subarray(1, -2), ...(isDeletedMark(field[0]) && { isDeleted: true }) };
    });
  }

  /** Takes in one reading of the track, of any number of turns. `isExact` if it had no clock to go wrong. */
  read(runs: Uint16Array, isExact: boolean = false): this {
    const { encoding } = this;
    const marks = findMarks(runs, encoding);
    let allowance = MOST_BYTES_A_RUN * runs.length;
    let orphans = marks.filter(({ value }, at) => at > 0 && value !== ID_MARK).length;
    for (const [at, mark] of marks.entries()) {
      const copies = mark.value === ID_MARK ? this.copiesFor(runs, mark) : undefined;
      const next = marks.at(at + 1);
      if (!copies?.length || !next || next.value === ID_MARK) continue;
      if (next.cell - mark.cell > FARTHEST_DATA[encoding]) continue;
      orphans--;
      allowance -= copies.length;
      if (allowance < 0) {
        // A copy that was not read may differ from those that were.
        copies.hasRival = true;
        continue;
      }
      const start = this.originalOf(next.run);
      copies.starts.add(start);
      const field = readField(runs, next.run, copies.length, encoding);
      if (!field || crcOf(field.bytes, encoding) !== 0) continue;
      // Noisy flux gives thousands of wrong readings, of which some pass. Hardly any is lawful, or comes twice.
      const isSeconded = copies.doubted && copies.doubted.start !== start && copies.doubted.field.equals(field.bytes);
      if (isExact || field.isLawful || isSeconded) accept(copies, field.bytes);
      else copies.doubted = { start, field: field.bytes };
    }
    this.hasOrphan = orphans > 0;
    return this;
  }

  private copiesFor(runs: Uint16Array, mark: Mark): Copies | undefined {
    const id = readField(runs, mark.run, ID_LENGTH, this.encoding)?.bytes;
    if (!id || crcOf(id, this.encoding) !== 0) return undefined;
    const key = id.readUInt32BE(1);
    if (!this.byId.has(key) && this.count < MOST_IDS) {
      const size = sectorSizeOf(id[4]);
      this.byId.set(key, { id, length: size ? size + FRAME : 0, starts: new Set() });
    }
    return this.byId.get(key);
  }
}
