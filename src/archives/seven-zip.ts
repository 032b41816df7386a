// 7-Zip as WebAssembly, on worker threads. It sees a file system of its own, in memory, and never the host's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type MessagePort, Worker } from 'node:worker_threads';
import type { SevenZipModuleFactory } from '7z-wasm';
import { isAddressSpaceLimited } from '../common/address-space.js';
import { BackriteError, causeOf, ErrorCode } from '../common/errors.js';
import { isSingleFileProgram, readShippedFile } from '../common/shipped-file.js';

/** One call of the program. */
export interface Call {
  words: string[];
  /** The files that it finds, by name. */
  inputs: Map<string, Uint8Array>;
  /** The file that it writes. */
  outputName?: string;
  /** Gives the output as far as it got, whatever the exit code. */
  keepsPartial?: boolean;
  /** For foreign input. What the program prints is then kept, and a crash is an outcome. */
  limits?: { printedBytes: number; memoryBytes: number; milliseconds: number };
}

export interface Outcome {
  exitCode: number;
  /** Only after exit code 0, unless the call `keepsPartial`. */
  output?: Uint8Array;
  /** In their order, the writes to standard output (1) and standard error (2). */
  printed: { stream: number; bytes: Uint8Array }[];
  /** This build catches no C++ exception, so some damage makes it crash. */
  stoppedBy?: 'crash' | 'size' | 'memory' | 'time';
}

type Write = (stream: unknown, heap: Int8Array, start: number, length: number) => number;
interface Streams {
  getStream(descriptor: number): { stream_ops: { write: Write } };
}

interface Imports {
  env: { emscripten_resize_heap: (size: number) => boolean };
}

/** The part of the global that is used here. Node's types leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => object;
};

/** WebAssembly's memory is collected late. Ending a thread frees it at once, so one ends after this many bytes. */
const BYTES_A_THREAD = 8 * 1024 * 1024;
const IDLE_MILLISECONDS = 1000;

/** Goes to the worker as text, so it can use nothing from around it. */
function serve(start: SevenZipModuleFactory, compiled: object, port: MessagePort): void {
  const answer = async ({ words, inputs, outputName, keepsPartial, limits }: Call): Promise<void> => {
    const outcome: Outcome = { exitCode: -1, printed: [] };
    const instantiateWasm = (imports: Imports, done: (instance: object) => void): void => {
      const grow = imports.env.emscripten_resize_heap;
      // The program would end as it does on bad data, and a sound member would be called damaged.
      imports.env.emscripten_resize_heap = (size) => {
        if (size >>> 0 <= (limits?.memoryBytes ?? Infinity) && grow(size)) return true;
        outcome.stoppedBy = 'memory';
        throw new Error('there is not enough memory');
      };
      done(new WebAssembly.Instance(compiled, imports));
    };
    const settings = { print: () => {}, printErr: () => {}, instantiateWasm };
    // The program keeps global state, so each call gets a new instance.
    const program = await start({ ...settings });
    for (const [name, input] of inputs) {
      const file = program.FS.open(name, 'w');
      program.FS.write(file, input, 0, input.length, 0, true);
      program.FS.close(file);
    }
    let room = limits?.printedBytes ?? 0;
    for (const stream of limits ? [1, 2] : []) {
      const opened = (program.FS as unknown as Streams).getStream(stream);
      const write: Write = (_, heap, at, length) => {
        room -= length;
        if (room < 0) outcome.stoppedBy = 'size';
        if (room < 0) throw new Error('it prints too much');
        if (length > 0) outcome.printed.push({ stream, bytes: new Uint8Array(heap.buffer, at, length).slice() });
        return length;
      };
      opened.stream_ops = { ...opened.stream_ops, write };
    }
    try {
      outcome.exitCode = program.callMain(words) as unknown as number;
    } catch (error) {
      if (!limits) throw error;
      outcome.stoppedBy ??= 'crash';
    }
    const isWanted = outputName !== undefined && (outcome.exitCode === 0 || keepsPartial);
    if (isWanted && program.FS.readdir('.').includes(outputName)) outcome.output = program.FS.readFile(outputName);
    const moved = [outcome.output, ...outcome.printed.map(({ bytes }) => bytes)];
    port.postMessage(
      outcome,
      moved.flatMap((bytes) => (bytes ? [bytes.buffer as ArrayBuffer] : [])),
    );
  };
  // A failure ends the thread as an uncaught error, which reaches the caller.
  // eslint-disable-next-line @typescript-eslint/no-misused-promises
  port.on('message', answer);
}

interface Thread {
  worker: Worker;
  bytesDone: number;
  idleTimer?: NodeJS.Timeout;
}

const idle = new Set<Thread>();
let loaded: { script: string; compiled: object } | undefined;

