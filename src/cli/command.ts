// What a command is.
import type { BackriteError } from '../common/errors.js';
import type { Outcome } from '../job/job.js';
import type { StatusEvent } from '../job/status.js';
import type { Args, Flags } from './flags.js';
import type { Progress } from './progress.js';

export const ExitCode = { Done: 0, Failed: 1, Usage: 2, Incomplete: 3 };

/** The flags that every command takes. */
export interface Output {
  json: boolean;
  quiet: boolean;
}

/** What a command is run with. `job` goes straight into the library's options. */
export interface Context extends Output {
  job: { onStatus: (event: StatusEvent) => unknown; signal: AbortSignal };
  progress: Progress;
  /** Stops the job, as Ctrl-C does. */
  stop(): void;
}

export interface Report {
  /** Printed as it is with --json. Its warnings and problems go to standard error otherwise. */
  result: Partial<Outcome>;
  /** For a person. They are made printable on the way out. */
  lines: Iterable<string>;
  /** True if standard output has taken a file, so that `lines` go to standard error. */
  hasUsedStdout?: boolean;
  /** True if `lines` are what was asked for, and so are printed even with --quiet. */
  isAnswer?: boolean;
  /** True if `lines` sum up the warnings and problems, which are then not printed one by one. */
  sumsUpFindings?: boolean;
  /** 3 if there are problems, else 0, unless given. */
  exitCode?: number;
}

export interface Command<F extends Flags = Flags> {
  name: string;
  /** The words after the name, for the help. */
  operands: string;
  /** The choices for the first operand, if it is no path. */
  firstWords?: string[];
  summary: string;
  flags: F;
  examples: [command: string, effect: string][];
  /** Show no progress in a pipe. */
  brief?: boolean;
  run(operands: string[], args: Args<F>, context: Context): Promise<Report>;
  /** A sentence to add to an error that one of the usual slips would explain. */
  hint?(error: BackriteError, operands: string[], args: Args<F>): string | undefined;
}

export function defineCommand<const F extends Flags>(command: Command<F>): Command {
  return command;
}
