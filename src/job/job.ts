// What every command shares while it runs: status events, progress, warnings and problems, and being stopped.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { millisecondsUp } from '../common/clock.js';
import { Notes, type Outcome } from '../common/findings/notes.js';
import { BackriteError, causeOf, ErrorCode, hostError, invalidOption, systemCode } from '../common/errors.js';
import type { DiskNumber } from '../common/disk-number.js';
import { DEFAULT_CODEPAGE, isKnownCodepage } from '../fat/codepage.js';
import { type JobOptions, Status, type StatusEvent } from './status.js';

const MOST_MS_WITHOUT_A_TURN = 30;
/** A long file repeats its status this often, so that its percent moves. */
const PROGRESS_BYTES = 4 * 1024 * 1024;

export type { Outcome };

async function untilStopped(work: Promise<unknown>, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return;
  let stop = (): void => {};
  const stopped = new Promise<void>((resolve) => {
    stop = resolve;
  });
  signal?.addEventListener('abort', stop);
  await Promise.race([work, stopped]);
  signal?.removeEventListener('abort', stop);
}

export class Job extends Notes {
  private readonly position = { fileNumber: 0, totalFiles: 0, disk: 0, parity: false };
  private file?: { status: Status; name: string };
  private totalBytes = 0;
  private doneBytes = 0;
  private reportedBytes = 0;
  private lastTurn = millisecondsUp();
  private callbackFailure?: { cause: unknown };

  constructor(private readonly options: JobOptions) {
    super();
  }

  get signal(): AbortSignal | undefined {
    // It may be `false`.
    return this.options.signal || undefined;
  }

  /** Most work is synchronous; this gives signals and timers their turn. */
  readonly checkpoint = async (): Promise<void> => {
    if (millisecondsUp() - this.lastTurn > MOST_MS_WITHOUT_A_TURN) {
      await nextTurn();
      this.lastTurn = millisecondsUp();
    }
    this.throwIfStopped();
  };

  report(status: Status, name: string = ''): void {
    void this.send(status, name);
    this.throwIfStopped();
  }

  /** Waits for the callback, or for the job to be stopped. */
  async changeDisk(disk: DiskNumber, name: string, more?: Partial<StatusEvent>): Promise<void> {
    this.position.disk = disk.number;
    this.position.parity = disk.parity;
    const answer = this.send(Status.DiskChange, name, more);
    if (answer) await untilStopped(answer, this.signal);
    await this.checkpoint();
  }

  expect(totals: { files: number; bytes: number }): void {
    this.position.fileNumber = 0;
    this.position.totalFiles = totals.files;
    this.totalBytes = totals.bytes;
    this.doneBytes = 0;
  }

  startFile(status: Status, name: string): void {
    this.file = { status, name };
    this.position.fileNumber++;
    this.reportedBytes = this.doneBytes;
    this.report(status, name);
  }

  advance(bytes: number): void {
    this.doneBytes += bytes;
    if (!this.file || this.doneBytes - this.reportedBytes < PROGRESS_BYTES) return;
    this.reportedBytes = this.doneBytes;
    this.report(this.file.status, this.file.name);
  }

  /** The job is over, so it can no longer be stopped. */
  conclude(status: Status, more: Partial<StatusEvent>): void {
    void this.send(status, '', more);
  }

  private send(status: Status, name: string, more?: Partial<StatusEvent>): Promise<unknown> | undefined {
    const { onStatus } = this.options;
    if (!onStatus) return undefined;
    const percent = this.totalBytes > 0 ? Math.min(100, Math.floor((100 * this.doneBytes) / this.totalBytes)) : 0;
    // Spelt out, because there is one for each file and a spread is slow.
    const { fileNumber, totalFiles, disk, parity } = this.position;
    const event: StatusEvent = { status, fileNumber, totalFiles, name, percent, disk, parity };
    try {
      const answer = onStatus.call(this.options, more ? { ...event, ...more } : event);
      const mayBePromise = typeof answer === 'object' && answer !== null;
      return mayBePromise ? Promise.resolve(answer).catch((cause) => this.noteCallbackFailure(cause)) : undefined;
    } catch (cause) {
      this.noteCallbackFailure(cause);
      return undefined;
    }
  }

  private noteCallbackFailure(cause: unknown): void {
    this.callbackFailure ??= { cause };
  }

  private throwIfStopped(): void {
    const { signal, callbackFailure } = this;
    if (signal?.aborted) throw new BackriteError(ErrorCode.Aborted, 'Stopped.', { cause: signal.reason });
    if (!callbackFailure) return;
    const message = `Stopped by the status callback: ${causeOf(callbackFailure.cause)}`;
    throw new BackriteError(ErrorCode.Aborted, message, callbackFailure);
  }
}

function asBackriteError(error: unknown): BackriteError {
  if (error instanceof BackriteError) return error;
  const path = (error as { path?: unknown } | null)?.path;
  if (systemCode(error) && typeof path === 'string') return hostError(ErrorCode.CannotRead, `use ${path}`, error);
  const message = `Unexpected failure: ${causeOf(error)}. Please report it; BACKRITE_DEBUG=1 shows where it happened.`;
  return new BackriteError(ErrorCode.Internal, message, { cause: error });
}

/** Frames `work` with the first and last statuses, and lets only a BackriteError out. */
export async function runJob<T>(options: JobOptions, work: (job: Job) => Promise<T>): Promise<T & Outcome> {
  if (typeof options !== 'object' || !options) throw invalidOption('Pass the options as one object.');
  const job = new Job(options);
  try {
    job.report(Status.StartUp);
    const codepage = options.codepage ?? DEFAULT_CODEPAGE;
    if (!isKnownCodepage(codepage)) {
      throw invalidOption(`There is no code page ${codepage}. Common ones are 437, 850, 852 and 866.`);
    }
    job.report(Status.Initialising);
    const result = await work(job);
    job.conclude(Status.Finished, { percent: 100 });
    return { ...result, ...job.outcome };
  } catch (thrown) {
    const error = asBackriteError(thrown);
    job.conclude(Status.Error, { message: error.message });
    throw error;
  }
}
