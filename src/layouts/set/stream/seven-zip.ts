// 7-Zip as WebAssembly, on worker threads. It sees a file system of its own, in memory, and never the host's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type MessagePort, Worker } from 'node:worker_threads';
import type { SevenZipModuleFactory } from '7z-wasm';
import { isAddressSpaceLimited } from '../../../common/address-space.js';
import { BackriteError, causeOf, ErrorCode } from '../../../common/errors.js';
import { isSingleFileProgram, readShippedFile } from '../../../common/shipped-file.js';

/** One call of the program, which reads one file and writes another. */
interface Call {
  words: string[];
  inputName: string;
  input: Uint8Array;
  outputName: string;
  /** Gives the output as far as it got, whatever the exit code. */
  keepsPartial?: boolean;
}

interface Outcome {
  exitCode: number;
  /** Only after exit code 0, unless the call `keepsPartial`. */
  output?: Uint8Array;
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
  const instantiateWasm = (imports: Imports, done: (instance: object) => void): void => {
    const grow = imports.env.emscripten_resize_heap;
    // The program would end as it does on bad data, and a sound member would be called damaged.
    imports.env.emscripten_resize_heap = (size) => {
      if (!grow(size)) throw new Error('there is not enough memory');
      return true;
    };
    done(new WebAssembly.Instance(compiled, imports));
  };
  const settings = { print: () => {}, printErr: () => {}, instantiateWasm };
  const answer = async ({ words, inputName, input, outputName, keepsPartial }: Call): Promise<void> => {
    // The program keeps global state, so each call gets a new instance.
    const program = await start({ ...settings });
    const file = program.FS.open(inputName, 'w');
    program.FS.write(file, input, 0, input.length, 0, true);
    program.FS.close(file);
    const exitCode = program.callMain(words) as unknown as number;
    const hasOutput = exitCode === 0 || (keepsPartial && program.FS.readdir('.').includes(outputName));
    const output = hasOutput ? program.FS.readFile(outputName) : undefined;
    port.postMessage({ exitCode, output }, output ? [output.buffer as ArrayBuffer] : []);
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

async function runInProcess(call: Call): Promise<Outcome> {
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
      child.on('error', reject);
      child.on('close', () => reject(new Error('its process ended early')));
      child.on('message', (answer: Outcome | { failure: string }) =>
        'failure' in answer ? reject(new Error(answer.failure)) : resolve(answer),
      );
      child.send({ script, wasm, call });
    });
  } finally {
    child.kill();
  }
}

export function xzFailed(reason: string, cause?: unknown): BackriteError {
  const advice = isAddressSpaceLimited()
    ? 'Memory is limited by `ulimit -v`. Run backrite where that is unlimited.'
    : 'Free some memory if it is short, or else reinstall backrite.';
  return new BackriteError(ErrorCode.Unsupported, `The xz codec cannot run: ${reason}. ${advice}`, { cause });
}

/** Calls made at once run at once, each on a thread, or under `ulimit -v` in a process. */
export async function runSevenZip(call: Call): Promise<Outcome> {
  try {
    // A single-file program has no plain Node to start.
    if (isAddressSpaceLimited() && !isSingleFileProgram()) return await runInProcess(call);
    const thread = takeThread();
    const input = new Uint8Array(call.input);
    thread.worker.postMessage({ ...call, input }, [input.buffer]);
    const [outcome] = (await once(thread.worker, 'message')) as [Outcome];
    thread.bytesDone += Math.max(call.input.length, outcome.output?.length ?? 0);
    await releaseThread(thread);
    return outcome;
  } catch (error) {
    throw xzFailed(causeOf(error).split('\n')[0], error);
  }
}
