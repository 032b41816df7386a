// Asks for a disk until the drive holds one that will do. Backups, restores and `write` all change disks through this.
import { setTimeout as sleep } from 'node:timers/promises';
import { millisecondsUp } from '../../common/clock.js';
import { BackriteError, ErrorCode, hasCode, invalidOption } from '../../common/errors.js';
import { byCaller, command, option } from '../../common/option-names.js';
import type { DiskNumber } from '../../common/disk-number.js';
import { count } from '../../common/words.js';
import { standardGeometry } from '../../fat/geometry.js';
import type { Job } from '../../job/job.js';
import type { DriveAnswer, DrivePrompt } from '../../job/status.js';
import { DriveLock } from './drive-lock.js';
import { asRefusal, Drive, type DriveFingerprint, type DriveState, isSameState, type WholeDisk } from './drive.js';
import type { Rewrite } from './rewrite.js';

/** Each look at a real drive moves its head, and each look at an empty one puts errors into the kernel's log. */
const POLL_MS = { file: 100, device: 500, emptyDevice: 3000 };
/** An image of no floppy's size is likely to be a copy that is still under way. */
const SETTLE_MS = { whole: 100, odd: 1000 };
/** How often a drive that will not come to rest is looked at after the time is up. */
const MOST_LATE_LOOKS = 20;

/** Advice for a job that had nobody to ask. */
export function askOr(otherwise: string): string {
  return `${byCaller({ commandLine: 'use a terminal', library: 'answer in `onStatus`' })} or ${otherwise}`;
}

/** A refusal that the answer `accept` overrules. */
export class OverridableError extends BackriteError {
  constructor(
    code: ErrorCode,
    message: string,
    /** How to overrule it where there is nobody to ask. */
    readonly advice: string,
  ) {
    super(code, message);
  }
}

export type Absence = 'skip' | 'end';

interface Request<T> {
  place: DiskNumber;
  /** Follows "Insert". */
  wanted: string;
  /** Throws the reason why a disk will not do. `isAccepted` if that reason was an `OverridableError`, and was overruled. */
  judge(fingerprint: DriveFingerprint, isAccepted: boolean): Promise<T>;
  /** Makes `skip` and `end` possible answers, and gives their result. */
  without?(absence: Absence): T;
  /** Take a disk that does not come for the answer `end`, and not for a failure. */
  mayRunOut?: boolean;
}

export class DiskPrompter {
  /** What was last dealt with. The drive has news only when it differs from this. */
  private known?: DriveState;
  /** Why the disk that is `known` could not be written. */
  private failure?: BackriteError;

  private constructor(
    readonly drive: Drive,
    private readonly wait: number | undefined,
    private readonly job: Job,
  ) {}

  /** Refuses an unsafe drive at once. Later that only refuses a disk: a desktop may mount each as it is inserted. */
  static async open(path: string, wait: number | undefined, access: 'read' | 'write', job: Job): Promise<DiskPrompter> {
    const lock = access === 'write' ? new DriveLock(path, job) : undefined;
    try {
      await lock?.take();
      const drive = new Drive(path, job.checkpoint, lock);
      const state = await drive.look();
      if (hasCode(state, ErrorCode.UnsafeDevice)) throw state;
      return new DiskPrompter(drive, wait, job);
    } catch (error) {
      lock?.release();
      throw error;
    }
  }

  close(): void {
    this.drive.lock?.release();
  }

  async ask<T>(request: Request<T>): Promise<T> {
    let refusal = this.failure;
    for (;;) {
      const { answer, deadline } = await this.prompt(request, refusal);
      if (answer === 'skip' || answer === 'end') {
        // The disk that was refused may be the very one that is wanted next.
        if (refusal) this.known = undefined;
        return request.without!(answer);
      }
      const state = await this.watch(() => answer !== undefined || millisecondsUp() >= deadline);
      const isNew = !isSameState(state, this.known);
      const isUnanswered = !isNew && answer === undefined;
      if (!isUnanswered || !refusal) {
        this.known = state;
        this.failure = undefined;
        const isAccepted = answer === 'accept' && !isNew;
        const verdict =
          state instanceof BackriteError ? state : await request.judge(state, isAccepted).catch(asRefusal);
        if (!(verdict instanceof BackriteError)) return verdict;
        refusal = verdict;
      }
      if (!isUnanswered) continue;
      if (request.mayRunOut) return request.without!('end');
      throw this.givingUp(request, refusal);
    }
  }

