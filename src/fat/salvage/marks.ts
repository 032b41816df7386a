// The text that imaging tools write, over and over, in place of a sector that they could not read.

/** Greaseweazle's, HxC's two, and the one in ddrescue's manual. */
const USUAL_MARKS = ['-=[BAD SECTOR]=-', '!! BAD SECTOR !!', '!!  MISSING   !!', 'BAD-SECTOR '];
/** ddrescue and others let the user choose the text, so a mark is known by what it says. */
const WORDS = /bad[ _-]*(sector|block)|(unreadable|missing|non-rescued)[ _-]*sector|!! +missing +!!/i;
/** ddrescue's fill mode can start each sector with its place on the disk. */
const LOCATION = /^\n# position 0x[\dA-F]+ sector 0x/;
const LOCATION_BYTES = 48;
const NEWLINE = 0x0a;
const LONGEST_MARK = 64;
/** Fewer bytes say nothing. */
export const SHORTEST_FILL = 16;

function periodOf(bytes: Buffer): number | undefined {
  for (let period = 1; period <= LONGEST_MARK; period++) {
    if (bytes[period] === bytes[0] && bytes.compare(bytes, period, bytes.length, 0, bytes.length - period) === 0) {
      return period;
    }
  }
  return undefined;
}

/** Whether a sector, or the part of one that ends a file, holds an imaging tool's mark. It may start in mid-word. */
export function isMarkedBad(sector: Buffer): boolean {
  if (sector.length < SHORTEST_FILL) return false;
  if (sector[0] === NEWLINE && LOCATION.test(sector.toString('latin1', 0, LOCATION_BYTES))) return true;
  if (sector.length < 2 * LONGEST_MARK) {
    const text = sector.toString('latin1');
    return USUAL_MARKS.some((mark) => mark.repeat(Math.ceil(text.length / mark.length) + 1).includes(text));
  }
  const period = periodOf(sector);
  return period !== undefined && WORDS.test(sector.toString('latin1', 0, 2 * period));
}
