// Keeps two runs from writing to one place.
//
// A run first makes a lock file of its own, and then looks for those of others, so of two runs at least one sees the
// other. That needs no links and no help from the system, and so works on a FAT stick. A lock grows while its run
// lives, which shows that a run on another machine has ended.
import {
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { millisecondsUp } from '../common/clock.js';
import { BackriteError, ErrorCode, orNothing } from '../common/errors.js';
import { stateOfRun } from './lock-owner.js';

const LOCK_PREFIX = '.backrite-lock-';
const HEARTBEAT_MS = 500;
const SILENCE_MS = 4000;
const LOOK_MS = 50;
/** Two runs that start together both step back, and then one is the quicker. */
const TIE_MS = 300;

/** The files of a folder that a run will change. */
export type Claim = string[] | 'all';

export interface LockRequest {
  folder: string;
  claim: Claim;
  runId: string;
  /** What a refusal calls the place. */
  subject: string;
  /** How long to wait for another run to end. */
  waitSeconds?: number;
  checkpoint: () => Promise<void>;
}

/** The lock of a run that has ended can stay, if it is another user's. */
export function hasLock(folder: string, runId: string): boolean {
  return existsSync(join(folder, LOCK_PREFIX + runId)) && stateOfRun(runId) !== 'ended';
}

function overlaps(lockPath: string, claim: Claim): boolean {
  if (claim === 'all') return true;
  try {
    const other = JSON.parse(readFileSync(lockPath, 'utf8')) as Claim;
    const names = new Set(claim.map((name) => name.toLowerCase()));
    return other === 'all' || other.some((name) => names.has(name.toLowerCase()));
  } catch {
    // It is still being written, unless its run has just ended.
    return existsSync(lockPath);
  }
}

async function isGrowing(lockPath: string, checkpoint: () => Promise<void>): Promise<boolean> {
  const sizeNow = (): number | undefined => statSync(lockPath, { throwIfNoEntry: false })?.size;
  const first = sizeNow();
  for (let waited = 0; waited < SILENCE_MS; waited += LOOK_MS) {
    await sleep(LOOK_MS);
    await checkpoint();
    const size = sizeNow();
    if (size === undefined) return false;
    if (size !== first) return true;
  }
  return false;
}

/** One that stays blocks nobody, once its run has ended. */
const remove = (lockPath: string): void => orNothing(() => rmSync(lockPath));

/** Also clears away the locks of runs that have ended. */
async function hasRival({ folder, claim, runId, checkpoint }: LockRequest): Promise<boolean> {
  for (const name of readdirSync(folder)) {
    if (!name.startsWith(LOCK_PREFIX) || name === LOCK_PREFIX + runId) continue;
    const path = join(folder, name);
    const state = stateOfRun(name.slice(LOCK_PREFIX.length));
    if (state !== 'ended' && !overlaps(path, claim)) continue;
    if (state === 'running') return true;
    if (state === 'unknown' && (await isGrowing(path, checkpoint))) return true;
    remove(path);
  }
  return false;
}

export class Lock {
  readonly path: string;
  private descriptor?: number;
  private heartbeat?: NodeJS.Timeout;

  private constructor(private readonly request: LockRequest) {
    this.path = join(request.folder, LOCK_PREFIX + request.runId);
  }

  static async take(request: LockRequest): Promise<Lock> {
    const deadline = millisecondsUp() + TIE_MS + 1000 * (request.waitSeconds ?? 0);
    const lock = new Lock(request);
    while (!(await lock.tryToTake())) {
      if (millisecondsUp() > deadline) {
        const message = `Another run of backrite is writing to ${request.subject}. Wait until it ends, or write elsewhere.`;
        throw new BackriteError(ErrorCode.CannotWrite, message);
      }
      await sleep(Math.random() * 2 * LOOK_MS);
      await request.checkpoint();
    }
    return lock;
  }

  /** A run that was suspended for long can be taken for one that has ended. */
  requireHeld(): void {
    if (existsSync(this.path)) return;
    const message = `Something else has taken over ${this.request.subject} during this run. Run it again.`;
    throw new BackriteError(ErrorCode.CannotWrite, message);
  }

  release(): void {
    clearInterval(this.heartbeat);
    if (this.descriptor === undefined) return;
    closeSync(this.descriptor);
    this.descriptor = undefined;
    remove(this.path);
  }

  private async tryToTake(): Promise<boolean> {
    let isTaken = false;
    try {
      this.descriptor = openSync(this.path, 'ax');
      writeFileSync(this.descriptor, JSON.stringify(this.request.claim));
      // If the place is full or gone, writing the images will say so.
      this.heartbeat = setInterval(() => orNothing(() => writeSync(this.descriptor!, ' ')), HEARTBEAT_MS).unref();
      isTaken = !(await hasRival(this.request));
      return isTaken;
    } finally {
      if (!isTaken) this.release();
    }
  }
}
