// Turns one track, as cells or as flux, into its sectors.
import { countCells, likelyCells } from './clock.js';
import type { Encoding } from './fields.js';
import { type FoundSector, TrackSectors } from './sectors.js';

export type { FoundSector };

export interface TrackRead {
  encoding?: Encoding;
  /** One for each distinct ID whose CRC is right, in the order met. */
  sectors: FoundSector[];
  foreign?: 'Amiga' | 'Apple' | 'Commodore';
}

export interface Flux {
  /** From each transition to the next, in ns. */
  intervals: Float32Array;
  /** The places in `intervals` where the index passed, if known: 0 and its length for one whole turn. */
  indexes: number[];
}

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
  const runs = runsOf(cells, 1);
  let track = new TrackSectors('mfm').read(runs);
  if (track.count === 0) track = new TrackSectors('fm').read(runs);
  if (track.count === 0) track.read(runsOf(cells, 2));
  return track.count > 0 ? { encoding: track.encoding, sectors: track.found } : { sectors: [] };
}

/** Use one for each capture. */
export class FluxDecoder {
  private readonly gains = [0.2, 0.6];

  decode({ intervals }: Flux): TrackRead {
    for (const cell of likelyCells(intervals)) {
      for (const encoding of ['mfm', 'fm'] as const) {
        const track = new TrackSectors(encoding);
        for (const gain of this.gains) track.read(countCells(intervals, encoding === 'fm' ? 2 * cell : cell, gain));
        if (track.count > 0) return { encoding, sectors: track.found };
      }
    }
    return { sectors: [] };
  }
}
