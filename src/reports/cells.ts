// Text as a cell of a CSV file, such that a spreadsheet shows it and does not work it out.
import { printable } from '../common/display.js';

/** Excel spills a cell of more than 32,767 characters into the rows below. */
const LONGEST_CELL = 32_000;
const MONTH = '(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|[eyt]|ust|tember|ober|ember)?';

/** What a spreadsheet would not keep as it stands. */
const NOT_TEXT = [
  // A formula. An apostrophe is guarded too, so that a script can always take one off.
  /^(?:['\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])/,
  // A number, an amount, a date or a time: 0012, 1E5, (5), $5, 5%, 1-2, 3:15 PM.
  /^[\s($\u00a3\u20ac\u00a5.,]*\d[\d\s.,:/-]*(?:e[+-]?\d+|t[\d:.]+|[ap]m?)?[\s)%$\u00a3\u20ac\u00a5]*$/i,
  new RegExp(`^(?=.*\\d)[\\d\\s.,/-]*${MONTH}[\\d\\s.,:/-]*$`, 'i'),
  /^\s*(?:true|false|#(?:n\/a|[a-z/0]+[!?]))\s*$/i,
];
/** A serial such as 1234-5678 is no date, since neither half can be a month. 1994-0012 is one. */
const PLAIN_SERIAL = /^(?!00)\d{4}-(?!00)\d{4}$/;
/** LibreOffice also splits at a semicolon and a tab, unless it is told not to. */
const NEEDS_QUOTES = /[",;\t\r\n]|^ | $/;

export function textCell(text: string): string {
  // Quotes can hold a tab or a line break, so those stay as they are.
  let cell = text.replace(/[^\t\r\n]+/g, printable);
  if (cell.length > LONGEST_CELL) cell = `${printable(cell.slice(0, LONGEST_CELL)).slice(0, LONGEST_CELL)}…`;
  if (!PLAIN_SERIAL.test(cell) && NOT_TEXT.some((pattern) => pattern.test(cell))) cell = `'${cell}`;
  return NEEDS_QUOTES.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}
