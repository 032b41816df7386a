// What the guide's answers come to: the words of a command line.
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { parse } from '../parse.js';
import { execute } from '../run.js';

export interface GuidedCommand {
  words: string[];
  /** Shown while the command runs. Without it, the user has declined, and the command is only printed. */
  doing?: string;
  /** Shown if it succeeds. */
  nextStep?: string;
}

/** Runs a command line that writes nothing, and gives what `--json` would print. */
export async function resultOf<T>(words: string[]): Promise<T> {
  const request = await parse(words);
  if ('text' in request) throw new Error(`${words.join(' ')} is not a job`);
  const report = await execute(request);
  return report.result as T;
}

/** The same, but gives an error that another answer may get past, instead of throwing it. */
export async function resultOrError<T>(words: string[]): Promise<T | BackriteError> {
  try {
    return await resultOf<T>(words);
  } catch (error) {
    const isFinal =
      !(error instanceof BackriteError) || error.code === ErrorCode.Aborted || error.code === ErrorCode.Internal;
    if (isFinal) throw error;
    return error;
  }
}
