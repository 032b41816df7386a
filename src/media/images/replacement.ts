// The one way in which image files are written: under a lock, and all at once. work-folders.ts has the steps.
import { existsSync, lstatSync, mkdirSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { chmod, chown, mkdir, rename, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { BackriteError, causeOf, ErrorCode, hostError } from '../../common/errors.js';
import type { Job } from '../../job/job.js';
import { newRunId } from '../lock-owner.js';
import { type Claim, Lock } from '../lock.js';
import { flushFolder, refuseHeldOpen, writeFlushed } from './host-writes.js';
import { realPathOf } from './image-folder.js';
import { advance, finish, moveUp, pathOf, recover, type WorkFolder } from './work-folders.js';
import { EXPECTED, fingerprintOf, OBSOLETE, PEERS } from './work-folders.js';

const WRITES_AT_ONCE = 4;

/** What is to change in one folder. */
interface Change {
  work: WorkFolder;
  lock: Lock;
  /** What messages call the folder. */
  subject: string;
  added: Set<string>;
  removed: Set<string>;
  /** The files that may be replaced or removed, each with its size and time when it was looked at. */
  versions: Map<string, string | undefined>;
  hasDraft: boolean;
}

function sizeAndTimeOf(path: string): string | undefined {
  const stats = lstatSync(path, { bigint: true, throwIfNoEntry: false });
  // Inode numbers do not last on a FAT stick.
  return stats && `${stats.size} ${stats.mtimeNs}`;
}

async function guarded<T>(subject: string, action: () => Promise<T> | T): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw hostError(ErrorCode.CannotWrite, `write to ${subject}`, error);
  }
}

export class ImageReplacement {
  private readonly runId = newRunId();
  /** By the real path of the folder. */
  private readonly changes = new Map<string, Change>();
  private readonly writing: Promise<void>[] = [];
  /** The folders that this run made, deepest first. */
  private readonly created: string[] = [];
  private isCommitted = false;

  constructor(private readonly job: Job) {}

  /** Locks a whole folder, which it makes if need be. Call it first before any `claim`. */
  async claimFolder(folder: string): Promise<void> {
    await this.makeFolder(folder);
    await guarded(folder, async () => {
      if (!this.changes.has(realpathSync(folder))) await this.lock(realpathSync(folder), 'all', folder);
    });
  }

  /** What this makes goes again if nothing is committed. */
  async makeFolder(folder: string): Promise<void> {
    await guarded(folder, async () => {
      for (let path = resolve(folder); !existsSync(path) && path !== dirname(path); path = dirname(path)) {
        this.created.push(path);
      }
      if (this.created.length > 0) await mkdir(folder, { recursive: true });
    });
  }

  /** Locks single images, which need not exist. Read them only after this. */
  async claim(paths: string[], { waitSeconds = 0 } = {}): Promise<void> {
    const real: string[] = [];
    for (const path of paths) real.push(await guarded(path, () => realPathOf(path)));
    for (const [at, path] of real.entries()) {
      const folder = dirname(path);
      if (!this.changes.has(folder)) {
        const names = real.filter((other) => dirname(other) === folder).map((other) => basename(other));
        await guarded(paths[at], () => this.lock(folder, names, paths[at], waitSeconds));
      }
      this.changes.get(folder)!.versions.set(basename(path), sizeAndTimeOf(path));
    }
  }

  /** New contents for an image that was claimed. It keeps its owner and mode, and a symlink stays one. */
  async write(path: string, image: Uint8Array): Promise<void> {
    await guarded(path, async () => {
      const real = realPathOf(path);
      const draft = this.draftOf(this.changes.get(dirname(real))!, basename(real));
      await writeFlushed(draft, image);
      const old = statSync(real, { throwIfNoEntry: false });
      if (!old) return;
      // Only root can give a file away, and a USB stick has neither owners nor modes.
      await chown(draft, old.uid, old.gid).catch(() => {});
      await chmod(draft, old.mode).catch(() => {});
    });
  }

  /** A new image in a folder that was claimed. Returns before it is written; a failure surfaces in a later call. */
  async add(folder: string, name: string, image: Uint8Array): Promise<void> {
    const draft = await guarded(folder, () => this.draftOf(this.changeIn(folder), name));
    const written = guarded(folder, () => writeFlushed(draft, image));
    written.catch(() => {});
    this.writing.push(written);
    if (this.writing.length >= WRITES_AT_ONCE) await this.writing.shift();
  }

  /** Gives an image that was added another name. */
  async renameAdded(folder: string, name: string, newName: string): Promise<void> {
    await Promise.all(this.writing);
    const change = this.changeIn(folder);
    change.added.delete(name);
    await guarded(folder, () => rename(join(pathOf(change.work), name), this.draftOf(change, newName)));
  }

