import { readFileSync } from 'node:fs';
import { orNothing } from './errors.js';

/** As by `ulimit -v`, which only Linux enforces. */
export function isAddressSpaceLimited(): boolean {
  return /^Max address space +\d/m.test(orNothing(() => readFileSync('/proc/self/limits', 'utf8')) ?? '');
}
