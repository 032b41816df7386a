import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    // Only a guard against hangs: speed is the benchmark's business.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
