// Settings of Node and V8 that suit a backup. They hold for a whole process, so the library cannot make them.
import { availableParallelism } from 'node:os';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** How much a function must run before it is optimised: a few times V8's own figure. */
const PATIENT_BUDGET = 300_000;

/** Node 20 optimises so eagerly that a short job spends an eighth of its time on it. Later ones lack the flag. */
function optimiseOnlyHotCode(): void {
  if (process.versions.node.startsWith('20.')) setFlagsFromString(`--interrupt-budget=${PATIENT_BUDGET}`);
}

/** By how many percent the heap may grow between two full collections. */
const TIGHT_GROWTH = 150;
const LOOSE_GROWTH = 500;
const SMALL_HEAP = 32 * 1024 ** 2;
const HEAP_CHECK_MS = 100;
/** A Node that lacked the flag would complain of it. */
const LAST_NODE_KNOWN_TO_HAVE_IT = 24;

/**
 * V8 would let the heap grow to four times what is in use, which tells at 100,000 files. A small heap needs more room
 * than that: buffers count as growth, so every few disks would cost a full collection.
 */
function steerHeapGrowth(): void {
  if (parseInt(process.versions.node) > LAST_NODE_KNOWN_TO_HAVE_IT) return;
  const allow = (percent: number): void => setFlagsFromString(`--heap-growing-percent=${percent}`);
  const isSmall = (): boolean => getHeapStatistics().used_heap_size < SMALL_HEAP;
  allow(TIGHT_GROWTH);
  setInterval(() => allow(isSmall() ? LOOSE_GROWTH : TIGHT_GROWTH), HEAP_CHECK_MS).unref();
}

/** While one waits on a flush, the other can compress. */
const FEWEST_THREADS = 2;
const MOST_THREADS = 16;

/** One thread for each core. More would take turns away from the main thread, which reads the files. */
function sizeThreadPool(): void {
  process.env.UV_THREADPOOL_SIZE ??= String(Math.min(Math.max(availableParallelism(), FEWEST_THREADS), MOST_THREADS));
}

export function tuneRuntime(): void {
  optimiseOnlyHotCode();
  steerHeapGrowth();
  sizeThreadPool();
}
