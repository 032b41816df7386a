// Turns one track, as cells or as flux, into its sectors.
import { countCells, likelyCells } from './clock.js';
import { CELLS_A_BYTE, type Encoding } from './fields.js';
import { type Foreign, foreignMachine } from './foreign.js';
import { secondLook } from './second-look.js';
import { accept, type FoundSector, TrackSectors } from './sectors.js';

export type { FoundSector };

export interface TrackRead {
  encoding?: Encoding;
  /** One for each distinct ID whose CRC is right, in the order met. */
  sectors: FoundSector[];
  foreign?: Foreign;
}

export interface Flux {
  /** From each transition to the next, in ns. */
  intervals: Float32Array;
  /** The places in `intervals` where the index passed, if known: 0 and its length for one whole turn. */
  indexes: number[];
}

const ENCODINGS = ['mfm', 'fm'] as const;
/** For the clock: what suits most tracks, then for an unsteady drive, for much jitter, and for no steadiness at all. */
const GAINS = [0.2, 0.6, 0.1, 1];
const MOST_TURNS = 8;
/** Every sector of a 1.44M disk in three turns. */
const MOST_BYTES_LOOKED_AT = 4_500_000;

/** Two turns, for the sector that crosses the index. */
function runsOf(cells: Uint8Array, cellsInOne: number): Uint16Array {
  const runs = new Uint16Array(2 * cells.length);
  let count = 0;
  let length = 0;
  for (let turn = 0; turn < 2; turn++) {
    for (let at = 0; at < cells.length; at++) {
      length++;
      if (cells[at] === 0) continue;
      runs[count++] = Math.min(Math.round(length / cellsInOne), 0xffff);
      length = 0;
    }
  }
  return runs.subarray(0, count);
}

/** `cells` is one turn, with a 0 or 1 for each cell. FM may have each of its cells doubled. */
export function decodeCells(cells: Uint8Array): TrackRead {
  for (const cellsInOne of [1, 2]) {
    const runs = runsOf(cells, cellsInOne);
    for (const encoding of ENCODINGS) {
      const track = new TrackSectors(encoding).read(runs, true);
      if (track.count > 0) return { encoding, sectors: track.found };
    }
    const foreign = foreignMachine(runs);
    if (foreign) return { sectors: [], foreign };
  }
  return { sectors: [] };
}

/** A capture of just one whole turn goes on with its own start, for the sector that crosses the index. */
function closed({ intervals, indexes }: Flux): { intervals: Float32Array; originalOf?: (run: number) => number } {
  if (indexes.length !== 2) return { intervals };
  const [start, end] = indexes;
  const overlap = intervals.subarray(start, start + (end - start) / 4);
  if (intervals.length - end + start > overlap.length) return { intervals };
  const head = intervals.subarray(0, end);
  const whole = new Float32Array(head.length + overlap.length);
  whole.set(head);
  whole.set(overlap, head.length);
  return { intervals: whole, originalOf: (run) => (run < end ? run : run - end + start) };
}

/** Use one for each capture: it learns how many sectors to expect, and bounds the effort for them all. */
export class FluxDecoder {
  private mostSectors = 0;
  private bytesLeft = MOST_BYTES_LOOKED_AT;

  decode(flux: Flux): TrackRead {
    const { intervals, originalOf } = closed(flux);
    const cells = likelyCells(intervals);
    const clocks = [
      ...cells.map((cell) => ({ cell, gain: GAINS[0] })),
      ...cells.slice(0, 1).map((cell) => ({ cell, gain: GAINS[1] })),
    ];
    for (const { cell: mfmCell, gain } of clocks) {
      for (const encoding of ENCODINGS) {
        const cell = encoding === 'fm' ? 2 * mfmCell : mfmCell;
        const runs = countCells(intervals, cell, gain);
        const track = new TrackSectors(encoding, originalOf).read(runs);
        if (track.count > 0) {
          this.readAgain(track, intervals, cell);
          this.lookHarder(track, intervals, cell);
          return { encoding, sectors: track.found };
        }
        const foreign = gain === GAINS[0] && foreignMachine(runs);
        if (foreign) return { sectors: [], foreign };
      }
    }
    return { sectors: [] };
  }

  private readAgain(track: TrackSectors, intervals: Float32Array, cell: number): void {
    for (const gain of GAINS.slice(1)) {
      if (track.count === this.mostSectors && track.failed.length === 0 && !track.hasOrphan) break;
      track.read(countCells(intervals, cell, gain));
    }
    this.mostSectors = Math.max(this.mostSectors, track.count);
  }

  private lookHarder(track: TrackSectors, intervals: Float32Array, cell: number): void {
    // A byte has at least four transitions, so only sectors that overlap run out of this.
    let bytesOnTrack = intervals.length / 2;
    for (const sector of track.failed) {
      const starts = [...sector.starts].slice(0, MOST_TURNS);
      const bytes = sector.length * starts.length;
      if (bytes === 0 || bytes > Math.min(bytesOnTrack, this.bytesLeft)) continue;
      bytesOnTrack -= bytes;
      this.bytesLeft -= bytes;
      const copies = starts.map((start) => intervals.subarray(start, start + sector.length * CELLS_A_BYTE * 2));
      for (const field of secondLook(copies, sector.length, cell, track.encoding)) accept(sector, field);
    }
  }
}
