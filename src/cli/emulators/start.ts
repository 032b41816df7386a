import { spawn } from 'node:child_process';
import { basename, resolve } from 'node:path';
import { BackriteError, causeOf, ErrorCode } from '../../common/errors.js';
import type { LaunchPlan } from './plan.js';

/** Runs the emulator to its end. Its output goes to standard error, which keeps --json clean. */
export function startEmulator(program: string, { args, folder }: LaunchPlan, signal: AbortSignal): Promise<void> {
  const file = basename(program) === program ? program : resolve(program);
  return new Promise((done, fail) => {
    const child = spawn(file, args, { cwd: folder, stdio: ['inherit', process.stderr, process.stderr], signal });
    child.on('error', (cause) => {
      if (signal.aborted) return;
      const message = `Cannot start ${program}: ${causeOf(cause)}. Install it, or name it with --emulator.`;
      fail(new BackriteError(ErrorCode.CannotOpen, message, { cause }));
    });
    child.on('close', (status, killedBy) => {
      if (signal.aborted) return fail(new BackriteError(ErrorCode.Aborted, `Stopped, and ${program} with it.`));
      if (status === 0) return done();
      const message = `${program} ended with ${killedBy ?? `status ${status}`}. Its own messages, above, say why.`;
      fail(new BackriteError(ErrorCode.CannotOpen, message));
    });
  });
}
