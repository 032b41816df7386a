// Answers each disk change by asking for a disk in one drive, and writes that before it asks for the next.
import { BackriteError, ErrorCode, hasCode } from '../../common/errors.js';
import { MAX_NAME_BYTES } from '../../common/limits.js';
import { count, diskName } from '../../common/words.js';
import type { Geometry } from '../../fat/geometry.js';
import { BAD } from '../../fat/table.js';
import { Volume } from '../../fat/volume.js';
import type { Job } from '../../job/job.js';
import { Status } from '../../job/status.js';
import type { DiskPlan, WritableDisk } from '../../layouts/layout.js';
import {
  type Clearing,
  examineDisk,
  type ExistingDisk,
  NotADiskError,
  setAtStake,
  targetFor,
} from '../existing-disk.js';
import { requireWorthTheLoss } from '../protection.js';
import { type BackupTarget, type DiskSummary, type OldDisk, summariseDisk } from '../target.js';
import { findWrongFormat } from './device-format.js';
import type { DriveFingerprint, WholeDisk } from './drive.js';
import { NotReadyError } from './medium.js';
import type { DiskPrompter } from './prompter.js';
import { fatEntryAt } from './rewrite.js';
import { WrittenDisks } from './written-disks.js';

/** The start of an id, nothing but blanks, or text with a control character. */
const NO_NAME = /^[\da-f]{4,}$|^\s*$|\p{Cc}/iu;

interface DriveSettings extends Clearing {
  /** What to plan for until a disk has been seen. */
  geometry: Geometry;
  /** Whether the user chose that, to say that disks so large will come. */
  isSizeGiven: boolean;
}

interface Taken {
  plan: DiskPlan;
  read: WholeDisk;
  disk: ExistingDisk;
  target: WritableDisk;
}

export class DriveTarget implements BackupTarget {
  readonly allFresh = false;
  readonly ownPaths: string[];
  private readonly written = new WrittenDisks();
  private readonly disks: DiskSummary[] = [];
  private readonly oldDisks: OldDisk[] = [];
  private first?: Geometry;
  private current?: Taken;

  constructor(
    private readonly prompter: DiskPrompter,
    private readonly settings: DriveSettings,
    private readonly job: Job,
  ) {
    this.ownPaths = prompter.drive.lock!.ownPaths;
  }

  get geometry(): Geometry {
    const { geometry, isSizeGiven } = this.settings;
    if (!this.first) return geometry;
    return isSizeGiven && geometry.capacity > this.first.capacity ? geometry : this.first;
  }

  get mayReplace(): boolean {
    return Boolean(this.settings.replace || this.settings.erase);
  }

  /** No disk has been seen when the new set needs its name, so that is `set` itself, unless it may be an id. */
  get oldName(): string | undefined {
    const { replace, set = '' } = this.settings;
    const isName = !NO_NAME.test(set) && Buffer.byteLength(set) <= MAX_NAME_BYTES;
    return replace && isName ? set : undefined;
  }

  async take(plan: DiskPlan): Promise<WritableDisk> {
    const judge = (fingerprint: DriveFingerprint): Promise<Taken> => this.judge(fingerprint, plan);
    this.current = await this.prompter.ask({ place: plan, wanted: diskName(plan), judge });
    const { disk, target } = this.current;
    if (this.settings.erase || disk.losesFiles) this.job.report(Status.Erasing, this.prompter.drive.path);
    this.first ??= disk.geometry;
    return target;
  }

  async commit({ volume }: WritableDisk): Promise<boolean> {
    const { plan, read, disk } = this.current!;
    const { path } = this.prompter.drive;
    if (disk.losesFiles) {
      const old = { image: read.image, unreadable: read.unreadable, volume: Volume.open(read.image) };
      const oldSet = disk.held ? setAtStake(path, old, disk.held, this.settings.erase) : [];
      await requireWorthTheLoss(`The disk in ${path}`, oldSet, this.settings.protection, this.oldDisks.length === 0);
    }
    if (!(await this.prompter.write(plan, read, { cleared: disk.cleared, volume }))) return false;
    if (disk.held) this.oldDisks.push({ identity: disk.held, path });
    this.written.add(plan, volume.image);
    this.disks.push(summariseDisk(plan, path, volume));
    return true;
  }

  finish(): ReturnType<BackupTarget['finish']> {
    return Promise.resolve({ disks: this.disks, oldDisks: this.oldDisks });
  }

  /** Nothing can be undone: the disks that were written have left the drive. */
  close(): Promise<void> {
    this.prompter.close();
    return Promise.resolve();
  }

  private async judge(fingerprint: DriveFingerprint, plan: DiskPlan): Promise<Taken> {
    const { drive } = this.prompter;
    const subject = `The disk in ${drive.path}`;
    const read = await drive.read(fingerprint);
    this.written.refuse(subject, read.image);
    const disk = this.examine(subject, read);
    const wrongFormat = findWrongFormat(fingerprint, disk.geometry);
    if (wrongFormat) throw new BackriteError(ErrorCode.WrongDisk, `${subject} ${wrongFormat}`);
    return { plan, read, disk, target: targetFor(subject, disk, plan, this.settings.codepage) };
  }

  private examine(subject: string, { image, unreadable }: WholeDisk): ExistingDisk {
    const { path } = this.prompter.drive;
    const refuseUnreadable = (sectors: number[]): void => {
      if (sectors.length === 0) return;
      throw new NotReadyError(`${count(sectors.length, 'sector')} of the disk in ${path} cannot be read.`);
    };
    let disk: ExistingDisk;
    try {
      disk = examineDisk(subject, image, this.settings);
    } catch (error) {
      // What could not be read is zeros here, and explains whatever else seems wrong.
      if (!hasCode(error, ErrorCode.SetExists)) refuseUnreadable(unreadable);
      if (error instanceof NotADiskError) throw new NotReadyError(`the disk in ${path} is ${error.what}`);
      throw error;
    }
    const kept = disk.needsFormat ? undefined : disk.cleared;
    refuseUnreadable(unreadable.filter((sector) => !kept || fatEntryAt(kept, sector) !== BAD));
    return disk;
  }
}
