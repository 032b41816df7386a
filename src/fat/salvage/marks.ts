// The text that imaging tools write, over and over, in place of a sector that they could not read.

/** Greaseweazle's, HxC's two, and the one in ddrescue's manual. */
const USUAL_MARKS = ['-=[BAD SECTOR]=-', '!! BAD SECTOR !!', '!!  MISSING   !!', 'BAD-SECTOR '];
/** ddrescue and others let the user choose the text, so a mark is known by what it says. */
const WORDS = /bad[ _-]*(sector|block)|(unreadable|missing|non-rescued)[ _-]*sector|!! +missing +!!/i;
/** ddrescue's fill mode can start each sector with its place on the disk. */
const LOCATION = /^\n# position 0x[\dA-F]+ sector 0x/;
const LOCATION_BYTES = 48;
const NEWLINE = 0x0a;
const SHORTEST_MARK = 8;
const LONGEST_MARK = 64;
/** Fewer bytes say nothing. */
export const SHORTEST_FILL = 16;

function repeatsAfter(period: number, bytes: Buffer, start: number, end: number): boolean {
  for (let at = start + period; at < end; at++) if (bytes[at] !== bytes[at - period]) return false;
  return true;
}

/**
 * Whether a sector, or the part of one that ends a file, holds an imaging tool's mark. It may start in mid-word.
 * Every sector of every disk comes here, so it is given by its bounds, and most are cleared within a few bytes.
 */
export function isMarkedBad(bytes: Buffer, start: number = 0, length: number = bytes.length): boolean {
  const end = Math.min(bytes.length, start + length);
  if (end - start < SHORTEST_FILL) return false;
  if (bytes[start] === NEWLINE && LOCATION.test(bytes.toString('latin1', start, start + LOCATION_BYTES))) return true;
  if (end - start < 2 * LONGEST_MARK) {
    const text = bytes.toString('latin1', start, end);
    return USUAL_MARKS.some((mark) => mark.repeat(Math.ceil(text.length / mark.length) + 1).includes(text));
  }
  if (repeatsAfter(1, bytes, start, start + LONGEST_MARK)) return false;
  for (let period = SHORTEST_MARK; period <= LONGEST_MARK; period++) {
    if (bytes[start + period] !== bytes[start] || !repeatsAfter(period, bytes, start, end)) continue;
    return WORDS.test(bytes.toString('latin1', start, start + 2 * period));
  }
  return false;
}
