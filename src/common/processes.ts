import { systemCode } from './errors.js';

/** Tells the leftovers of a killed run from the work of one that is still going. */
export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
