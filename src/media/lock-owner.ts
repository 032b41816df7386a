// Says whether the run that made a lock is still going. A process id alone cannot: ids are used again, and a stick or
// a shared folder also holds locks of other machines.
import { createHash, randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { orNothing } from '../common/errors.js';
import { isRunning } from '../files/host.js';
import { kernelFile } from './kernel.js';

const NOT_KNOWN = 'x';
/** In /proc/PID/stat, counted from the field after the program's name. */
const STATE_FIELD = 0;
const START_TIME_FIELD = 19;

/** The same for processes that can see each other's ids. */
function machineId(): string {
  const hash = createHash('sha256').update(hostname());
  // Only Linux has these.
  orNothing(() =>
    hash.update(readlinkSync('/proc/self/ns/pid')).update(kernelFile('/proc/sys/kernel/random/boot_id') ?? ''),
  );
  return hash.digest('hex').slice(0, 8);
}

function statusOf(pid: number): string[] | undefined {
  const line = kernelFile(`/proc/${pid}/stat`);
  return line?.slice(line.lastIndexOf(')') + 2).split(' ');
}

/** Names one run's lock and its hidden folders. */
export function newRunId(): string {
  const started = statusOf(process.pid)?.[START_TIME_FIELD] ?? NOT_KNOWN;
  return [process.pid, started, machineId(), randomBytes(4).toString('hex')].join('-');
}

export function stateOfRun(runId: string): 'running' | 'ended' | 'unknown' {
  const [pid, started, machine] = runId.split('-');
  if (machine !== machineId()) return 'unknown';
  if (!isRunning(Number(pid))) return 'ended';
  const status = statusOf(Number(pid));
  if (!status || started === NOT_KNOWN) return 'unknown';
  const isZombie = status[STATE_FIELD] === 'Z';
  return status[START_TIME_FIELD] === started && !isZombie ? 'running' : 'ended';
}
