// The disk that is in a drive, held open. Reads and writes go past the system's cache, which knows of no disk change.
import { type BigIntStats, constants } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import type { Disk } from '../../common/disk.js';
import { BackriteError, causeOf, ErrorCode, systemCode } from '../../common/errors.js';
import { fileIdentity } from '../../common/file-identity.js';
import { span } from '../../common/words.js';
import { roundUp, SECTOR } from '../../fat/geometry.js';
import { OPEN_ALONE, retryWhileBusy } from '../images/host-writes.js';
import { inUse, isWriteProtected } from '../kernel.js';
import { builtInDriveOf } from './built-in-drive.js';
import { guardedSize, guardKind } from './guard.js';

/** Node has no name for Linux's "no medium found". */
const ENOMEDIUM = -123;
/** A cylinder of a 1.44M disk: few enough that a stop is prompt, and that one bad sector slows down little else. */
export const SECTORS_AT_ONCE = 36;

/** With `writeAlone`, Windows refuses a file that another program has open, and keeps others out meanwhile. */
export type Access = 'read' | 'write' | 'writeAlone';

const FLAGS: Record<Access, number> = {
  read: constants.O_RDONLY,
  write: constants.O_RDWR,
  writeAlone: constants.O_RDWR | OPEN_ALONE,
};

export class NotReadyError extends BackriteError {
  constructor(
    cause: string,
    /** Tells the states of a drive apart, so that a change from one to another is noticed. */
    readonly state?: 'noPath' | 'noDisk' | 'writeProtected' | 'heldOpen' | 'cannotOpen' | 'unreadable',
  ) {
    super(ErrorCode.DriveNotReady, `DRIVE NOT READY: ${cause}`);
  }
}

const noDisk = (path: string, more = ''): BackriteError =>
  new NotReadyError(`there is no disk in ${path}${more}.`, 'noDisk');

function writeProtected(path: string): BackriteError {
  return new NotReadyError(`the disk in ${path} is write-protected.`, 'writeProtected');
}

function openFailure(path: string, stats: BigIntStats | undefined, error: unknown): BackriteError {
  if (error instanceof BackriteError) return error;
  if ((error as { errno?: number }).errno === ENOMEDIUM) return noDisk(path);
  switch (systemCode(error)) {
    case 'EBUSY':
      if (stats?.isBlockDevice()) return inUse(path);
      return new NotReadyError(`another program has ${path} open. Close it there.`, 'heldOpen');
    case 'EROFS':
      return writeProtected(path);
    case 'ENOENT':
      return new NotReadyError(`there is no disk, because ${path} does not exist.`, 'noPath');
    case 'ENXIO':
      // The floppy driver reads the first sectors as it opens, and has one error for all that can go wrong.
      return noDisk(path, ', or its start is unformatted or unreadable');
    default:
      return new NotReadyError(`${path} cannot be opened: ${causeOf(error)}.`, 'cannotOpen');
  }
}

/** Direct I/O needs memory that starts on a page. A Buffer's does not; a resizable ArrayBuffer's does. */
function pageAligned(length: number): Buffer {
  const Resizable = ArrayBuffer as new (length: number, options: { maxByteLength: number }) => ArrayBuffer;
  return Buffer.from(new Resizable(length, { maxByteLength: length }), 0, length);
}

/** Not every file system has direct I/O in units of one sector. Every block device that can be a floppy has. */
async function openFile(path: string, flags: number, transfer: Buffer): Promise<FileHandle> {
  let handle: FileHandle | undefined;
  try {
    handle = await open(path, flags | constants.O_DIRECT);
    await handle.read(transfer, 0, SECTOR, SECTOR);
    return handle;
  } catch (error) {
    if (handle && systemCode(error) !== 'EINVAL') return handle;
    await handle?.close();
    return retryWhileBusy(() => open(path, flags));
  }
}

/** Until a device is opened, /sys has the size and the write protection of the disk that was in it before. */
async function noticeNewDisk(path: string, stats: BigIntStats): Promise<void> {
  guardKind(path, stats);
  try {
    await (await open(path, constants.O_RDONLY)).close();
  } catch (error) {
    // Nobody should be led to give themselves the rights to a hard disk.
    if (systemCode(error) === 'EACCES' && builtInDriveOf(stats) === undefined) guardedSize(path, stats);
    throw error;
  }
}

export class Medium {
  readonly isDevice: boolean;
  readonly builtInDrive: number | undefined;
  /** When it was opened. */
  readonly size: number;

