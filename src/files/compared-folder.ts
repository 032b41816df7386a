import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { orCannot } from '../common/attempts.js';
import { ErrorCode } from '../common/errors.js';

/**
 * The folder that a backup's paths count from, given the names at its top. `backup docs` stores docs under its name,
 * and people then compare with docs itself as readily as with its parent.
 */
export function findCompared(against: string, tops: string[]): { root: string; sources: string[] } {
  orCannot(ErrorCode.CannotOpen, `open the folder ${against}`, () => statSync(`${against}/`));
  const full = resolve(against);
  const isTheTop = tops.length === 1 && tops[0] === basename(full) && !existsSync(join(full, tops[0]));
  return isTheTop ? { root: dirname(full), sources: tops } : { root: full, sources: [] };
}
