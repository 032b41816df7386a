// Knows the disks that a job has written, even after a system that mounted one has left its own marks on it.
import { BackriteError, ErrorCode } from '../../common/errors.js';
import type { DiskNumber } from '../../common/disk-number.js';
import { diskName } from '../../common/words.js';
import { Volume } from '../../fat/volume.js';
import { writableLayoutNamed } from '../../layouts/registry.js';
import { identityOf } from '../existing-disk.js';

/** The surest mark first: the set's id, and for a disk without one, the entries of its files. */
function marksOf(image: Buffer): string[] {
  const volume = Volume.open(image);
  const identity = identityOf(image, volume);
  const layout = writableLayoutNamed(identity?.layout);
  const entries = volume ? (layout?.ownEntries(volume) ?? volume.list()) : [];
  const files = entries.map(({ shortName, size, stamp, cluster }) => [shortName, size, stamp, cluster].join());
  const marks: string[] = [];
  if (identity?.setId !== undefined) marks.push(`${identity.setId} ${diskName(identity)}`);
  if (files.length > 0) marks.push(files.join('/'));
  return marks;
}

export class WrittenDisks {
  private readonly places = new Map<string, DiskNumber>();

  add(place: DiskNumber, image: Buffer): void {
    for (const mark of marksOf(image)) this.places.set(mark, place);
  }

  refuse(subject: string, image: Buffer): void {
    const place = this.places.get(marksOf(image)[0]);
    if (!place) return;
    throw new BackriteError(ErrorCode.WrongDisk, `${subject} is ${diskName(place)} of the set that is being written.`);
  }
}
