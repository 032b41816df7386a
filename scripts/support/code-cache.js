// Run as a program: saves V8's compiled code for the bundle in the folder given, after a rehearsal of the usual jobs.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CACHE_NAME, makeCache } from '../../bin/load.js';
import { ROOT } from './project.js';

/** Exit codes. It does not matter if a file of the source was changing. */
const FINISHED = [0, 3];

// `main` would change V8's flags, and V8 refuses a cache that was saved under other flags.
async function rehearse({ run }) {
  const work = mkdtempSync(join(tmpdir(), 'backrite-build-'));
  const images = join(work, 'images');
  const jobs = [
    ['backup', '--from', join(ROOT, 'src'), '--to', images, '--size', '160'],
    ['list', images],
    ['restore', images, '--to', join(work, 'restored')],
  ];
  try {
    for (const words of jobs) {
      if (!FINISHED.includes(await run(words))) throw new Error(`The new build failed at: backrite ${words.join(' ')}`);
    }
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

const [folder] = process.argv.slice(2);
// Wherever the bundle lies, it finds the restorer and its packages as it would from dist/.
const filename = join(ROOT, 'dist', 'cli.cjs');
const bundle = { source: readFileSync(join(folder, 'cli.cjs')), filename, require: createRequire(filename) };
writeFileSync(join(folder, CACHE_NAME), await makeCache(bundle, rehearse));
