import { renameSync } from 'node:fs';
import { systemCode } from '../common/errors.js';
import { hostPath } from '../common/paths.js';
import { isWindows, pause } from './host.js';

const IN_USE_ON_WINDOWS = new Set(['EBUSY', 'EPERM', 'EACCES']);
/** A virus scanner or an indexer lets go of a new file within their sum. */
const PAUSES_MS = [10, 40, 150, 300, 1000];

/** Windows refuses a rename while another program has either file open. */
export function renameWhenFree(from: string, to: string): void {
  for (let tries = 0; ; tries++) {
    try {
      return renameSync(hostPath(from), hostPath(to));
    } catch (cause) {
      if (!isWindows() || !IN_USE_ON_WINDOWS.has(systemCode(cause) ?? '')) throw cause;
      if (tries === PAUSES_MS.length) throw new Error('another program has it open, or it is protected', { cause });
    }
    pause(PAUSES_MS[tries]);
  }
}
