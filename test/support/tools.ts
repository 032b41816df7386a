import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TestContext } from 'vitest';

const PATH = [process.env.PATH, '/usr/sbin', '/sbin'].join(delimiter);
const OUTSIDE_IMAGES = fileURLToPath(new URL('../../../shared', import.meta.url));

/** Skips the test without these programs or C headers, except in CI, where that is a failure. */
export function needs(context: TestContext, ...tools: string[]) {
  const folders = [...PATH.split(delimiter), '/usr/include'];
  const missing = tools.filter((tool) => !folders.some((folder) => existsSync(join(folder, tool))));
  if (missing.length === 0) return;
  if (process.env.CI) throw new Error(`${missing.join(', ')} must be installed in CI`);
  context.skip(`${missing.join(', ')} is not installed`);
}

/** The path of a test image that is not part of the project. Skips the test where there are none. */
export function outsideFile(context: TestContext, ...parts: string[]) {
  const path = join(OUTSIDE_IMAGES, ...parts);
  if (!existsSync(path)) context.skip('the outside test images are not on this machine');
  return path;
}

/** Runs a program with a time limit and no standard input. */
export function run(
  program: string,
  args: string[],
  { cwd = undefined as string | undefined, env = {}, timeout = 120_000 } = {},
) {
  const result = spawnSync(program, args, {
    cwd,
    env: { ...process.env, PATH, LC_ALL: 'C.UTF-8', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout,
    maxBuffer: 1 << 28,
  });
  if (result.error) throw result.error;
  return { status: result.status, bytes: result.stdout, stdout: `${result.stdout}`, stderr: `${result.stderr}` };
}

/** The same, and throws unless it succeeds. */
export function mustRun(...args: Parameters<typeof run>) {
  const result = run(...args);
  if (result.status !== 0) throw new Error(`${args[0]} exited ${result.status}: ${result.stdout}${result.stderr}`);
  return result;
}

export const LAUNCHER = fileURLToPath(new URL('../../bin/backrite.js', import.meta.url));

export function backrite(args: string[], options?: Parameters<typeof run>[2]) {
  return run(process.execPath, [LAUNCHER, ...args], options);
}

/** Asks for the long runs of seeded trials, and for the cases that differ from others only in size or route. */
export const THOROUGH = process.env.THOROUGH === '1';