function startThread(): Thread {
  loaded ??= {
    script: `${readShippedFile('7z-wasm', '7zz.umd.js').toString()}
      const { workerData, parentPort } = require('node:worker_threads');
      (${serve.toString()})(SevenZip, workerData, parentPort);`,
    compiled: new WebAssembly.Module(readShippedFile('7z-wasm', '7zz.wasm')),
  };
  // Without the flags and preloaded modules of the program that uses the library.
  const options = { eval: true, workerData: loaded.compiled, execArgv: [], env: {} };
  return { worker: new Worker(loaded.script, options), bytesDone: 0 };
}

function takeThread(): Thread {
  const [thread = startThread()] = idle;
  idle.delete(thread);
  clearTimeout(thread.idleTimer);
  thread.worker.ref();
  return thread;
}

function endThread(thread: Thread): Promise<number> {
  idle.delete(thread);
  return thread.worker.terminate();
}

async function releaseThread(thread: Thread): Promise<void> {
  if (thread.bytesDone >= BYTES_A_THREAD) {
    await endThread(thread);
    return;
  }
  thread.worker.unref();
  thread.idleTimer = setTimeout(() => {
    endThread(thread).catch(() => {});
  }, IDLE_MILLISECONDS).unref();
  idle.add(thread);
}

/** Without it, Node reserves 10 GB of addresses for each instance. It can only be given when Node starts. */
const SMALL_RESERVATIONS = '--disable-wasm-trap-handler';
/** Makes a process look like the port that `serve` answers on. It ends when its parent lets go of it. */
const PROCESS_SCRIPT = `
  process.on('uncaughtException', (error) => process.send({ failure: String(error.message) }));
  process.once('message', ({ script, wasm, call }) => {
    const port = { on: (_, answer) => answer(call), postMessage: (outcome) => process.send(outcome) };
    new Function('require', 'compiled', 'port', script)(require, new WebAssembly.Module(wasm), port);
  });
  process.on('disconnect', () => process.exit());`;

async function runInProcess(call: Call, signal?: AbortSignal): Promise<Outcome> {
  const script = `${readShippedFile('7z-wasm', '7zz.umd.js').toString()}
    (${serve.toString()})(SevenZip, compiled, port);`;
  const wasm = readShippedFile('7z-wasm', '7zz.wasm');
  // Detached, so that Ctrl-C stops the job and is not taken for a failure of the codec.
  const child = spawn(process.execPath, [SMALL_RESERVATIONS, '--eval', PROCESS_SCRIPT], {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
    detached: true,
    env: {},
  });
  try {
    return await new Promise((resolve, reject) => {
      signal?.addEventListener('abort', () => reject(new Error('it was stopped')));
      child.on('error', reject);
      child.on('close', () => reject(new Error('its process ended early')));
      child.on('message', (answer: Outcome | { failure: string }) =>
        'failure' in answer ? reject(new Error(answer.failure)) : resolve(answer),
      );
      child.send({ script, wasm, call });
    });
  } finally {
    child.kill('SIGKILL');
  }
}

async function runOnThread(call: Call, signal?: AbortSignal): Promise<Outcome> {
  const thread = takeThread();
  const inputs = new Map([...call.inputs].map(([name, input]) => [name, new Uint8Array(input)]));
  const moved = [...inputs.values()].map(({ buffer }) => buffer);
  const bytesIn = lengthOf([...inputs.values()]);
  thread.worker.postMessage({ ...call, inputs }, moved);
  try {
    const [outcome] = (await once(thread.worker, 'message', { signal })) as [Outcome];
    thread.bytesDone += Math.max(
      bytesIn,
      outcome.output?.length ?? lengthOf(outcome.printed.map(({ bytes }) => bytes)),
    );
    await releaseThread(thread);
    return outcome;
  } catch (error) {
    await endThread(thread);
    throw error;
  }
}

const lengthOf = (pieces: Uint8Array[]): number => pieces.reduce((sum, { length }) => sum + length, 0);

/** `user` is what needs the program, such as "The xz codec". */
export function cannotRun(user: string, reason: string, cause?: unknown): BackriteError {
  const advice = isAddressSpaceLimited()
    ? 'Memory is limited by `ulimit -v`. Run backrite where that is unlimited.'
    : 'Free some memory if it is short, or else reinstall backrite.';
  return new BackriteError(ErrorCode.Unsupported, `${user} cannot run: ${reason}. ${advice}`, { cause });
}

/**
 * Calls made at once run at once, each on a thread, or under `ulimit -v` in a process. `signal` ends a call as its
 * time limit does.
 */
export async function runSevenZip(user: string, call: Call, signal?: AbortSignal): Promise<Outcome> {
  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  const timer = call.limits && setTimeout(stop, call.limits.milliseconds);
  signal?.addEventListener('abort', stop);
  try {
    // A single-file program has no plain Node to start.
    const run = isAddressSpaceLimited() && !isSingleFileProgram() ? runInProcess : runOnThread;
    return await run(call, stopper.signal);
  } catch (error) {
    if (stopper.signal.aborted) return { exitCode: -1, printed: [], stoppedBy: 'time' };
    throw cannotRun(user, causeOf(error).split('\n')[0], error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
  }
}
