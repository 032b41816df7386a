import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { compiledSource } from './scripts/support/compiled-source.js';
import { ROOT } from './scripts/support/project.js';

const all = readdirSync(join(ROOT, 'test'), { recursive: true })
  .filter((path) => path.endsWith('.test.ts'))
  .map((path) => `test/${path.replaceAll('\\', '/')}`);
const usingNpm = all.filter((path) => /^test\/(install|windows)\//.test(path));
/** A mock reaches only the modules that vitest loads itself. */
const mocking = all.filter((path) => /\bvi\.(mock|doMock)\(/.test(readFileSync(join(ROOT, path), 'utf8')));

/** Only a guard against hangs: speed is the benchmark's business. */
const TIME_LIMITS = { testTimeout: 300_000, hookTimeout: 300_000 };
/** Node reads extra certificates whenever it starts, which can take longer than the command under test. */
const OFFLINE = { ...TIME_LIMITS, env: { NODE_EXTRA_CA_CERTS: '' } };

/** If one of these began last, the other cores would stand idle until it ended. */
const LONG = /test\/(install\/|docs\/|dos\/damage|engine\/(parity|salvage)\.)/;

class LongFilesFirst extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    const isLong = ({ moduleId }) => LONG.test(moduleId);
    return [...sorted.filter(isLong), ...sorted.filter((file) => !isLong(file))];
  }
}

export default defineConfig({
  test: {
    globalSetup: 'test/support/build.ts',
    // More than there are cores, since many tests wait: for a terminal, an emulator, a lock or a flush.
    maxWorkers: availableParallelism() + 2,
    sequence: { sequencer: LongFilesFirst },
    projects: [
      { plugins: [compiledSource], test: { name: 'installed', include: usingNpm, ...TIME_LIMITS } },
      { test: { name: 'mocking', include: mocking, ...OFFLINE } },
      {
        plugins: [compiledSource],
        test: { name: 'plain', include: ['test/**/*.test.ts'], exclude: [...usingNpm, ...mocking], ...OFFLINE },
      },
    ],
  },
});
