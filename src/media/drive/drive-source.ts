// The disks of one set, as a person feeds them to a drive. Each is asked for once at most.
import { randomBytes } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DiskNumber } from '../../common/disk-number.js';
import { BackriteError, ErrorCode, hostError } from '../../common/errors.js';
import { MAX_DISKS } from '../../common/limits.js';
import { diskName } from '../../common/words.js';
import { Volume } from '../../fat/volume.js';
import type { Job } from '../../job/job.js';
import type { DiskIdentity, DiskSource, LoadedDisk } from '../../layouts/layout.js';
import { layoutNamed } from '../../layouts/registry.js';
import { headOf, setName } from '../../sets/identity.js';
import { warnOfState } from '../images/image-source.js';
import { DiskChecker, type InsertedDisk, isWanted, LAST, nameOfWanted } from './inserted-disk.js';
import type { DriveRules } from './options.js';
import type { Absence, DiskPrompter } from './prompter.js';

/** Whoever has neither of two disks in a row is taken to have no more. */
const MISSES_THAT_END_A_SET = 2;

// Keeps the disks that a drive has read, so that none has to be inserted twice and none stays in memory.

class ImageSpool {
  private file?: FileHandle;
  private length = 0;

  /** Returns the way to get the image back. */
  async keep(image: Buffer): Promise<() => Promise<Buffer>> {
    const offset = this.length;
    const { length } = image;
    try {
      this.file ??= await openNameless();
      const { file } = this;
      await file.appendFile(image);
      this.length += length;
      return async () => {
        const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, offset);
        return buffer.subarray(0, bytesRead);
      };
    } catch (error) {
      throw hostError(ErrorCode.CannotWrite, `keep a copy of the disk in ${tmpdir()}`, error);
    }
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}

/** A file without a name goes with the process, even one that is killed. */
async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `backrite-${randomBytes(8).toString('hex')}`);
  const file = await open(path, 'ax+', 0o600);
  await unlink(path);
  return file;
}

export class DriveSource implements DiskSource {
  readonly mayHaveMore = true;
  readonly identities: DiskIdentity[] = [];
  private readonly checker: DiskChecker;
  private readonly spool = new ImageSpool();
  private readonly loaders = new Map<DiskIdentity, () => Promise<LoadedDisk>>();
  private readonly skipped = new Set<string>();
  /** Whether the data disks and the parity disks have run out. Who lacks the last data disks may still have parity. */
  private readonly hasEnded = { data: false, parity: false };
  private current?: LoadedDisk;

  constructor(
    private readonly prompter: DiskPrompter,
    private readonly rules: DriveRules,
    private readonly job: Job,
  ) {
    this.checker = new DiskChecker(prompter.drive, this.identities, rules);
  }

  /** Gets the first disk, which tells the layout and the set. */
  async start(): Promise<void> {
    if (this.rules.lastFirst && !this.rules.ordinary) await this.read('last');
    for (let number = 1; this.identities.length === 0 && number <= MAX_DISKS; number++) await this.read(number);
    if (this.identities.length > 0) return;
    const message = `No disk of a set was read from ${this.prompter.drive.path}. Insert one, and run the command again.`;
    throw new BackriteError(ErrorCode.MissingDisk, message);
  }

  async read(number: number | 'last', parity: boolean = false): Promise<LoadedDisk[]> {
    for (;;) {
      const dataDisks = this.identities.find((identity) => identity.dataDisks)?.dataDisks;
      const wanted = { number: number === 'last' ? (dataDisks ?? LAST) : number, parity };
      const identity = this.identities.find((candidate) => isWanted(candidate, wanted));
      if (identity) {
        if (this.current?.identity !== identity) this.current = await this.loaders.get(identity)!();
        return [this.current];
      }
      const isPastEnd = !parity && wanted.number > (dataDisks ?? MAX_DISKS);
      const hasEnded = parity ? this.hasEnded.parity : this.hasEnded.data;
      if (isPastEnd || hasEnded || this.skipped.has(nameOfWanted(wanted))) return [];
      const isFirst = this.identities.length === 0;
      await this.askFor(wanted);
      // Where the last disk has no catalog, any disk is as good a start.
      const hasNoCatalog = this.identities.some(({ layout }) => !layoutNamed(layout).hasCatalogOnLastDisk);
      if (isFirst && number === 'last' && hasNoCatalog) return [];
    }
  }

  locate(number: number, parity: boolean = false): string | undefined {
    const wasRead = this.identities.some((disk) => disk.number === number && disk.parity === parity);
    return wasRead ? this.prompter.drive.path : undefined;
  }

  async findAll(): Promise<void> {
    const { identities } = this;
    let misses = 0;
    for (let number = 1; number <= MAX_DISKS; number++) {
      if (identities.some((disk) => disk.last && disk.number < number)) return;
      const isThere = identities.some((disk) => disk.number === number) || (await this.read(number)).length > 0;
      misses = isThere ? 0 : misses + 1;
      if (misses >= MISSES_THAT_END_A_SET && identities.every((disk) => disk.number < number)) return;
    }
  }

  close(): Promise<void> {
    return this.spool.close();
  }

  private async askFor(wanted: DiskNumber): Promise<void> {
    const head = this.identities.length > 0 ? headOf(this.identities) : undefined;
    const isOfSet = head !== undefined && !layoutNamed(head.layout).isOrdinary;
    const reply = await this.prompter.ask<InsertedDisk | Absence>({
      place: wanted,
      wanted: isOfSet ? `${nameOfWanted(wanted)} of ${setName(head)}` : nameOfWanted(wanted),
      judge: (fingerprint, isAccepted) => this.checker.check(fingerprint, wanted, isAccepted),
      without: (absence) => absence,
      mayRunOut: this.rules.salvage && isOfSet,
    });
    if (reply === 'skip') this.skipped.add(nameOfWanted(wanted));
    else if (reply === 'end') this.hasEnded[wanted.parity ? 'parity' : 'data'] = true;
    else await this.keep(reply);
  }

  private async keep(disk: InsertedDisk): Promise<void> {
    const { identity, unreadable, unproved, remarks, otherImages } = disk;
    const location = `${diskName(identity)} in ${this.prompter.drive.path}`;
    // A drive's size is its own, whatever the disk in it was formatted to.
    const mayDifferInLength = true;
    const fetch = await this.spool.keep(disk.image);
    this.loaders.set(identity, async () => {
      const image = await fetch();
      const volume = Volume.open(image, this.rules.codepage);
      return { image, volume, unreadable, unproved, remarks, otherImages, identity, location, mayDifferInLength };
    });
    this.identities.push(identity);
    this.current = { ...disk, location, mayDifferInLength };
    warnOfState(this.current, this.job);
  }
}
