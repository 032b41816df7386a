// Finds how long a cell is, and counts the cells between flux transitions.

/** In ns: MFM's cells from 1 Mbit/s to 125 kbit/s, with room for a drive that turns at the wrong speed. */
const SHORTEST_CELL = 380;
const LONGEST_CELL = 5200;
/** The histogram's bins and the cells that are tried both grow by this factor. */
const STEP = 1.01;
const BINS = Math.ceil(Math.log((5 * LONGEST_CELL) / SHORTEST_CELL) / Math.log(STEP));
const CELL_BINS = Math.ceil(Math.log(LONGEST_CELL / SHORTEST_CELL) / Math.log(STEP));
const SAMPLES = 6000;
const MOST_GUESSES = 3;
const MOST_DRIFT = 0.14;
const LONGEST_RUN = 0xffff;
/** After so many cells without a transition, the clock's phase is anyone's guess. */
const LOST_AFTER = 8;

/** How well an interval so many bins above the cell fits MFM's runs of 2, 3 or 4 cells. */
const FIT = Float32Array.from({ length: BINS }, (_, bins) => {
  const cells = STEP ** bins;
  return cells > 1.5 && cells < 4.5 ? (1 + Math.cos(2 * Math.PI * cells)) / 2 : 0;
});

/** The likeliest lengths of an MFM cell in ns, best first. FM fits too, with cells of twice that length. */
export function likelyCells(intervals: Float32Array): number[] {
  const counts = new Uint32Array(BINS);
  const stride = Math.floor(intervals.length / SAMPLES) | 1;
  for (let at = 0; at < intervals.length; at += stride) {
    const bin = Math.round(Math.log(intervals[at] / SHORTEST_CELL) / Math.log(STEP));
    if (bin >= 0 && bin < BINS) counts[bin]++;
  }
  const scores = new Float32Array(CELL_BINS);
  for (let cell = 0; cell < CELL_BINS; cell++) {
    for (let bin = cell; bin < BINS; bin++) scores[cell] += counts[bin] * FIT[bin - cell];
  }
  return [...scores.keys()]
    .filter((at) => scores[at] > scores[at - 1] && scores[at] >= scores[at + 1])
    .sort((one, other) => scores[other] - scores[one])
    .slice(0, MOST_GUESSES)
    .map((at) => SHORTEST_CELL * STEP ** at);
}

/**
 * A phase-locked loop, which gives one run for each interval: 0 for a stray transition in the cell of the last one.
 * `gain` is the share of each error that moves the clock: low rides out jitter, and high follows a change of speed.
 */
export function countCells(intervals: Float32Array, cell: number, gain: number): Uint16Array {
  const runs = new Uint16Array(intervals.length);
  const speedGain = Math.min((gain * gain) / 12, 0.015) / cell;
  const slowest = (1 - MOST_DRIFT) / cell;
  const fastest = (1 + MOST_DRIFT) / cell;
  let speed = 1 / cell;
  let error = 0;
  for (let at = 0; at < intervals.length; at++) {
    const cells = error + intervals[at] * speed;
    if (cells < LOST_AFTER && cells > -1) {
      const run = (cells + 0.5) | 0;
      runs[at] = run;
      error = cells - run;
      speed -= error * speedGain;
      if (speed < slowest || speed > fastest) speed = 1 / cell;
      error *= 1 - gain;
    } else {
      runs[at] = cells > 0 && cells < LONGEST_RUN ? cells + 0.5 : LONGEST_RUN;
      error = 0;
    }
  }
  return runs;
}
