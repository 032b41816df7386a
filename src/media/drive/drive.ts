// One place where disks are changed. It is held open only while it is read or written, so a disk can leave at any time.
import { statSync } from 'node:fs';
import type { Disk } from '../../common/disk.js';
import { BackriteError, causeOf, ErrorCode, hasCode, orNothing } from '../../common/errors.js';
import { describeContainer } from '../../containers/table.js';
import { SECTOR, START_BYTES } from '../../fat/geometry.js';
import { identifyByStart } from '../../layouts/registry.js';
import { mapfileOf } from '../images/image-file.js';
import type { DriveLock } from './drive-lock.js';
import { type Access, agree, Medium, NotReadyError, readSectors } from './medium.js';
import { type Rewrite, rewrite } from './rewrite.js';

/** Enough of a disk to notice when another takes its place. */
export interface DriveFingerprint {
  start: Disk;
  size: number;
  version: string;
  isDevice: boolean;
  builtInDrive?: number;
}

/** A disk, or why there is none to be used. */
export type DriveState = DriveFingerprint | BackriteError;

export interface WholeDisk extends Disk {
  fingerprint: DriveFingerprint;
  /** What the drive is, if it is a file whose bytes are not simply the disk's. Follows "The disk is". */
  container?: string;
}

/** An error that another disk may get past. Any other is thrown on. */
export function asRefusal(error: unknown): BackriteError {
  if (error instanceof BackriteError && error.code !== ErrorCode.Aborted) return error;
  throw error;
}

const kindOf = (error: BackriteError): unknown => (error instanceof NotReadyError ? error.state : error.code);

export function isSameState(one: DriveState, other: DriveState | undefined): boolean {
  if (other === undefined) return false;
  if (one instanceof BackriteError) return other instanceof BackriteError && kindOf(one) === kindOf(other);
  if (other instanceof BackriteError) return false;
  return one.version === other.version && agree(one.start, other.start);
}

function containerAt(path: string, image: Buffer): string | undefined {
  const mapfile = mapfileOf(path);
  if (mapfile) return `a rescued one, by its mapfile ${mapfile}. Use another.`;
  // A disk of a set is one even if its damaged boot sector reads like a container's signature.
  return identifyByStart(image.subarray(0, START_BYTES)) ? undefined : describeContainer(image);
}

export class Drive {
  constructor(
    readonly path: string,
    private readonly checkpoint: () => Promise<void>,
    /** Only a drive that is written to has one. */
    readonly lock?: DriveLock,
  ) {}

  get isDevice(): boolean {
    return orNothing(() => statSync(this.path).isBlockDevice()) ?? false;
  }

  look(): Promise<DriveState> {
    return this.withMedium(this.lock ? 'write' : 'read', (medium) => this.fingerprint(medium)).catch(asRefusal);
  }

  /** Throws `DriveNotReady` unless the disk with this fingerprint stays in the drive throughout. */
  async read(fingerprint: DriveFingerprint): Promise<WholeDisk> {
    await this.lock?.take();
    const disk = await this.withMedium(this.lock ? 'writeAlone' : 'read', async (medium) => {
      const sectors = await readSectors(medium, medium.size, this.checkpoint);
      const isUnchanged = agree(sectors, fingerprint.start) && (await this.holds(medium, fingerprint));
      if (isUnchanged) return sectors;
      throw new NotReadyError(`the disk in ${this.path} was changed while it was read.`);
    });
    const container = fingerprint.isDevice ? undefined : containerAt(this.path, disk.image);
    if (container && this.lock) throw new NotReadyError(`the disk in ${this.path} is ${container}`);
    return { ...disk, fingerprint, container };
  }

  /** The disk as it is afterwards, or how it failed; nothing if it left the drive before anything was written. */
  async write(disk: WholeDisk, change: Rewrite): Promise<DriveState | undefined> {
    const medium = await Medium.open(this.path, 'writeAlone').catch(() => undefined);
    try {
      if (!medium || !(await this.holds(medium, disk.fingerprint))) return undefined;
      this.lock!.requireHeld();
      return await this.rewrite(medium, disk, change);
    } finally {
      await medium?.close();
    }
  }

  private async rewrite(medium: Medium, disk: WholeDisk, change: Rewrite): Promise<DriveState> {
    try {
      await rewrite(medium, disk, change, this.checkpoint);
      if (!(await medium.isInDrive())) throw new Error('it was taken out');
      return await this.fingerprint(medium, Math.max(medium.size, change.volume.geometry.imageSize));
    } catch (error) {
      if (hasCode(error, ErrorCode.Aborted)) throw error;
      const cause = error instanceof NotReadyError ? 'it can no longer be read' : causeOf(error);
      const message = `The disk in ${this.path} failed: ${cause}. Set it aside.`;
      return new BackriteError(ErrorCode.CannotWrite, message, { cause: error });
    }
  }

  private async holds(medium: Medium, fingerprint: DriveFingerprint): Promise<boolean> {
    try {
      return isSameState(await this.fingerprint(medium), fingerprint) && (await medium.isInDrive());
    } catch (error) {
      if (error instanceof NotReadyError) return false;
      throw error;
    }
  }

  private async fingerprint(medium: Medium, size: number = medium.size): Promise<DriveFingerprint> {
    const start = await readSectors(medium, Math.min(size, START_BYTES), this.checkpoint);
    if (start.unreadable.length * SECTOR >= start.image.length) {
      throw new NotReadyError(`the disk in ${this.path} cannot be read. It may be unformatted.`, 'unreadable');
    }
    const { isDevice, builtInDrive } = medium;
    return { start, size, version: await medium.version(), isDevice, builtInDrive };
  }

  private async withMedium<T>(access: Access, work: (medium: Medium) => Promise<T>): Promise<T> {
    const medium = await Medium.open(this.path, access);
    try {
      return await work(medium);
    } finally {
      await medium.close();
    }
  }
}
