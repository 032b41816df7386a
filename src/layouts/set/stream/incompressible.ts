// Deflate is at its slowest on data that it cannot shrink, so such data is recognised first and stored.

/** Prime, so that the samples do not fall in step with records of the data. */
const SAMPLE_STRIDE = 7;
/** A skew of this much leaves Huffman coding about a tenth of a percent to gain. */
const MOST_SKEW = 0.012;
/** Any value would do: in evenly spread data it marks one place in 256. */
const LANDMARK = 0x9d;
const MOST_REPEATS = 0.004;
const CONTEXT_SIZE = 4;
/** Chi-squared for 256 counts of random bytes is 255 on average, and seldom above this. */
const CHI_SQUARED_BY_CHANCE = 330;
const SAMPLES_IN_A_GLANCE = 1024;
const OBVIOUS_SKEW = 0.5;

/** Pearson's chi-squared of the byte counts for each sample, less what chance alone gives. */
function skew(data: Buffer, stride: number): number {
  const counts = new Uint32Array(256);
  for (let at = 0; at < data.length; at += stride) counts[data[at]]++;
  const samples = Math.ceil(data.length / stride);
  let squares = 0;
  for (let byte = 0; byte < counts.length; byte++) squares += counts[byte] * counts[byte];
  return (256 * squares) / samples ** 2 - 1 - CHI_SQUARED_BY_CHANCE / samples;
}

/** Evenly spread bytes may still repeat. A repeat brings its landmarks along, with the same bytes after them. */
function repeats(data: Buffer): boolean {
  const seen = new Set<number>();
  let again = 0;
  for (
    let at = data.indexOf(LANDMARK);
    at >= 0 && at + CONTEXT_SIZE < data.length;
    at = data.indexOf(LANDMARK, at + 1)
  ) {
    // Thirty bits, which V8 keeps without allocating.
    const context = data.readInt32LE(at + 1) >> 2;
    if (seen.has(context)) again++;
    else seen.add(context);
  }
  return again > seen.size * MOST_REPEATS;
}

export function isIncompressible(data: Buffer): boolean {
  // A glance settles most data, which is far from even.
  const oddStride = Math.floor(data.length / SAMPLES_IN_A_GLANCE) | 1;
  if (skew(data, oddStride) > OBVIOUS_SKEW) return false;
  return skew(data, SAMPLE_STRIDE) < MOST_SKEW && !repeats(data);
}
