// Runs Chromium without a window or a network, for the tests and the pictures.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const TIME_LIMIT_MS = 60_000;
const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // It does not start as root otherwise.
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** Gives what it prints. */
export function chromium(...args) {
  const profile = mkdtempSync(join(tmpdir(), 'backrite-chromium-'));
  const options = { stdio: ['ignore', 'pipe', 'pipe'], encoding: 'utf8', timeout: TIME_LIMIT_MS, maxBuffer: 1 << 28 };
  try {
    return execFileSync('chromium', [...FLAGS, `--user-data-dir=${profile}`, ...args], options);
  } finally {
    rmSync(profile, { recursive: true, force: true, maxRetries: 3 });
  }
}
