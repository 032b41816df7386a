import type { DiskIdentity, LoadedDisk, DiskSource } from '../../layouts/layout.js';
import type { Job } from '../../job/job.js';
import type { FoundDisk } from '../../sets/found-disk.js';

/** Answers each disk change with the image file. */
export class ImageSource implements DiskSource {
  readonly mayHaveMore = false;
  readonly identities: DiskIdentity[];
  private current?: { disks: FoundDisk[]; reads: LoadedDisk[] };

  constructor(
    private readonly disks: FoundDisk[],
    private readonly job: Job,
  ) {
    this.identities = disks.map((disk) => disk.identity);
  }

  locate(number: number, parity: boolean = false): string | undefined {
    return this.disks.find(({ identity }) => identity.number === number && identity.parity === parity)?.location;
  }

  findAll(): Promise<void> {
    return Promise.resolve();
  }

  async read(number: number | 'last', parity: boolean = false): Promise<LoadedDisk[]> {
    const disks = this.disks.filter(
      ({ identity }) => identity.parity === parity && (number === 'last' ? identity.last : identity.number === number),
    );
    if (disks.length === 0) return [];
    if (this.current?.disks[0] === disks[0]) return this.current.reads;
    await this.job.changeDisk(disks[0].identity, disks[0].location);
    const reads = disks.map((disk) => ({ ...disk.load(), identity: disk.identity, location: disk.location }));
    for (const read of reads) warnOfState(read, this.job);
    this.current = { disks, reads };
    return reads;
  }
}

export function warnOfState(disk: LoadedDisk, job: Job): void {
  const { location, volume, looseFiles, unreadable, warnings = [], imagingDamage } = disk;
  const warn = (text: string): void => job.warnText(`${location}: ${text}${text.endsWith('.') ? '' : '.'}`);
  for (const warning of warnings) warn(warning);
  if (imagingDamage) warn(imagingDamage);
  if (volume?.bootDamage) warn(volume.bootDamage);
  if (!volume && !looseFiles) warn('its boot sector and FATs are destroyed');
  if (unreadable.length > 0) warn(`${unreadable.length} of its sectors cannot be read`);
}
