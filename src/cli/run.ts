// Runs one command line: prints its report or its error, and gives the exit code.
import { BackriteError, causeOf, ErrorCode } from '../common/errors.js';
import { Notes } from '../common/findings/notes.js';
import { useFlagNames } from '../common/option-names.js';
import { count } from '../common/words.js';
import { type Context, ExitCode, type Output, type Report } from './command.js';
import { printJson } from './json.js';
import { type Invocation, isSwitchedOn, parse } from './parse.js';
import { startProgress } from './progress.js';
import { noteDestinationSlip, switchValueSlip } from './slips.js';
import { assumeUsualSize, print } from './text.js';

useFlagNames();
assumeUsualSize();

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const MOST_NAMESAKES = 10;

/** Unrelated disks share names by the hundred, which would bury every other warning. */
function withFewNamesakes({ warnings = [], findings = [] }: Report['result']): string[] {
  const namesakes = findings.filter(({ code }) => code === 'namesake-on-disk').slice(MOST_NAMESAKES);
  if (namesakes.length === 0) return warnings;
  const leftOut = new Set(namesakes.map(({ message }) => message));
  const summary = `Numbered likewise: ${count(leftOut.size, 'more file')}. \`backrite rescue\` gives each disk a folder of its own.`;
  return [...warnings.filter((warning) => !leftOut.has(warning)), summary];
}

function printReport(report: Report, { json, quiet }: Output): number {
  const { problems = [] } = report.result;
  const exitCode = report.exitCode ?? (problems.length > 0 ? ExitCode.Incomplete : ExitCode.Done);
  if (json) {
    printJson({ ok: exitCode === ExitCode.Done, exitCode, ...report.result });
    return exitCode;
  }
  if (report.sumsUpFindings) {
    if (!quiet || report.isAnswer) print(process.stdout, report.lines);
    return exitCode;
  }
  print(process.stderr, [
    ...withFewNamesakes(report.result).map((warning) => `warning: ${warning}`),
    ...problems.map(({ kind, path, reason }) => `${kind}: ${path === null ? '' : `${path}: `}${reason}`),
  ]);
  if (!quiet || report.isAnswer) print(report.hasUsedStdout ? process.stderr : process.stdout, report.lines);
  if (!quiet && problems.length > 0) {
    print(process.stderr, [`Finished with ${count(problems.length, 'problem')}, named above.`]);
  }
  return exitCode;
}

export function printError(thrown: unknown, json: boolean): number {
  const error =
    thrown instanceof BackriteError
      ? thrown
      : new BackriteError(ErrorCode.Internal, `Unexpected failure: ${causeOf(thrown)}`, { cause: thrown });
  const { code, message } = error;
  const exitCode = code === ErrorCode.InvalidOption ? ExitCode.Usage : ExitCode.Failed;
  const [name] = Object.entries(ErrorCode).find(([, value]) => value === code)!;
  if (json) printJson({ ok: false, exitCode, error: { code, name, message } });
  else print(process.stderr, [`backrite: ${message}`]);
  if (process.env.BACKRITE_DEBUG) console.error(error);
  return exitCode;
}

/** Runs a command so that a signal stops it cleanly. A second signal ends the process at once. */
export async function execute({ command, operands, args, output }: Invocation): Promise<Report> {
  const controller = new AbortController();
  const stop = (): void => {
    if (controller.signal.aborted) process.exit(ExitCode.Failed);
    controller.abort();
  };
  // A spinner would draw over a file that is shown on the same terminal.
  const quiet = output.quiet || Boolean(args.stdout && process.stdout.isTTY);
  const progress = await startProgress({ quiet, brief: Boolean(command.brief || output.json || args.stdout) });
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  try {
    const job: Context['job'] = { onStatus: (event) => progress.show(event), signal: controller.signal };
    return await command.run(operands, args, { ...output, job, progress, stop });
  } finally {
    progress.pause();
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}

/** Adds what may be a slip in the command line to the warnings, or to the error. */
async function executeWithHints(invocation: Invocation, words: string[]): Promise<Report> {
  const { command, operands, args } = invocation;
  const slips = new Notes();
  if (typeof args.to === 'string' && !args.stdout) noteDestinationSlip(args.to, slips);
  const { warnings, findings } = slips.outcome;
  try {
    const report = await execute(invocation);
    report.result.warnings?.unshift(...warnings);
    report.result.findings?.unshift(...findings);
    return report;
  } catch (error) {
    if (!(error instanceof BackriteError)) throw error;
    const hint = switchValueSlip(error, words, command.flags) ?? command.hint?.(error, operands, args) ?? warnings[0];
    if (hint) error.message += ` ${hint}`;
    throw error;
  }
}

export async function run(words: string[]): Promise<number> {
  try {
    const request = await parse(words);
    if ('text' in request) {
      process.stdout.write(`${request.text}\n`);
      return ExitCode.Done;
    }
    return printReport(await executeWithHints(request, words), request.output);
  } catch (error) {
    return printError(error, isSwitchedOn('json', words));
  }
}
