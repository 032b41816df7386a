// A stamp is a DOS date × 65536 + a DOS time: local time, in steps of two seconds, from 1980 to 2107.

const FIRST_YEAR = 1980;
const LAST_YEAR = 2107;

function pack(year: number, month: number, day: number, hour: number, minute: number, second: number): number {
  return ((year - FIRST_YEAR) * 512 + month * 32 + day) * 65536 + hour * 2048 + minute * 32 + (second >> 1);
}

/** Times outside DOS's range are clamped. `utc` keeps the time zone out of reproducible sets. */
export function toStamp(seconds: number, utc: boolean = false): number {
  const time = new Date(seconds * 1000);
  const year = utc ? time.getUTCFullYear() : time.getFullYear();
  if (seconds < 0 || year < FIRST_YEAR) return pack(FIRST_YEAR, 1, 1, 0, 0, 0);
  if (Number.isNaN(year) || year > LAST_YEAR) return pack(LAST_YEAR, 12, 31, 23, 59, 58);
  const month = (utc ? time.getUTCMonth() : time.getMonth()) + 1;
  return utc
    ? pack(year, month, time.getUTCDate(), time.getUTCHours(), time.getUTCMinutes(), time.getUTCSeconds())
    : pack(year, month, time.getDate(), time.getHours(), time.getMinutes(), time.getSeconds());
}

/** Seconds since 1970. A month or day of 0, as early DOS left them, counts as 1. */
export function fromStamp(stamp: number): number {
  const date = stamp >>> 16;
  const time = stamp & 0xffff;
  const [year, month, day] = [FIRST_YEAR + (date >> 9), (date >> 5) & 15 || 1, date & 31 || 1];
  return new Date(year, month - 1, day, time >> 11, (time >> 5) & 63, (time & 31) * 2).getTime() / 1000;
}
