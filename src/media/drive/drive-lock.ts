// Keeps other runs from a drive, and from every image that has been in it, until the job ends.
//
// Locks in the temporary folder stand for the drive: its path need not exist, and its folder may be read-only. A lock
// beside each image is the one that runs into that folder, or onto that image, look for.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { BackriteError, ErrorCode, hostError } from '../../common/errors.js';
import { fileIdentity } from '../../common/file-identity.js';
import type { Job } from '../../job/job.js';
import { workPaths } from '../images/image-folder.js';
import { recover } from '../images/work-folders.js';
import { deviceNumber, fileBehind } from '../kernel.js';
import { newRunId } from '../lock-owner.js';
import { Lock } from '../lock.js';
import { builtInDriveOf } from './built-in-drive.js';

interface Names {
  /** All that another run may know the drive or its disk by. */
  names: Set<string>;
  /** The image file, if the disk is one. */
  image?: string;
}

function namesOf(path: string): Names {
  const found: Names = { names: new Set([resolve(path)]) };
  try {
    found.names.add(join(realpathSync(dirname(path)), basename(path)));
    const stats = statSync(path, { bigint: true });
    if (stats.isBlockDevice()) found.names.add(`device ${builtInDriveOf(stats) ?? deviceNumber(stats)}`);
    // Only then, since the number of a file that was deleted soon goes to another.
    if (stats.isFile() && stats.nlink > 1n) found.names.add(`file ${fileIdentity(stats)}`);
    found.image = fileBehind(path, stats);
    if (found.image !== undefined) found.names.add(found.image);
  } catch {
    // The drive is empty.
  }
  return found;
}

export class DriveLock {
  private readonly locks = new Map<string, Lock>();
  /** Those for the disk that is in the drive. */
  private current: Lock[] = [];
  private image?: string;

  constructor(
    private readonly path: string,
    private readonly job: Job,
  ) {}

  /** What must stay out of a backup. */
  get ownPaths(): string[] {
    const beside = this.image === undefined ? [] : [this.image, ...workPaths(dirname(this.image))];
    return [this.path, ...beside, ...this.current.map((lock) => lock.path)];
  }

  /** Locks whatever the drive holds now. Read that only after this. Throws if another run has it. */
  async take(): Promise<void> {
    const { names, image } = namesOf(this.path);
    this.image = image;
    this.current = [];
    for (const name of names) await this.hold(tmpdir(), name);
    if (image !== undefined && (await this.hold(dirname(image), basename(image)))) {
      // A move that a killed run left would later undo what is written now.
      await recover(dirname(image), [basename(image)], this.job).catch((error: unknown) => {
        throw hostError(ErrorCode.CannotWrite, `write to ${dirname(image)}`, error);
      });
    }
    if (this.current.length === 0) this.job.warn('drive-not-locked', this.path, { folder: tmpdir() });
  }

  requireHeld(): void {
    for (const lock of this.current) lock.requireHeld();
  }

  release(): void {
    for (const lock of this.locks.values()) lock.release();
  }

  /** False if no file can be made in the folder. */
  private async hold(folder: string, name: string): Promise<boolean> {
    const key = JSON.stringify([folder, name]);
    let lock = this.locks.get(key);
    // A disk may have been changed together with its folder.
    if (!lock || !existsSync(lock.path)) {
      lock?.release();
      try {
        const { checkpoint } = this.job;
        lock = await Lock.take({ folder, claim: [name], runId: newRunId(), subject: this.path, checkpoint });
      } catch (error) {
        if (error instanceof BackriteError) throw error;
        return false;
      }
      this.locks.set(key, lock);
    }
    this.current.push(lock);
    return true;
  }
}
