import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mustRun, needs } from '../support/tools.js';
import { scratch } from '../support/trees.js';
import { RESTORER } from './restorer.js';

test('the committed BRESTORE.COM is what src/dos builds', (context) => {
  needs(context, 'nasm');
  const rebuilt = join(scratch(), 'BRESTORE.COM');
  mustRun(process.execPath, ['scripts/build-dos.js', rebuilt]);
  expect(readFileSync(rebuilt).equals(readFileSync(RESTORER)), 'run "npm run build:dos"').toBe(true);
});

test('BRESTORE.COM takes at most 12 KB', () => {
  expect(readFileSync(RESTORER).length).toBeLessThanOrEqual(12_000);
});
