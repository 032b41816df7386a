// The hidden folders through which images change from one set to the next all at once.
//
// New images are written and flushed in a DRAFT beside the place where each belongs. Renaming one draft to READY is the
// moment at which the new set takes the place of the old, in every folder that the run writes to. Then the other drafts
// become READY, the old images go, READY becomes MOVING, and the new images move up. If the run is killed at any point,
// readers still find one whole set, and the next run that writes there finishes the move. A file that was put
// there in between is neither overwritten nor removed.
import { createHash } from 'node:crypto';
import { closeSync, constants, existsSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { orNothing } from '../../common/errors.js';
import type { Notes } from '../../common/findings/notes.js';
import { readFully } from '../../common/read-fully.js';
import { isRunning } from '../../files/host.js';
import { type Claim, hasLock } from '../lock.js';
import { flushFolder, retryWhileBusy } from './host-writes.js';

export const WORK_PREFIX = '.backrite-';
/** In a work folder, as JSON: the names of the images that are to go. */
export const OBSOLETE = `${WORK_PREFIX}obsolete`;
/** Likewise: the paths, from the folder above it, of the other folders that the run writes to. */
export const PEERS = `${WORK_PREFIX}peers`;
/** Likewise: the fingerprints of the files that may be overwritten or removed. */
export const EXPECTED = `${WORK_PREFIX}expected`;
/** Enough for the FAT, the directory and a set's header. */
const FINGERPRINT_BYTES = 64 * 1024;

/** Version 1.0 called a draft `new-PID-…`, and gave the later stages no run id. */
const WORK_NAME = /^\.backrite-(draft|ready|moving|discarded|new)(?:-(.*))?$/;
type Stage = 'draft' | 'ready' | 'moving' | 'discarded' | 'new';

export interface WorkFolder {
  /** The folder whose images it changes. */
  folder: string;
  stage: Stage;
  runId?: string;
}

export function pathOf({ folder, stage, runId }: WorkFolder): string {
  return join(folder, WORK_PREFIX + stage + (runId === undefined ? '' : `-${runId}`));
}

function workFoldersIn(folder: string): WorkFolder[] {
  return readdirSync(folder).flatMap((name) => {
    const [, stage, runId] = WORK_NAME.exec(name) ?? [];
    return stage ? { folder, stage: stage as Stage, runId } : [];
  });
}

function listIn(work: WorkFolder, name: string): string[] {
  try {
    return JSON.parse(readFileSync(join(pathOf(work), name), 'utf8')) as string[];
  } catch (error) {
    // A list that is cut short belongs to a draft that was never finished.
    if (error instanceof SyntaxError || !existsSync(join(pathOf(work), name))) return [];
    throw error;
  }
}

function peersOf(work: WorkFolder, stage: Stage): WorkFolder[] {
  const peers = listIn(work, PEERS).map((path) => ({ folder: resolve(work.folder, path), stage, runId: work.runId }));
  return peers.filter((peer) => existsSync(pathOf(peer)));
}

function isCommitted(work: WorkFolder): boolean {
  if (work.stage === 'draft') return peersOf(work, 'ready').length > 0;
  return work.stage === 'ready' || work.stage === 'moving';
}

const imagesIn = (work: WorkFolder): string[] =>
  readdirSync(pathOf(work)).filter((name) => !name.startsWith(WORK_PREFIX));

/** By contents, since times do not survive a copy of the folder. Nothing if there is no file to read. */
export function fingerprintOf(path: string): string | undefined {
  return orNothing(() => {
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      const start = Buffer.alloc(FINGERPRINT_BYTES);
      readFully(descriptor, start, 0);
      return createHash('sha256').update(start).digest('hex');
    } finally {
      closeSync(descriptor);
    }
  });
}

/** Tells whether a name is held by a file that the run did not know of. Older releases kept no list to tell by. */
function newcomerTest(work: WorkFolder): (name: string) => boolean {
  if (!existsSync(join(pathOf(work), EXPECTED))) return () => false;
  const expected = new Set(listIn(work, EXPECTED));
  return (name) => {
    const path = join(work.folder, name);
    if (!existsSync(path)) return false;
    const found = fingerprintOf(path);
    // It may be the new image itself, copied up by hand.
    return found === undefined || (!expected.has(found) && found !== fingerprintOf(join(pathOf(work), name)));
  };
}

