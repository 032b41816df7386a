import type { DiskIdentity, LoadedDisk, DiskSource } from '../../layouts/layout.js';
import type { Job } from '../../job/job.js';
import type { FoundDisk } from '../../sets/input.js';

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

  release(): void {
    this.current = undefined;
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
  const { location, volume, looseFiles, unreadable, remarks = [] } = disk;
  for (const found of [...remarks, ...(volume?.remarks ?? [])]) job.warnOf(location, found);
  if (!volume && !looseFiles) job.warn('no-file-system', location);
  if (unreadable.length > 0) job.warn('unreadable-sectors', location, { sectors: unreadable.length });
}
