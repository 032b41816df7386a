// Adds up what several turns say of each cell of a field, and finds the bytes that explain it best.
import type { Encoding } from './fields.js';
import type { Stretch } from './fit.js';

export interface Reading {
  bytes: Buffer;
  /** For each bit, the logarithm of the odds that it is right. */
  odds: Float32Array;
  /** How many transitions these bytes need where the flux has none. */
  conflicts: number;
}

/** A transition speaks for a cell up to this square distance, and beyond it against. */
const NEUTRAL = { mfm: 0.6, fm: 0.3 };
/** Pulses do get lost, so one turn's word against a cell is not final. */
const FARTHEST = 1.3;
/** Clean flux is trusted no more than this: its faults are not those of jitter. */
const LEAST_VARIANCE = 0.01;
/** So many cells beside a dropout may be noise that looks lawful. Another turn outweighs them. */
const EDGE = 64;
const WEIGHT_AT_EDGE = 0.25;
const MOST_SHIFT = 40;
const SHIFT_A_BLIND_CELL = 0.02;
const PLACES_TO_ALIGN = 300;
/** Of shifts that fit alike, as in a sector of one repeated byte, the smallest wins. */
const COST_OF_SHIFT = 20;

/** The shift in cells that best fits a stretch to what is known. */
function shiftFor(costs: Float32Array, { places, blindCells }: Stretch): number {
  if (blindCells === 0) return 0;
  const most = Math.min(Math.ceil(1 + blindCells * SHIFT_A_BLIND_CELL), MOST_SHIFT);
  const stride = Math.ceil(places.length / PLACES_TO_ALIGN);
  let [best, least] = [0, Infinity];
  for (let shift = -most; shift <= most; shift++) {
    let cost = COST_OF_SHIFT * Math.abs(shift);
    for (let at = 0; at < places.length; at += stride) cost += costs[Math.round(places[at]) + shift] ?? 0;
    if (cost < least) [best, least] = [shift, cost];
  }
  return best;
}

/** For each cell, the logarithm of the odds against a transition in it: 0 where no stretch covers it. */
export function costsOf(stretches: Stretch[], length: number, encoding: Encoding): Float32Array {
  const costs = new Float32Array(length);
  for (const stretch of stretches.toSorted((one, other) => one.places[0] - other.places[0])) {
    const { places, variance } = stretch;
    const shift = shiftFor(costs, stretch);
    const weight = 1 / (2 * Math.max(variance, LEAST_VARIANCE));
    const end = Math.min(Math.ceil(places.at(-1)!) + shift + 1, length);
    const start = Math.max(Math.floor(places[0]) + shift, 0);
    const neutral = NEUTRAL[encoding];
    let next = 1;
    for (let cell = start; cell < end; cell++) {
      const place = cell - shift;
      while (next < places.length - 1 && places[next] < place) next++;
      const distance = Math.min((places[next] - place) ** 2, (places[next - 1] - place) ** 2, FARTHEST);
      const isByDropout = (start > 0 && cell < start + EDGE) || (end < length && cell >= end - EDGE);
      costs[cell] += weight * (isByDropout ? WEIGHT_AT_EDGE : 1) * (distance - neutral);
    }
  }
  return costs;
}

/** Only lawful cells are weighed: MFM has a clock between two zeros and nowhere else, and FM has one always. */
export function bestReading(costs: Float32Array, encoding: Encoding): Reading {
  const bits = costs.length / 2;
  const isMfm = encoding === 'mfm';
  // How much more it costs to come to each bit from a 1 than from a 0. MFM's sync ends in a 1.
  const before = new Float32Array(bits + 1).fill(-1e6, 0, 1);
  for (let bit = 0; bit < bits; bit++) {
    const clock = isMfm ? costs[2 * bit] : 0;
    before[bit + 1] = costs[2 * bit + 1] + Math.min(0, before[bit]) - Math.min(clock, before[bit]);
  }
  const bytes = Buffer.alloc(bits / 8);
  const odds = new Float32Array(bits);
  let conflicts = 0;
  // The same for all that follows the bit.
  let after = 0;
  let isNextOne = true;
  for (let bit = bits - 1; bit >= 0; bit--) {
    const against = before[bit + 1] + after;
    const isOne = against < 0;
    odds[bit] = Math.abs(against);
    if (isOne) bytes[bit >> 3] |= 0x80 >> (bit & 7);
    if (isOne && costs[2 * bit + 1] > 0) conflicts++;
    if ((!isMfm || (!isOne && !isNextOne)) && bit < bits - 1 && costs[2 * bit + 2] > 0) conflicts++;
    const asOne = costs[2 * bit + 1] + after;
    after = Math.min(asOne, 0) - Math.min(asOne, isMfm ? costs[2 * bit] : 0);
    isNextOne = isOne;
  }
  return { bytes, odds, conflicts };
}
