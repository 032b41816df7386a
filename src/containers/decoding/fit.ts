// Fits a clock to one copy of a field. Unlike a drive's, it sees the transitions on both sides of each one.
import { countCells } from './clock.js';
import { type Encoding, FIRST_CELL, SHORTEST_RUN } from './fields.js';

/** Transitions with no dropout between them. */
export interface Stretch {
  /** In cells from the field's first, with their fractions. After a dropout they may be whole cells out. */
  places: Float64Array;
  /** Their mean square distance from a whole cell. */
  variance: number;
  /** How many cells have been counted through dropouts, by time alone. */
  blindCells: number;
}

/** The second starts at the speed that the first found. It could not lock on otherwise. */
const GAINS = [0.25, 0.08];
/** Divided by the gain, how many transitions on each side make the clock. */
const REACH = 4;
const RUNS_FOR_SPEED = 400;
const SHORTEST_STRETCH = 24;
/** For an interval that is so many cells too short or too long, jitter is no explanation. */
const MOST_JITTER = 1.2;
/** The drive may be this much slower here than on the whole. */
const SLACK = 1.1;
const RUN_KINDS = 6;

/** Where each transition lies by the straight line through its neighbours. */
function smoothed(times: Float64Array, runs: Uint16Array, reach: number): Float64Array {
  const cells = new Float64Array(times.length);
  for (let at = 0; at < runs.length; at++) cells[at + 1] = cells[at] + runs[at];
  const places = new Float64Array(times.length);
  let [low, high, x, y, xx, xy] = [0, 0, 0, 0, 0, 0];
  for (let at = 0; at < times.length; at++) {
    for (; high < times.length && high <= at + reach; high++) {
      x += times[high];
      y += cells[high];
      xx += times[high] * times[high];
      xy += times[high] * cells[high];
    }
    for (; low < at - reach; low++) {
      x -= times[low];
      y -= cells[low];
      xx -= times[low] * times[low];
      xy -= times[low] * cells[low];
    }
    const count = high - low;
    const slope = (count * xy - x * y) / (count * xx - x * x);
    const error = (y + slope * (count * times[at] - x)) / count - cells[at];
    // A transition pulls the line towards itself, which would flatter a short reach.
    places[at] = cells[at] + (error * count) / (count - 1);
  }
  return places;
}

function varianceOf(places: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < places.length; at++) sum += (places[at] - Math.floor(places[at] + 0.5)) ** 2;
  return sum / places.length;
}

/** Neighbours push a transition aside, by the same amount wherever the runs around it are the same. */
function undoPeakShift(places: Float64Array): void {
  const kinds = new Uint8Array(places.length);
  const sums = new Float64Array(RUN_KINDS ** 2);
  // A kind that is rare is hardly moved.
  const counts = new Float64Array(RUN_KINDS ** 2).fill(8);
  const cellAt = (at: number): number => Math.floor(places[at] + 0.5);
  const runTo = (at: number): number => Math.max(0, Math.min(cellAt(at) - cellAt(at - 1), RUN_KINDS - 1));
  for (let at = 1; at < places.length - 1; at++) {
    kinds[at] = runTo(at) * RUN_KINDS + runTo(at + 1);
    sums[kinds[at]] += places[at] - cellAt(at);
    counts[kinds[at]]++;
  }
  for (let at = 1; at < places.length - 1; at++) places[at] -= sums[kinds[at]] / counts[kinds[at]];
}

/** The places of the transitions at both ends of all `intervals`, from about 0. */
function placesOf(intervals: Float32Array, usualCell: number): Float64Array {
  const times = new Float64Array(intervals.length + 1);
  for (let at = 0; at < intervals.length; at++) times[at + 1] = times[at] + intervals[at] / usualCell;
  let cell = usualCell;
  const fits = GAINS.map((gain) => {
    const runs = countCells(intervals, cell, gain);
    const first = runs.subarray(0, RUNS_FOR_SPEED);
    cell = (usualCell * times[first.length]) / first.reduce((sum, run) => sum + run, 0);
    const places = smoothed(times, runs, Math.round(REACH / gain));
    return { places, variance: varianceOf(places) };
  });
  const { places } = fits.reduce((best, fit) => (fit.variance < best.variance ? fit : best));
  undoPeakShift(places);
  return places;
}

/** `intervals` begins at the field's mark, and `length` is in cells. */
export function fitField(intervals: Float32Array, length: number, cell: number, encoding: Encoding): Stretch[] {
  const stretches: Stretch[] = [];
  const shortest = SHORTEST_RUN[encoding];
  let place = -FIRST_CELL[encoding];
  let blindCells = 0;
  let localCell = cell;
  for (let start = 0, end = 0; start < intervals.length && place < length; start = ++end) {
    let time = 0;
    for (; end < intervals.length && place + time / cell < SLACK * length; end++) {
      const run = intervals[end] / cell;
      if (!(run > shortest - MOST_JITTER && run < 2 * shortest + MOST_JITTER)) break;
      time += intervals[end];
    }
    let blindTime = intervals[end];
    if (end - start < SHORTEST_STRETCH) {
      blindTime += time;
    } else {
      const places = placesOf(intervals.subarray(start, end), cell);
      const shift = Math.round(place - places[0]);
      for (let at = 0; at < places.length; at++) places[at] += shift;
      const within = places.subarray(0, places.findLastIndex((each) => each < length + shortest) + 1);
      stretches.push({ places: within, variance: varianceOf(within), blindCells });
      place = places.at(-1)!;
      const recent = intervals.subarray(Math.max(start, end - RUNS_FOR_SPEED), end);
      localCell = recent.reduce((sum, each) => sum + each, 0) / (place - places.at(-1 - recent.length)!);
    }
    place += blindTime / localCell;
    blindCells += blindTime / localCell;
  }
  return stretches;
}
