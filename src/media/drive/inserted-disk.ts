// Says whether the disk in a drive is the one that a reader asked for, and if not, what it is.
import { createHash } from 'node:crypto';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { command, option } from '../../common/option-names.js';
import type { DiskNumber } from '../../common/disk-number.js';
import { diskName } from '../../common/words.js';
import { statedGeometry } from '../../fat/boot-sector.js';
import { hasTracks, standardGeometry } from '../../fat/geometry.js';
import { openImage } from '../../fat/salvage/imaging.js';
import type { DiskIdentity, LoadedDisk, RawDisk } from '../../layouts/layout.js';
import { adopt, identify, identifyByStart, layoutNamed } from '../../layouts/registry.js';
import { answersTo } from '../../sets/named-set.js';
import { setName } from '../../sets/identity.js';
import { findMisfit, type Misfit } from '../../sets/misfit.js';
import { examineImage } from '../images/examine.js';
import { findWrongFormat } from './device-format.js';
import type { Drive, DriveFingerprint } from './drive.js';
import { NotReadyError } from './medium.js';
import type { DriveRules } from './options.js';
import { askOr, OverridableError } from './prompter.js';

/** The number of the last data disk while it is not known. */
export const LAST = 0;

export type InsertedDisk = Omit<LoadedDisk, 'location'>;

export const nameOfWanted = (wanted: DiskNumber): string =>
  wanted.number === LAST ? 'the last disk' : diskName(wanted);

export function isWanted(identity: DiskIdentity, { number, parity }: DiskNumber): boolean {
  if (identity.parity !== parity) return false;
  return number === LAST ? identity.last === true : identity.number === number;
}

function describeMisfit(identity: DiskIdentity, { kind }: Misfit): string {
  const name = diskName(identity);
  if (kind === 'foreign') return `is ${name} of another set, ${setName(identity)}`;
  if (kind === 'repeated') return `is ${name}, which has been read`;
  return `is ${name} of another backup than the disks that have been read`;
}

export class DiskChecker {
  /** Of the disks that do not say which they are. Only its contents show that such a disk was read before. */
  private readonly hashes = new Set<string>();

  constructor(
    private readonly drive: Drive,
    /** Of the disks that were taken so far. */
    private readonly seen: DiskIdentity[],
    private readonly rules: DriveRules,
  ) {}

  /** Throws why the disk will not do. */
  async check(fingerprint: DriveFingerprint, wanted: DiskNumber, isAccepted: boolean): Promise<InsertedDisk> {
    const { ordinary, salvage } = this.rules;
    // Reading a whole floppy takes most of a minute, which a wrong one should not cost.
    if (!isAccepted && !salvage) this.refuseWrongFormat(fingerprint);
    const byStart = ordinary ? undefined : identifyByStart(fingerprint.start.image);
    if (byStart) this.requireWanted(byStart, wanted);

    const disk = await this.read(fingerprint);
    const stated = ordinary ? undefined : identify(disk);
    if (stated) this.requireWanted(stated, wanted);
    return this.withSecondRead({ ...disk, identity: stated ?? this.place(disk, wanted, isAccepted) }, fingerprint);
  }

  /** A drive can give wrong bytes and no error. Sectors that gave an error have been tried again already. */
  private async withSecondRead(disk: InsertedDisk, fingerprint: DriveFingerprint): Promise<InsertedDisk> {
    const read = { ...disk, location: this.drive.path };
    if (disk.unreadable.length > 0 || !layoutNamed(disk.identity.layout).failsChecksums?.(read)) return disk;
    const { image } = await this.read(fingerprint);
    if (image.equals(disk.image)) return disk;
    return { ...disk, otherImages: () => [image, ...(disk.otherImages?.() ?? [])] };
  }

