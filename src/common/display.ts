// How values look to a person, on a terminal and in a report.
import { escapedByte } from './paths.js';
import { count } from './words.js';

/** Control characters, those that reorder text, and the bytes of a name that are not UTF-8. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]/gu;
const MS_PER_MINUTE = 60_000;
const KILO = 1000;
const UNITS = ['KB', 'MB', 'GB', 'TB'];

/** Text from a disk or a file name, made unable to steer a terminal or to pass for other text. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = escapedByte(character) ?? character.charCodeAt(0);
    const digits = code.toString(16).padStart(2, '0');
    return digits.length === 2 ? `\\x${digits}` : `\\u${digits}`;
  });
}

export function byteSize(bytes: number): string {
  const at = UNITS.findLastIndex((_, index) => bytes >= KILO ** (index + 1));
  return at < 0 ? count(bytes, 'byte') : `${(bytes / KILO ** (at + 1)).toFixed(1)} ${UNITS[at]}`;
}

/** An ISO time in the local zone, to the second. */
export function localTime(iso: string): string {
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * MS_PER_MINUTE);
  if (Number.isNaN(shifted.getTime())) return iso;
  const [date, clock] = shifted.toISOString().split(/[T.]/);
  return `${date} ${clock}`;
}
