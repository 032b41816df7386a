import { expect, test } from 'vitest';
import { isoTime } from '../../src/sets/summary.js';

test('a time millions of years off is listed as the farthest date, and not as 1970', () => {
  expect([1.4e14, -1.4e14].map(isoTime)).toEqual(['+275760-09-13T00:00:00Z', '-271821-04-20T00:00:00Z']);
});
