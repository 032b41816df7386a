// Finds the ID and data fields of an IBM track. A run is the number of cells from one flux transition to the next.
export type Encoding = 'mfm' | 'fm';

export interface Mark {
  /** The byte that opens the field. */
  value: number;
  /** The run that follows the transition from which the field's cells are counted. */
  run: number;
  /** Where that transition lies on the track. */
  cell: number;
}

export const CELLS_A_BYTE = 16;
export const ID_MARK = 0xfe;
/** A field's mark before its contents, and its CRC after them. */
export const FRAME = 3;

/** How many cells after a mark's transition its first clock cell lies. In FM that transition is the clock. */
export const FIRST_CELL = { mfm: 1, fm: 0 };
/** The longest is twice as long. */
export const SHORTEST_RUN = { mfm: 2, fm: 1 };

/** Two A1 bytes that lack a clock. The first of the three is left out, as a drive may still be locking on. */
export const MFM_SYNC = 0x44894489;
const SYNCS = {
  mfm: { pattern: MFM_SYNC, width: 32, runsIntoMark: 0, cellsIntoMark: 0 },
  // A zero byte, and then the cells that all marks with the clock C7 begin with.
  fm: { pattern: 0b1010_1010_1010_1010_1111_0101_01, width: 26, runsIntoMark: 6, cellsIntoMark: 9 },
};
/** Enough for 64 sectors in 255 turns. */
const MOST_MARKS = 65_536;
const DROPOUT = 16;
const LOWEST_MARK = 0xf8;
const CRC_BEFORE_MARK = { mfm: 0xcdb4, fm: 0xffff };

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0);
  return crc;
});

/** Zero for a field that is right, from its mark to its CRC. */
export function crcOf(field: Uint8Array, encoding: Encoding): number {
  let crc = CRC_BEFORE_MARK[encoding];
  for (let at = 0; at < field.length; at++) crc = ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ field[at]];
  return crc;
}

export const isDataMark = (value: number): boolean => value >= LOWEST_MARK && value <= 0xfb;
export const isDeletedMark = (value: number): boolean => value <= 0xf9;

/** `isLawful` unless a run, other than a dropout, is one that the encoding cannot have there. Nothing if the track ends first. */
export function readField(
  runs: Uint16Array,
  first: number,
  length: number,
  encoding: Encoding,
): { bytes: Buffer; isLawful: boolean } | undefined {
  const bytes = Buffer.alloc(length);
  const end = length * CELLS_A_BYTE;
  const shortest = SHORTEST_RUN[encoding];
  let cell = -FIRST_CELL[encoding];
  let isLawful = true;
  for (let at = first; at < runs.length; at++) {
    const run = runs[at];
    cell += run;
    if (cell >= end) return { bytes, isLawful };
    // The longest run goes from data to data in MFM, and from clock to clock in FM.
    const longest = 2 * shortest - ((cell & 1) ^ FIRST_CELL[encoding]);
    if (run < shortest || (run > longest && run < DROPOUT)) isLawful = false;
    bytes[cell >> 4] |= (cell & 1) << (7 - ((cell >> 1) & 7));
  }
  return undefined;
}

/** The run after each place where the last `width` cells are `pattern`, which ends in a transition. */
export function placesOfPattern(runs: Uint16Array, pattern: number, width: number): Omit<Mark, 'value'>[] {
  const places = [];
  const mask = -1 >>> (32 - width);
  let recent = 0;
  let cell = 0;
  for (let at = 0; at < runs.length && places.length < MOST_MARKS; at++) {
    const length = runs[at];
    cell += length;
    recent = length < 32 ? (recent << length) | 1 : 1;
    if ((recent & mask) === pattern && length > 0) places.push({ run: at + 1, cell });
  }
  return places;
}

export function findMarks(runs: Uint16Array, encoding: Encoding): Mark[] {
  const { pattern, width, runsIntoMark, cellsIntoMark } = SYNCS[encoding];
  return placesOfPattern(runs, pattern, width)
    .map(({ run, cell }) => ({
      value: readField(runs, run - runsIntoMark, 1, encoding)?.bytes[0] ?? 0,
      run: run - runsIntoMark,
      cell: cell - cellsIntoMark,
    }))
    .filter(({ value }) => value === ID_MARK || isDataMark(value));
}
