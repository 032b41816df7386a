// Runs the trials of test/ledger at length: `npm run trials -- [count] [first seed]`.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { installPackages, ROOT, runScript } from './support/project.js';

async function loadTrials() {
  installPackages();
  const { bundle } = await import('./support/bundle.js');
  const outfile = join(ROOT, '.cache', 'trials', 'trials.js');
  await bundle({ entryPoints: ['test/ledger/trials.ts'], outfile, format: 'esm', packages: 'external' });
  return import(pathToFileURL(outfile).href);
}

await runScript(async () => {
  const [count = 10_000, firstSeed = 1] = process.argv.slice(2).map(Number);
  if (!Number.isInteger(count) || count < 1 || !Number.isInteger(firstSeed)) {
    throw new Error('give a count and a first seed as whole numbers, as in "npm run trials -- 500 1".');
  }
  const { failuresAmong } = await loadTrials();
  const seedsByRule = new Map();
  let failed = 0;
  for await (const { seed, rules, recipe } of failuresAmong(count, firstSeed)) {
    failed++;
    console.log(`Seed ${seed}\n${recipe.replace(/^/gm, '  ')}\n`);
    for (const rule of rules) seedsByRule.set(rule, [...(seedsByRule.get(rule) ?? []), seed]);
  }
  for (const [rule, seeds] of seedsByRule) console.log(`${rule}: ${seeds.length}, first at seed ${seeds[0]}`);
  console.log(`${count - failed} of ${count} trials passed.`);
  if (failed > 0) process.exitCode = 1;
});