  private constructor(
    readonly path: string,
    private readonly handle: FileHandle,
    private readonly stats: BigIntStats,
    private readonly transfer: Buffer,
  ) {
    this.isDevice = stats.isBlockDevice();
    this.builtInDrive = builtInDriveOf(stats);
    // Again, since the path may lead elsewhere by now.
    this.size = guardedSize(path, stats);
    if (this.size === 0) throw noDisk(path, this.isDevice ? '' : ': the file is empty, and needs the size of a floppy');
  }

  /** Throws `UnsafeDevice` or `DriveNotReady`. */
  static async open(path: string, access: Access): Promise<Medium> {
    let found: BigIntStats | undefined;
    let handle: FileHandle | undefined;
    try {
      found = await stat(path, { bigint: true });
      if (found.isBlockDevice()) await noticeNewDisk(path, found);
      guardedSize(path, found);
      if (access !== 'read' && isWriteProtected(found)) throw writeProtected(path);
      const transfer = pageAligned(SECTORS_AT_ONCE * SECTOR);
      // With O_EXCL the kernel refuses a device that is mounted anywhere, and lets nobody mount it meanwhile.
      handle = found.isFile()
        ? await openFile(path, FLAGS[access], transfer)
        : await open(path, FLAGS[access] | constants.O_DIRECT | constants.O_EXCL);
      return new Medium(path, handle, await handle.stat({ bigint: true }), transfer);
    } catch (error) {
      await handle?.close();
      throw openFailure(path, found, error);
    }
  }

  /** Changes whenever an image file is replaced or touched. A device has only its size and contents to go by. */
  async version(): Promise<string> {
    if (this.isDevice) return String(this.size);
    const { dev, ino, size, mtimeNs, ctimeNs } = await this.handle.stat({ bigint: true });
    return [dev, ino, size, mtimeNs, ctimeNs].join();
  }

  /** False once the path leads to another file. */
  async isInDrive(): Promise<boolean> {
    const there = await stat(this.path, { bigint: true }).catch(() => undefined);
    return there !== undefined && fileIdentity(there) === fileIdentity(this.stats);
  }

  /** `offset` is that of a sector. At most `SECTORS_AT_ONCE`, as for a write. */
  async read(offset: number, length: number): Promise<Buffer> {
    const { bytesRead } = await this.handle.read(this.transfer, 0, roundUp(length, SECTOR), offset);
    if (bytesRead < length) throw new Error('the disk ends too soon');
    return Buffer.from(this.transfer.subarray(0, length));
  }

  /** Whole sectors. */
  async write(offset: number, data: Buffer): Promise<void> {
    const length = data.copy(this.transfer);
    const { bytesWritten } = await this.handle.write(this.transfer, 0, length, offset);
    if (bytesWritten < data.length) throw new Error('only a part of the data was written');
  }

  flush(): Promise<void> {
    return this.handle.sync();
  }

  /** Whatever matters was flushed and read back before. */
  close(): Promise<void> {
    return this.handle.close().catch(() => {});
  }
}

// Reads a disk that may have bad sectors, and compares what was read.

const TRIES = 3;

export const sectorOf = (image: Buffer, sector: number): Buffer =>
  image.subarray(sector * SECTOR, (sector + 1) * SECTOR);

export const sectorNumbers = (length: number): number[] => span(0, Math.ceil(length / SECTOR) - 1);

/** The first `length` bytes of a disk. */
export async function readSectors(medium: Medium, length: number, checkpoint: () => Promise<void>): Promise<Disk> {
  const image = Buffer.alloc(length);
  const unreadable: number[] = [];
  const tryToRead = async (first: number, count: number, tries: number): Promise<boolean> => {
    const target = image.subarray(first * SECTOR, (first + count) * SECTOR);
    for (let tried = 0; tried < tries; tried++) {
      await checkpoint();
      const data = await medium.read(first * SECTOR, target.length).catch(() => undefined);
      if (!data) continue;
      data.copy(target);
      return true;
    }
    return false;
  };
  const all = sectorNumbers(length);
  for (let first = 0; first < all.length; first += SECTORS_AT_ONCE) {
    if (await tryToRead(first, SECTORS_AT_ONCE, 1)) continue;
    for (const sector of all.slice(first, first + SECTORS_AT_ONCE)) {
      if (!(await tryToRead(sector, 1, TRIES))) unreadable.push(sector);
    }
  }
  return { image, unreadable };
}

/** Whether two reads agree wherever both succeeded. A weak sector that comes and goes does not make another disk. */
export function agree(one: Disk, other: Disk): boolean {
  const unknown = new Set([...one.unreadable, ...other.unreadable]);
  return sectorNumbers(Math.min(one.image.length, other.image.length)).every(
    (sector) => unknown.has(sector) || sectorOf(one.image, sector).equals(sectorOf(other.image, sector)),
  );
}
