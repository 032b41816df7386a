import { afterEach, expect, test, vi } from 'vitest';
import { fromStamp, toStamp } from '../../src/fat/dos-time.js';

const seconds = (time: string) => Date.parse(time) / 1000;

afterEach(() => vi.unstubAllEnvs());

test.for([
  ['1991-03-01T14:22:36Z', 0x166172d2],
  ['1991-03-01T14:22:37Z', 0x166172d2],
  ['1969-12-31T00:00:00Z', 0x00210000],
  ['1970-01-01T00:00:00Z', 0x00210000],
  ['2107-12-31T23:59:59Z', 0xff9fbf7d],
  ['2108-01-01T00:00:00Z', 0xff9fbf7d],
] as const)('%s is clamped and rounded down', ([time, stamp]) => {
  expect(toStamp(seconds(time), true)).toBe(stamp);
});

test('a stamp is local time, in summer as in winter', () => {
  vi.stubEnv('TZ', 'America/New_York');
  for (const [utc, local] of [
    ['1995-01-15T17:00:00Z', '1995-01-15T12:00:00Z'],
    ['1995-07-15T16:00:00Z', '1995-07-15T12:00:00Z'],
  ]) {
    expect(toStamp(seconds(utc))).toBe(toStamp(seconds(local), true));
    expect(fromStamp(toStamp(seconds(utc)))).toBe(seconds(utc));
  }
});

test('a stamp of zero is the first day of 1980', () => {
  expect(fromStamp(0)).toBe(seconds('1980-01-01T00:00:00'));
});
