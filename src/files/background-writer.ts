// Writes small files on a second thread, because with thousands of them a restore is bound by system calls.
// It takes only files whose place is hidden and free. Their contents and states lie in shared memory, so whatever the
// thread has not written, because it failed, died or stalled, can be handed back to the caller.
import * as fs from 'node:fs';
import { availableParallelism } from 'node:os';
import type { MessagePort, Worker } from 'node:worker_threads';
import type { Entry, FileSink } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';

/** With fewer, starting the thread costs more time than it saves. */
const FILES_WORTH_A_THREAD = 3000;
const LARGEST_FILE = 64 * 1024;
const BYTES_IN_A_BATCH = 512 * 1024;
const FILES_IN_A_BATCH = 48;
/** With this many waiting, the caller writes files itself. That shares the work evenly. */
const MOST_BATCHES = 3;
/** A thread that spends longer on one step of a small file is taken for dead. */
const PATIENCE_MS = 10_000;

/** Of a file. `Returned`: nothing of it is in its place. `Spoiled`: a part of it is. */
const State = { Waiting: 0, Opening: 1, Writing: 2, Written: 3, Returned: 4, Spoiled: 5 };

/** Its contents lie from `start` to `end` in the memory of its batch. */
type Task = [
  location: string,
  start: number,
  end: number,
  mode: number,
  isModeKept: boolean,
  mtime: number | undefined,
];

interface Work {
  tasks: Task[];
  states: Int32Array;
  memory: Uint8Array;
}

interface Batch extends Work {
  entries: Entry[];
  used: number;
}

interface Caller {
  /** How many files the restore has in all; 0 if that is not known. */
  totalFiles(): number;
  written(entry: Entry): void;
  lost(entry: Entry, reason: string): void;
}

/** Goes to the thread as text, so it can use nothing from around it. It removes nothing, so it may wake late. */
function serve(files: typeof fs, port: MessagePort, { Waiting, Opening, Writing, ...ends }: typeof State): void {
  port.on('message', ({ tasks, states, memory }: Work) => {
    tasks.forEach(([location, start, end, mode, isModeKept, mtime], index) => {
      if (Atomics.compareExchange(states, index, Waiting, Opening) !== Waiting) return;
      let state = ends.Returned;
      try {
        const descriptor = files.openSync(location, 'wx', mode);
        state = ends.Spoiled;
        Atomics.store(states, index, Writing);
        try {
          for (let at = start; at < end;) at += files.writeSync(descriptor, memory, at, end - at);
          if (mtime !== undefined) files.futimesSync(descriptor, mtime, mtime);
          if (!isModeKept) files.fchmodSync(descriptor, mode);
        } finally {
          files.closeSync(descriptor);
        }
        state = ends.Written;
      } catch {
        // The caller tries again, and reports the cause.
      }
      Atomics.store(states, index, state);
      Atomics.notify(states, index);
    });
  });
}

export class BackgroundWriter {
  /** Files that the thread has not written. */
  readonly returned: { entry: Entry; contents: Buffer }[] = [];
  private readonly sent: Batch[] = [];
  private readonly spare: Uint8Array[] = [];
  private thread?: { worker: Worker; port: MessagePort };
  private filling?: Batch;
  private offered = 0;
  private takesFiles = availableParallelism() > 1;
  /** A file that may be in its place without being whole. */
  private leftBehind?: string;

  constructor(private readonly caller: Caller) {}

  /**
   * Nothing if the caller should write the file itself. `isModeKept` says that the umask leaves its mode whole.
   * `mtime` is left out to keep the time of the restore.
   */
  open(entry: Entry, location: string, isModeKept: boolean, mtime: number | undefined): FileSink | undefined {
    const batch = entry.size <= LARGEST_FILE ? (this.filling ??= this.newBatch()) : undefined;
    if (!batch) return undefined;
    const start = batch.used;
    let length = 0;
    let isInOrder = true;
    return {
      write(data, position) {
        isInOrder &&= position === length && length + data.length <= entry.size;
        if (!isInOrder) return;
        batch.memory.set(data, start + length);
        length += data.length;
      },
      finish: () => {
        if (!isInOrder) return this.caller.lost(entry, 'it does not have the size that the backup states');
        batch.used = start + length;
        batch.entries.push(entry);
        batch.tasks.push([location, start, batch.used, entry.mode, isModeKept, mtime]);
        if (batch.tasks.length === FILES_IN_A_BATCH || batch.used + LARGEST_FILE > BYTES_IN_A_BATCH) this.send(batch);
      },
      fail: (reason) => this.caller.lost(entry, reason),
    };
  }