  remove(folder: string, name: string): void {
    const change = this.changeIn(folder);
    change.removed.add(name);
    change.versions.set(name, sizeAndTimeOf(join(folder, name)));
  }

  async commit(): Promise<void> {
    await Promise.all(this.writing);
    const changes = [...this.changes.values()].filter(({ added, removed }) => added.size + removed.size > 0);
    if (changes.length === 0) return;
    const [first] = changes;
    const isOneRename = changes.length === 1 && first.added.size === 1 && obsoleteIn(first).length === 0;
    if (!isOneRename) for (const change of changes) await guarded(change.subject, () => this.seal(change, changes));
    for (const change of changes) await guarded(change.subject, () => refuseInterference(change));
    await this.job.checkpoint();

    if (isOneRename) {
      await guarded(first.subject, () => moveUp(first.work, [...first.added][0]));
      return flushFolder(first.work.folder);
    }
    await guarded(first.subject, () => advance(first.work, 'ready'));
    this.isCommitted = true;
    for (const { work, subject } of changes) {
      await finish(work, this.job).catch((cause: unknown) => {
        const message =
          `The new set is whole, but not all of it could be moved into place at ${subject}: ${causeOf(cause)}. ` +
          'backrite reads it as it is, but other programs cannot. Run this again to finish the move.';
        throw new BackriteError(ErrorCode.CannotWrite, message, { cause });
      });
    }
  }

  /** Unlocks, and undoes whatever was not committed. Never throws. */
  async close(): Promise<void> {
    await Promise.allSettled(this.writing);
    for (const { work, lock, hasDraft } of this.changes.values()) {
      if (hasDraft && !this.isCommitted) await rm(pathOf(work), { recursive: true, force: true }).catch(() => {});
      lock.release();
    }
    // Only an empty folder can be removed so.
    for (const folder of this.created) await rmdir(folder).catch(() => {});
  }

  private async lock(folder: string, claim: Claim, subject: string, waitSeconds?: number): Promise<void> {
    const { runId } = this;
    const lock = await Lock.take({ folder, claim, runId, subject, waitSeconds, checkpoint: this.job.checkpoint });
    const work: WorkFolder = { folder, stage: 'draft', runId };
    const nothingYet = { added: new Set<string>(), removed: new Set<string>(), versions: new Map(), hasDraft: false };
    this.changes.set(folder, { work, lock, subject, ...nothingYet });
    await recover(folder, claim, this.job);
  }

  private changeIn(folder: string): Change {
    return this.changes.get(realpathSync(folder))!;
  }

  private makeDraft(change: Change): string {
    if (!change.hasDraft) mkdirSync(pathOf(change.work));
    change.hasDraft = true;
    return pathOf(change.work);
  }

  private draftOf(change: Change, name: string): string {
    change.added.add(name);
    return join(this.makeDraft(change), name);
  }

  /** Records in a draft all that another run needs in order to finish it. */
  private async seal(change: Change, all: Change[]): Promise<void> {
    const draft = this.makeDraft(change);
    const obsolete = obsoleteIn(change);
    const peers = all.filter((other) => other !== change).map(({ work }) => relative(change.work.folder, work.folder));
    const expected = [...change.added, ...obsolete].flatMap(
      (name) => fingerprintOf(join(change.work.folder, name)) ?? [],
    );
    // An empty file is an empty list, and needs no flush of its own.
    if (expected.length === 0) writeFileSync(join(draft, EXPECTED), '');
    else await writeFlushed(join(draft, EXPECTED), JSON.stringify(expected));
    if (obsolete.length > 0) await writeFlushed(join(draft, OBSOLETE), JSON.stringify(obsolete));
    if (peers.length > 0) await writeFlushed(join(draft, PEERS), JSON.stringify(peers));
    await flushFolder(draft);
    if (peers.length > 0) await flushFolder(change.work.folder);
  }
}

/** An image that has a successor goes when that takes its name. */
function obsoleteIn({ added, removed }: Change): string[] {
  return [...removed].filter((name) => !added.has(name));
}

/** Replacing a file that something else has written would undo that work. */
async function refuseInterference({ work, lock, added, removed, versions }: Change): Promise<void> {
  // Where case is ignored, a new name can lead to an old file that is spelt otherwise.
  const known = new Map([...versions].map(([name, version]) => [name.toLowerCase(), version]));
  for (const name of new Set([...added, ...removed])) {
    const path = join(work.folder, name);
    const version = sizeAndTimeOf(path);
    if (version === undefined && !versions.has(name)) continue;
    if (version !== (versions.get(name) ?? known.get(name.toLowerCase()))) {
      const message = `${path} was changed during the backup, so no image was written. Run it again when nothing else uses the images.`;
      throw new BackriteError(ErrorCode.CannotWrite, message);
    }
    if (version !== undefined) await refuseHeldOpen(path);
  }
  lock.requireHeld();
}
