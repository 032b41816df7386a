// Makes each disk in a drive an exact copy of an image.
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { BackriteError, ErrorCode, invalidOption } from '../../common/errors.js';
import { command, option } from '../../common/option-names.js';
import { byDiskNumber } from '../../common/disk-number.js';
import { count, diskName } from '../../common/words.js';
import { LARGEST_FLOPPY } from '../../fat/geometry.js';
import { imagingFaultOf } from '../../fat/salvage/imaging.js';
import { BAD } from '../../fat/table.js';
import { Volume } from '../../fat/volume.js';
import { KnownFiles } from '../../files/host.js';
import type { Job } from '../../job/job.js';
import { Status } from '../../job/status.js';
import type { FoundDisk } from '../../sets/input.js';
import { missingDisks } from '../../sets/missing.js';
import { type DiskSummary, summariseDisk } from '../target.js';
import { describeDisk, identityOf, isCutThroughFiles } from '../existing-disk.js';
import { realPathOf } from '../images/image-folder.js';
import { fileBehind } from '../kernel.js';
import { adviceOnFormat } from './device-format.js';
import type { DriveFingerprint, WholeDisk } from './drive.js';
import { NotReadyError, sectorNumbers } from './medium.js';
import { askOr, DiskPrompter, OverridableError } from './prompter.js';
import { fatEntryAt } from './rewrite.js';
import { WrittenDisks } from './written-disks.js';

interface CopySettings {
  drive: string;
  wait?: number;
  erase?: boolean;
  codepage?: number;
}

interface Taken {
  read: WholeDisk;
  cleared?: Volume;
  losesFiles: boolean;
}

function loadSource(source: FoundDisk): Volume {
  const { location } = source;
  const disk = source.load();
  const { volume, unreadable, looseFiles } = disk;
  const imagingFault = imagingFaultOf(disk);
  if (looseFiles || (volume && volume.geometry.imageSize > LARGEST_FLOPPY)) {
    throw new BackriteError(ErrorCode.NotADisk, `${location} is not the image of a floppy. Check the path.`);
  }
  // On a copy, nothing would show which sectors are only stand-ins.
  const lacksSectors = unreadable.length > 0 || imagingFault !== undefined;
  if (volume && !lacksSectors && !isCutThroughFiles(volume)) return volume;
  const damage = imagingFault === undefined ? 'damaged' : `damaged: ${imagingFault}`;
  throw new BackriteError(ErrorCode.Damaged, `${location} is ${damage}. Run ${command('verify')} on the set.`);
}

const hashOf = ({ image }: Volume): string => createHash('sha256').update(image).digest('hex');

function isOneOf(drive: string, sources: FoundDisk[]): boolean {
  const images = new KnownFiles(sources.flatMap(({ file }) => (file === undefined ? [] : realPathOf(file))));
  try {
    const file = fileBehind(drive, statSync(drive, { bigint: true }));
    return file !== undefined && images.has(file, statSync(file));
  } catch {
    // The drive is empty.
    return false;
  }
}

function refuseOwnImage(drive: string, sources: FoundDisk[]): void {
  if (isOneOf(drive, sources))
    throw invalidOption(`${drive} is itself one of the images. Choose a drive outside the set.`);
}

/** What a disk would lose, to follow "holds". */
function contentsOf(image: Buffer, volume: Volume | undefined): string | undefined {
  if (!volume) return image.every((byte) => byte === image[0]) ? undefined : 'data that is not a FAT file system';
  const identity = identityOf(image, volume);
  const [first, ...others] = volume.list().map(({ name }) => name);
  const files = others.length > 0 ? `${first} and ${count(others.length, 'more entry', 'more entries')}` : first;
  if (identity) return files ? `${describeDisk(identity)}: ${files}` : describeDisk(identity);
  if (files) return files;
  return volume.freeBytes < volume.geometry.capacity ? 'data that no file accounts for' : undefined;
}

