// How values look on a terminal.
import { escapedByte } from '../common/paths.js';

/** Control characters, those that reorder text, and the bytes of a name that are not UTF-8. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]/gu;
const UNITS = ['KB', 'MB', 'GB', 'TB'];

/** Text from a disk or a file name, made unable to steer the terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = escapedByte(character) ?? character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

export function print(stream: NodeJS.WriteStream, lines: string[]): void {
  if (lines.length > 0) stream.write(`${lines.map(printable).join('\n')}\n`);
}

/** Breaks between words, so that a long path does not cut the rest of a message apart. */
export function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    if (lines.length > 0 && lines.at(-1)!.length + word.length < width) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** The end of a path says most. */
export const endOf = (path: string, room: number): string => (path.length > room ? `…${path.slice(1 - room)}` : path);

export function byteSize(bytes: number): string {
  const power = Math.min(UNITS.length, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return power === 0
    ? `${bytes} ${bytes === 1 ? 'byte' : 'bytes'}`
    : `${(bytes / 1000 ** power).toFixed(1)} ${UNITS[power - 1]}`;
}

/** An ISO time in the local zone, to the second. */
export function localTime(iso: string): string {
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return Number.isNaN(shifted.getTime()) ? iso : shifted.toISOString().slice(0, -5).replace('T', ' ');
}

/** A word as a POSIX shell needs it. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Lines of aligned columns. Those whose index is in `right` are aligned to the right. */
export function table(rows: string[][], right: number[] = []): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  const align = (cell: string, at: number): string =>
    right.includes(at) ? cell.padStart(widths[at]) : cell.padEnd(widths[at]);
  return rows.map((row) =>
    row.map((cell, at) => (at === row.length - 1 && !right.includes(at) ? cell : align(cell, at))).join('  '),
  );
}
