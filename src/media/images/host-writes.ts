// Writes that survive a power cut, and changes to files that another program may hold open.
import { closeSync, constants, fsync, openSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { BackriteError, ErrorCode, systemCode } from '../../common/errors.js';

const IS_WINDOWS = process.platform === 'win32';
/** libuv's UV_FS_O_EXLOCK, for which Node has no name: on Windows, fail if anything else has the file open. */
export const OPEN_ALONE = IS_WINDOWS ? 0x1000_0000 : 0;
/** A virus scanner or an indexer lets go of a file within this time. */
const BUSY_TRIES = 15;
const BUSY_PAUSE_MS = 100;

const flush = promisify(fsync);

/** Only the flush goes to the thread pool, where each step would wait behind all that is being compressed. */
export async function writeFlushed(path: string, data: Uint8Array | string): Promise<void> {
  const descriptor = openSync(path, 'wx');
  try {
    writeFileSync(descriptor, data);
    await flush(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export async function flushFolder(path: string): Promise<void> {
  // Windows and some network file systems cannot flush a folder, and need not.
  const folder = await open(path, 'r').catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

function isBusy(error: unknown): boolean {
  const code = systemCode(error instanceof BackriteError ? error.cause : error);
  return code === 'EBUSY' || (IS_WINDOWS && (code === 'EPERM' || code === 'EACCES'));
}

export async function retryWhileBusy<T>(action: () => Promise<T> | T): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await action();
    } catch (error) {
      if (!isBusy(error) || tries === BUSY_TRIES) throw error;
    }
    await sleep(BUSY_PAUSE_MS);
  }
}

/** Windows neither replaces nor deletes a file that another program has open. */
export async function refuseHeldOpen(path: string): Promise<void> {
  try {
    await retryWhileBusy(() => closeSync(openSync(path, constants.O_RDONLY | OPEN_ALONE)));
  } catch (error) {
    if (!isBusy(error)) return;
    const message = `Another program has ${path} open, so no image was changed. Close it there, and run this again.`;
    throw new BackriteError(ErrorCode.CannotWrite, message, { cause: error });
  }
}
