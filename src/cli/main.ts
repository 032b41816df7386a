import { ErrorCode, hostError, systemCode } from '../common/errors.js';
import { checkEveryWrite } from '../files/standard-streams.js';
import { isSwitchedOn } from './parse.js';
import { printError, run } from './run.js';
import { tuneRuntime } from './tuning.js';

/** For the build, which rehearses some commands. */
export { run };

export async function main(words: string[]): Promise<void> {
  tuneRuntime();
  checkEveryWrite(process.stdout);
  // A reader that has seen enough, such as `head`, is no failure, and no reason to leave a job half done.
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error) => {
    if (systemCode(error) === 'EPIPE') return;
    process.exit(printError(hostError(ErrorCode.CannotWrite, 'write to standard output', error), false));
  });
  process.on('uncaughtException', (error) => process.exit(printError(error, isSwitchedOn('json', words))));
  const canAskQuestions = process.stdin.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb';
  const isGuided = words.length === 0 && canAskQuestions;
  process.exitCode = await (isGuided ? (await import('./guide/index.js')).guide() : run(words));
}
