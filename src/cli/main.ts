import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { ErrorCode, hostError, systemCode } from '../common/errors.js';
import { printError, run } from './run.js';

/** For the build, which rehearses some commands. */
export { run };

function canAskQuestions(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb';
}

/** How much a function must run before it is optimised: V8's own figure, and about five times that. */
const USUAL_BUDGET = 132 * 1024;
const PATIENT_BUDGET = 700_000;
const SHORT_JOB_MS = 600;

/** Node 20 optimises so eagerly that a short job spends an eighth of its time on it. Later ones lack the flag. */
function optimiseOnlyHotCode(): void {
  if (!process.versions.node.startsWith('20.')) return;
  setFlagsFromString(`--interrupt-budget=${PATIENT_BUDGET}`);
  setTimeout(() => setFlagsFromString(`--interrupt-budget=${USUAL_BUDGET}`), SHORT_JOB_MS).unref();
}

const HEAP_GROWTH_PERCENT = 150;
/** A Node that lacked the flag would complain of it. */
const LAST_NODE_KNOWN_TO_HAVE_IT = 24;

/** With memory to spare, V8 lets the heap grow to four times what is in use, which tells at 100,000 files. */
function limitHeapGrowth(): void {
  if (parseInt(process.versions.node) > LAST_NODE_KNOWN_TO_HAVE_IT) return;
  setFlagsFromString(`--heap-growing-percent=${HEAP_GROWTH_PERCENT}`);
}

/** While one waits on a flush, the other can compress. */
const FEWEST_THREADS = 2;
const MOST_THREADS = 16;

export async function main(words: string[]): Promise<void> {
  optimiseOnlyHotCode();
  limitHeapGrowth();
  // One thread for each core. More would take turns away from the main thread, which reads the files.
  process.env.UV_THREADPOOL_SIZE ??= String(Math.min(Math.max(availableParallelism(), FEWEST_THREADS), MOST_THREADS));
  // A reader that has seen enough, such as `head`, is no failure, and no reason to leave a job half done.
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error) => {
    if (systemCode(error) === 'EPIPE') return;
    process.exit(printError(hostError(ErrorCode.CannotWrite, 'write to standard output', error), false));
  });
  process.on('uncaughtException', (error) => process.exit(printError(error, words.includes('--json'))));
  const isGuided = words.length === 0 && canAskQuestions();
  process.exitCode = await (isGuided ? (await import('./guide/index.js')).guide() : run(words));
}