  /** False if the disk failed or was changed since it was read: ask for another. */
  async write(place: DiskNumber, disk: WholeDisk, change: Rewrite): Promise<boolean> {
    const outcome = await this.drive.write(disk, change);
    if (!(outcome instanceof BackriteError)) {
      this.known = outcome;
      return outcome !== undefined;
    }
    this.job.warn('disk-written-again', this.drive.path, { number: place.number, parity: place.parity });
    this.failure = outcome;
    this.known = await this.drive.look();
    return false;
  }

  private async prompt<T>(
    request: Request<T>,
    refusal: BackriteError | undefined,
  ): Promise<{ answer?: DriveAnswer; deadline: number }> {
    const answers: DriveAnswer[] = ['retry'];
    if (request.without) answers.push('skip', 'end');
    if (refusal instanceof OverridableError) answers.push('accept');
    const deadline = millisecondsUp() + 1000 * (this.wait ?? 0);
    let answer: DriveAnswer | undefined;
    let isOver = false;
    let watching: Promise<void> | undefined;
    const stopsWatching = (): boolean => isOver || (this.wait !== undefined && millisecondsUp() >= deadline);
    // A stop that interrupts the watch reaches the job through `changeDisk`.
    const ignore = (): void => {};
    const prompt: DrivePrompt = {
      ...(refusal && { refusal: { code: refusal.code, message: refusal.message } }),
      answers: [...answers],
      answer(given) {
        if (!answers.includes(given)) throw invalidOption(`The answer must be one of: ${answers.join(', ')}.`);
        answer = given;
      },
      noticed: async () => {
        if (!isOver) watching ??= this.watch(stopsWatching).then(ignore, ignore);
        await watching;
      },
    };
    const insert = `Insert ${request.wanted} in ${this.drive.path}.`;
    const message = refusal ? `${refusal.message} ${insert}` : insert;
    try {
      await this.job.changeDisk(request.place, this.drive.path, { message, prompt });
    } finally {
      isOver = true;
      await watching;
    }
    return { answer, deadline };
  }

  /** Until the drive holds something new and has come to rest. One that never does is taken as it is in the end. */
  private async watch(isTimeUp: () => boolean): Promise<DriveState> {
    let previous: DriveState | undefined;
    let lateLooks = 0;
    for (;;) {
      await this.job.checkpoint();
      const state = await this.drive.look();
      if (isSameState(state, this.known)) {
        if (isTimeUp()) return state;
        await this.pause(state, isTimeUp);
      } else {
        if (isSameState(state, previous) || lateLooks >= MOST_LATE_LOOKS) return state;
        const isWhole = state instanceof BackriteError || state.isDevice || standardGeometry(state.size / 1024);
        await sleep(isWhole ? SETTLE_MS.whole : SETTLE_MS.odd);
      }
      if (isTimeUp()) lateLooks++;
      previous = state;
    }
  }

  /** In short steps, so that a key or a stop is heeded at once. */
  private async pause(state: DriveState, isTimeUp: () => boolean): Promise<void> {
    const forDevice = state instanceof BackriteError ? POLL_MS.emptyDevice : POLL_MS.device;
    const total = this.drive.isDevice ? forDevice : POLL_MS.file;
    for (let waited = 0; waited < total && !isTimeUp(); waited += POLL_MS.file) {
      await sleep(POLL_MS.file);
      await this.job.checkpoint();
    }
  }

  private givingUp<T>(request: Request<T>, refusal: BackriteError): BackriteError {
    const { wanted } = request;
    const ifLost = request.without ? ` If it is lost, ${command('restore', 'salvage')} goes on without it.` : '';
    const outcome = this.wait ? `Waited ${count(this.wait, 'second')} for ${wanted}` : `Cannot go on without ${wanted}`;
    const waitOption = byCaller({ commandLine: '--wait SECONDS', library: option('wait') });
    const patience = this.wait ? `pass a longer ${option('wait')}` : `pass ${waitOption}`;
    const advice =
      refusal instanceof OverridableError ? refusal.advice : `To change disks, ${askOr(patience)}.${ifLost}`;
    return new BackriteError(refusal.code, `${refusal.message} ${outcome}. ${advice}`, { cause: refusal.cause });
  }
}