  /** Hands back all that the thread has not begun. Throws, each time, if a file may be left that is not whole. */
  finish(): void {
    this.takesFiles = false;
    const batches = this.sent.splice(0).concat(this.filling ?? []);
    this.filling = undefined;
    for (const { tasks, states } of batches) {
      for (const index of tasks.keys()) Atomics.compareExchange(states, index, State.Waiting, State.Returned);
    }
    for (const batch of batches) this.collect(batch);
    this.thread?.port.close();
    this.thread?.worker.terminate().catch(() => {});
    this.thread = undefined;
    if (this.leftBehind === undefined) return;
    const message = `Cannot write or remove ${this.leftBehind}. Check the destination, and restore again.`;
    throw new BackriteError(ErrorCode.CannotWrite, message);
  }

  private newBatch(): Batch | undefined {
    if (!this.takesFiles || Math.max(++this.offered, this.caller.totalFiles()) < FILES_WORTH_A_THREAD) return undefined;
    if (!this.thread) this.start();
    const isDone = ({ tasks, states }: Batch): boolean => Atomics.load(states, tasks.length - 1) >= State.Written;
    while (this.sent.length > 0 && isDone(this.sent[0])) this.collect(this.sent.shift()!);
    if (!this.takesFiles || this.sent.length >= MOST_BATCHES) return undefined;
    const memory = this.spare.pop() ?? new Uint8Array(new SharedArrayBuffer(BYTES_IN_A_BATCH));
    const states = new Int32Array(new SharedArrayBuffer(FILES_IN_A_BATCH * Int32Array.BYTES_PER_ELEMENT));
    return { entries: [], tasks: [], states, memory, used: 0 };
  }

  private start(): void {
    try {
      // Loading this module takes time that most commands need not spend.
      const threads = process.getBuiltinModule('node:worker_threads');
      const { port1: port, port2: otherEnd } = new threads.MessageChannel();
      const script = `(${serve.toString()})(require('node:fs'), ...require('node:worker_threads').workerData);`;
      const options = { eval: true, workerData: [otherEnd, State], transferList: [otherEnd] };
      // Without the flags and preloaded modules of the program that uses the library.
      const worker = new threads.Worker(script, { ...options, execArgv: [], env: {} });
      worker.on('error', () => {}).unref();
      this.thread = { worker, port };
    } catch {
      this.takesFiles = false;
    }
  }

  private send(batch: Batch): void {
    const { tasks, states, memory } = batch;
    this.thread!.port.postMessage({ tasks, states, memory });
    this.sent.push(batch);
    this.filling = undefined;
  }

  private collect({ entries, tasks, states, memory }: Batch): void {
    for (const [index, [location, start, end]] of tasks.entries()) {
      const state = lastState(states, index);
      if (state === State.Written) {
        this.caller.written(entries[index]);
        continue;
      }
      // What failed once is likely to fail again, and the caller would have to do every file over.
      this.takesFiles = false;
      this.returned.push({ entry: entries[index], contents: Buffer.from(memory.subarray(start, end)) });
      try {
        // A stalled thread that goes on writing then has only a file without a name.
        if (state === State.Writing || state === State.Spoiled) fs.rmSync(location, { force: true });
      } catch {
        this.leftBehind ??= location;
      }
      // The thread may have made the file, or may yet make it.
      if (state === State.Opening) this.leftBehind ??= location;
    }
    this.spare.push(memory);
  }
}

/** Waits for the thread to be done with a file, but not for ever. */
function lastState(states: Int32Array, index: number): number {
  const state = Atomics.load(states, index);
  if (state >= State.Written) return state;
  Atomics.wait(states, index, state, PATIENCE_MS);
  return Atomics.load(states, index) === state ? state : lastState(states, index);
}