function obsoleteNames(work: WorkFolder): string[] {
  const isNewcomer = newcomerTest(work);
  return listIn(work, OBSOLETE).filter((name) => !isNewcomer(name));
}

/** For each new image, the name that it is to have: its own, unless a newcomer has that. */
function destinationsOf(work: WorkFolder): [name: string, destination: string][] {
  const isNewcomer = newcomerTest(work);
  return imagesIn(work).map((name) => {
    if (!isNewcomer(name)) return [name, name];
    let destination = `moved-${name}`;
    while (existsSync(join(work.folder, destination))) destination = `moved-${destination}`;
    return [name, destination];
  });
}

/** What unfinished moves will do to a folder: for a name, the file that is to have it, or `null` if it is to go. */
export function pendingChanges(realFolder: string): Map<string, string | null> {
  const changes = new Map<string, string | null>();
  for (const work of workFoldersIn(realFolder).filter(isCommitted)) {
    if (work.stage !== 'moving') for (const name of obsoleteNames(work)) changes.set(name, null);
    for (const [name, destination] of destinationsOf(work)) changes.set(destination, join(pathOf(work), name));
  }
  return changes;
}

export async function advance(work: WorkFolder, stage: Stage): Promise<void> {
  await retryWhileBusy(() => rename(pathOf(work), pathOf({ ...work, stage })));
  work.stage = stage;
  await flushFolder(work.folder);
}

export async function moveUp(work: WorkFolder, name: string, destination: string = name): Promise<void> {
  await retryWhileBusy(() => rename(join(pathOf(work), name), join(work.folder, destination)));
}

/** Carries a committed change to its end in one folder. */
export async function finish(work: WorkFolder, notes: Notes): Promise<void> {
  if (work.stage === 'draft' && existsSync(pathOf(work))) await advance(work, 'ready');
  if (work.stage !== 'moving') {
    work.stage = 'ready';
    // Without this folder, nothing would show that the other drafts count.
    for (const peer of peersOf(work, 'draft')) await advance(peer, 'ready');
    const obsolete = new Set(obsoleteNames(work));
    const going = readdirSync(work.folder).filter((name) => obsolete.has(name));
    for (const name of going) await retryWhileBusy(() => rm(join(work.folder, name)));
    if (going.length > 0) await flushFolder(work.folder);
    await advance(work, 'moving');
  }
  for (const [name, destination] of destinationsOf(work)) {
    await moveUp(work, name, destination);
    if (destination !== name) notes.warn('moved-aside', join(work.folder, destination), { name });
  }
  await flushFolder(work.folder);
  await rm(pathOf(work), { recursive: true });
}

function isInUse({ folder, stage, runId }: WorkFolder): boolean {
  if (runId === undefined) return false;
  return stage === 'new' ? isRunning(parseInt(runId)) : hasLock(folder, runId);
}

async function discard(work: WorkFolder): Promise<void> {
  try {
    // Its run may only be suspended, and must not commit half a draft when it wakes.
    if (work.stage === 'draft') await advance(work, 'discarded');
    await rm(pathOf(work), { recursive: true, force: true });
  } catch {
    // It is another user's, or another run is clearing it away too. Nothing reads it.
  }
}

function touches(work: WorkFolder, claim: Claim): boolean {
  if (claim === 'all') return true;
  const names = [...imagesIn(work), ...listIn(work, OBSOLETE)].map((name) => name.toLowerCase());
  return claim.some((name) => names.includes(name.toLowerCase()));
}

/** Finishes or clears away what killed runs left. Only for the holder of a lock on `claim`. */
export async function recover(realFolder: string, claim: Claim, notes: Notes): Promise<void> {
  for (const work of workFoldersIn(realFolder)) {
    // A run that has just ended removed its folder before its lock.
    if (isInUse(work) || !existsSync(pathOf(work))) continue;
    if (!isCommitted(work)) {
      await discard(work);
      continue;
    }
    const isInTheWay = touches(work, claim);
    await finish(work, notes).catch((error: unknown) => {
      if (isInTheWay) throw error;
    });
  }
}