/** A copy cannot step over bad sectors, except those that the image marks as bad itself. */
function requireFit(path: string, read: WholeDisk, present: Volume | undefined, source: Volume): void {
  const { size, isDevice } = read.fingerprint;
  const { imageSize, kib } = source.geometry;
  const diskSize = isDevice || !present ? size : present.geometry.imageSize;
  if (diskSize !== imageSize) {
    const message = `The disk in ${path} is ${Math.round(diskSize / 1024)}K, and the image needs one of ${kib}K.`;
    throw new BackriteError(ErrorCode.WrongDisk, message + adviceOnFormat(read.fingerprint, kib));
  }
  const marked = present ? sectorNumbers(imageSize).filter((sector) => fatEntryAt(present, sector) === BAD) : [];
  const bad = [...new Set([...read.unreadable, ...marked])].filter((sector) => fatEntryAt(source, sector) !== BAD);
  if (bad.length > 0) throw new NotReadyError(`the disk in ${path} has ${count(bad.length, 'bad sector')}.`);
}

class Copier {
  private readonly written = new WrittenDisks();

  constructor(
    private readonly prompter: DiskPrompter,
    private readonly sources: FoundDisk[],
    private readonly settings: CopySettings,
    private readonly job: Job,
  ) {}

  async copy({ identity: place, location }: FoundDisk, volume: Volume): Promise<DiskSummary> {
    const { prompter, job } = this;
    for (let tries = 0; ; tries++) {
      const { read, cleared, losesFiles } = await prompter.ask({
        place,
        wanted: diskName(place),
        judge: (fingerprint, isAccepted) => this.judge(fingerprint, volume, isAccepted),
      });
      if (losesFiles) job.report(Status.Erasing, this.settings.drive);
      if (tries === 0) job.startFile(Status.BackingUp, location);
      else job.report(Status.BackingUp, location);
      if (await prompter.write(place, read, { cleared, volume })) break;
    }
    this.written.add(place, volume.image);
    job.advance(volume.geometry.imageSize);
    return summariseDisk(place, location, volume);
  }

  private async judge(fingerprint: DriveFingerprint, source: Volume, isAccepted: boolean): Promise<Taken> {
    const { drive: path, erase, codepage } = this.settings;
    const subject = `The disk in ${path}`;
    refuseOwnImage(path, this.sources);
    const read = await this.prompter.drive.read(fingerprint);
    this.written.refuse(subject, read.image);
    const present = Volume.open(Buffer.from(read.image), codepage);
    requireFit(path, read, present, source);
    // A run that was stopped can be started again, and passes over the disks that it finished.
    const isCopy = read.image.equals(source.image.subarray(0, source.geometry.imageSize));
    const contents = isCopy ? undefined : contentsOf(read.image, present);
    if (contents && !erase && !isAccepted) {
      const advice = `To overwrite it, ${askOr(`pass ${option('erase')}`)}.`;
      throw new OverridableError(ErrorCode.WrongDisk, `${subject} holds ${contents}.`, advice);
    }
    if (contents) present?.erase();
    return { read, cleared: present, losesFiles: contents !== undefined };
  }
}

export async function copyImages(images: FoundDisk[], settings: CopySettings, job: Job): Promise<DiskSummary[]> {
  const sources = images.toSorted((one, other) => byDiskNumber(one.identity, other.identity));
  refuseOwnImage(settings.drive, sources);
  const { numbers, isOpenEnded } = missingDisks(sources.map(({ identity }) => identity));
  if (numbers.length > 0) job.warn('part-of-set', null, { missing: numbers, isOpenEnded });
  const checked = sources.map((source) => {
    const volume = loadSource(source);
    return { source, hash: hashOf(volume), bytes: volume.geometry.imageSize };
  });
  job.expect({ files: sources.length, bytes: checked.reduce((sum, { bytes }) => sum + bytes, 0) });

  const prompter = await DiskPrompter.open(settings.drive, settings.wait, 'write', job);
  try {
    const copier = new Copier(prompter, sources, settings, job);
    const disks: DiskSummary[] = [];
    for (const { source, hash } of checked) {
      const volume = loadSource(source);
      // Changing disks takes long enough for a backup to replace the set meanwhile.
      if (hashOf(volume) !== hash) {
        const message = `${source.location} has changed since it was checked. Write the whole set again.`;
        throw new BackriteError(ErrorCode.WrongDisk, message);
      }
      disks.push(await copier.copy(source, volume));
    }
    return disks;
  } finally {
    prompter.close();
  }
}
