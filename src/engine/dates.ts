// The dates that options take.
import { invalidOption } from '../common/errors.js';

const ISO_DATE =
  /^(\d{4})(-?)(\d\d)\2(\d\d)(?:[T ](\d\d):?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** An ISO date or YYYYMMDD in seconds since 1970. Without a zone it is local time, as DOS users mean it. */
export function parseDate(date: string | Date): number {
  if (date instanceof Date && !Number.isNaN(date.getTime())) return Math.ceil(date.getTime() / 1000);
  const text = String(date).trim();
  const [, year, , month, day, hour = '00', minute = '00', second = '00', zone = ''] = ISO_DATE.exec(text) ?? [];
  const advice = 'Write it as 2024-01-31, 20240131 or 2024-01-31T14:30.';
  if (year === undefined && /^(\d{1,2}[-/.]\d{1,2}[-/.]\d{1,4}|\d{6})\b/.test(text)) {
    throw invalidOption(
      `The date "${text}" is ambiguous: day, month and year can be read in more than one order. ${advice}`,
    );
  }
  const offset = zone
    .toUpperCase()
    .replace(/^([+-]\d\d):?(\d\d)?$/, (_, hours, minutes) => `${hours}:${minutes ?? '00'}`);
  const time = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${offset}`);
  // Date.parse lets the 31st of February run on into March.
  const isRealDay = new Date(`${year}-${month}-${day}T00:00:00Z`).getUTCDate() === Number(day);
  if (Number.isNaN(time) || !isRealDay) throw invalidOption(`"${text}" is not a date. ${advice}`);
  return time / 1000;
}

/** The last second that a date stands for. Without a time, that is the end of the day. */
export function parseEndDate(date: string | Date): number {
  const start = parseDate(date);
  if (date instanceof Date) return Math.floor(date.getTime() / 1000);
  const [, year, , month, day, hour] = ISO_DATE.exec(String(date).trim())!;
  if (hour !== undefined) return start;
  // Not 24 hours on, because the clocks may change that day.
  const next = new Date(start * 1000);
  next.setFullYear(Number(year), Number(month) - 1, Number(day) + 1);
  return next.setHours(0, 0, 0) / 1000 - 1;
}
