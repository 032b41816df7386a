// Tries harder for a sector that failed in every turn.
//
// Each wrong guess has 1 chance in 65,536 of passing the CRC, and none if it is out by an odd number of bits or by two.
// So there are at most 8 guesses, a chance of 1 in 8,192 for a sector that is beyond reading, and none is made
// unless the flux itself makes it likely. Clean flux with a bad CRC gives only the bytes that have already failed.
import { bestReading, costsOf, type Reading } from './evidence.js';
import { CELLS_A_BYTE, crcOf, type Encoding, isDataMark } from './fields.js';
import { fitField } from './fit.js';

const MOST_GUESSES = 8;
const MOST_CONFLICTS = 3;
/** With more bits expected to be wrong, a pass would too often be luck. */
const MOST_WRONG_BITS = 3;
/** A guess is at least 1/400 as likely as the best: this is the logarithm. */
const LONGEST_ODDS = 6;

/** Likeliest first. None if the flux leaves too much open. */
function guessesFrom({ bytes, odds, conflicts }: Reading): Buffer[] {
  const doubtful: number[] = [];
  let wrongBits = 0;
  for (let bit = 0; bit < odds.length; bit++) {
    if (odds[bit] < 2 * LONGEST_ODDS) wrongBits += 1 / (1 + Math.exp(odds[bit]));
    if (odds[bit] < LONGEST_ODDS) doubtful.push(bit);
  }
  if (conflicts > MOST_CONFLICTS || wrongBits > MOST_WRONG_BITS) return [];
  let changes = [{ bits: [] as number[], cost: 0 }];
  for (const bit of doubtful) {
    changes = [...changes, ...changes.map(({ bits, cost }) => ({ bits: [...bits, bit], cost: cost + odds[bit] }))]
      .filter(({ cost }) => cost < LONGEST_ODDS)
      .sort((one, other) => one.cost - other.cost)
      .slice(0, MOST_GUESSES);
  }
  return changes.map(({ bits }) => {
    const guess = Buffer.from(bytes);
    for (const bit of bits) guess[bit >> 3] ^= 0x80 >> (bit & 7);
    return guess;
  });
}

/** The guesses that pass. Each of `copies` begins at the mark of a data field of `length` bytes. */
export function secondLook(copies: Float32Array[], length: number, cell: number, encoding: Encoding): Buffer[] {
  const cells = length * CELLS_A_BYTE;
  const turns = copies.map((intervals) => fitField(intervals, cells, cell, encoding));
  const guessesFor = (some: typeof turns): Buffer[] =>
    guessesFrom(bestReading(costsOf(some.flat(), cells, encoding), encoding));
  let guesses = guessesFor(turns);
  // A turn in which the clock slipped spoils the sum, so each is left out once.
  if (guesses.length === 0 && turns.length > 1) {
    guesses = turns.flatMap((_, at) => guessesFor(turns.toSpliced(at, 1)).slice(0, 1));
  }
  return guesses.slice(0, MOST_GUESSES).filter((guess) => isDataMark(guess[0]) && crcOf(guess, encoding) === 0);
}
