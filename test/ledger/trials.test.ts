import { expect, test } from 'vitest';
import { failuresAmong } from './trials.js';

test('whatever a folder holds, each file is right, each loss is named and each image has a verdict', async () => {
  for await (const { seed, recipe } of failuresAmong(250, 1)) {
    expect.fail(`To run this trial alone: npm run trials -- 1 ${seed}\n${recipe}`);
  }
});