  /** For a disk that does not say which it is. */
  private place(disk: RawDisk, wanted: DiskNumber, isAccepted: boolean): DiskIdentity {
    const hash = createHash('sha256').update(disk.image).digest('hex');
    if (this.hashes.has(hash)) throw this.wrongDisk('has been read');
    const adopted = this.rules.ordinary || this.seen.length === 0 ? undefined : adopt(disk, this.seen);
    if (adopted) this.requireWanted(adopted, wanted);
    const identity = adopted ?? this.takeAsOrdinary(disk, wanted, isAccepted);
    this.hashes.add(hash);
    return identity;
  }

  private wrongDisk(what: string): BackriteError {
    return new BackriteError(ErrorCode.WrongDisk, `The disk in ${this.drive.path} ${what}.`);
  }

  private refuseWrongFormat(fingerprint: DriveFingerprint): void {
    const stated = statedGeometry(fingerprint.start.image);
    // A boot sector may be damaged, and a loop device of an odd size has an image that is only cut short.
    if (!stated || !hasTracks(stated) || !standardGeometry(fingerprint.size / 1024)) return;
    const wrongFormat = findWrongFormat(fingerprint, stated);
    if (!wrongFormat) return;
    const advice = `To read the part that this drive reaches, ${askOr(`use ${command('restore', 'salvage')}`)}.`;
    throw new OverridableError(ErrorCode.WrongDisk, `The disk in ${this.drive.path} ${wrongFormat}`, advice);
  }

  private async read(fingerprint: DriveFingerprint): Promise<RawDisk> {
    const { codepage } = this.rules;
    const { image, unreadable, container } = await this.drive.read(fingerprint);
    if (!container) return openImage({ image, unreadable }, codepage);
    const inside = await examineImage(this.drive.path, { codepage });
    if (inside.length > 1)
      throw this.wrongDisk(`is an archive of ${inside.length} images. Name it as an image instead`);
    const [{ error, kind }] = inside;
    if (kind === 'unreadable' || kind === 'unsupported') throw new NotReadyError(error!.message);
    return inside[0].load();
  }

  private requireWanted(identity: DiskIdentity, wanted: DiskNumber): void {
    const { set, salvage, anyOrder } = this.rules;
    const name = diskName(identity);
    const isFirst = this.seen.length === 0;
    if (isFirst && set !== undefined && !answersTo(identity, set)) {
      throw this.wrongDisk(`is ${name} of ${setName(identity)}, not of "${set}"`);
    }
    const misfit = findMisfit(identity, this.seen, { salvage });
    if (misfit) throw this.wrongDisk(describeMisfit(identity, misfit));
    const needsEveryDisk = wanted.number === LAST && !layoutNamed(identity.layout).hasCatalogOnLastDisk;
    if (isWanted(identity, wanted) || needsEveryDisk || anyOrder) return;
    const found = isFirst ? `${name} of ${setName(identity)}` : name;
    throw this.wrongDisk(`is ${found}, not ${nameOfWanted(wanted)}`);
  }

  private takeAsOrdinary({ volume }: RawDisk, wanted: DiskNumber, isAccepted: boolean): DiskIdentity {
    const { seen } = this;
    const { set, anyDisk, join } = this.rules;
    if (!volume) throw new NotReadyError(`the disk in ${this.drive.path} is unformatted, or not a FAT disk.`);
    const refusal = this.wrongDisk(`${volume.label ? `is labelled ${volume.label} and ` : ''}belongs to no set`);
    const isSetWanted = set !== undefined || seen.some(({ layout }) => !layoutNamed(layout).isOrdinary);
    if (isSetWanted) throw refusal;
    if (seen.length === 0 && !anyDisk && !isAccepted) {
      const advice = `To get at its files, ${askOr(`pass ${option('layout', 'disk')}`)}.`;
      throw new OverridableError(refusal.code, refusal.message, advice);
    }
    const identity: DiskIdentity = { layout: 'disk', number: seen.length === 0 ? 1 : wanted.number, parity: false };
    // Ordinary disks have nothing to do with each other, unless pieces on them are to be joined.
    return join ? identity : { ...identity, last: true, dataDisks: 1 };
  }
}
