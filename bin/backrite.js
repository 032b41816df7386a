#!/usr/bin/env node
const { existsSync, readFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { CACHE_NAME, load } = require('./load.js');

const filename = join(__dirname, '..', 'dist', 'cli.cjs');
const cachePath = join(__dirname, '..', 'dist', CACHE_NAME);

function readCache() {
  try {
    return readFileSync(cachePath);
  } catch {
    // It only saves time.
    return undefined;
  }
}

if (existsSync(filename)) {
  const cache = readCache();
  const { main } = load({ source: readFileSync(filename), filename, cache, require: createRequire(filename) });
  main(process.argv.slice(2));
} else {
  console.error(
    'backrite: This copy has not been built. Run npm install in its folder, or install it with scripts allowed.',
  );
  process.exitCode = 1;
}
