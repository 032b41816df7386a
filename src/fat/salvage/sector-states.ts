// Which sectors of a disk cannot be believed, and why.
import { SECTOR } from '../geometry.js';
import type { Volume } from '../volume.js';
import { type Damage, MARKED_BAD } from './contents.js';
import { isMarkedBad } from './marks.js';

type Finding = Pick<Damage, 'kind' | 'reason'>;

const UNREADABLE: Finding = { kind: 'absent', reason: 'a sector of it could not be read' };
const MARKED: Finding = { kind: 'absent', reason: MARKED_BAD };
const UNPROVED: Finding = { kind: 'untrusted', reason: 'the image was made badly, and its data may have moved' };

export class SectorStates {
  /** No larger than the sectors that imaging tools count in. */
  readonly sectorSize: number;
  private readonly unreadable: Set<number>;
  private readonly unproved: Set<number>;
  /** A sector of a FAT is asked about for every link in it. */
  private readonly marked: (boolean | undefined)[] = [];

  constructor(
    private readonly volume: Volume,
    unreadable: number[],
    unproved: number[],
  ) {
    this.sectorSize = Math.min(SECTOR, volume.geometry.sectorSize);
    this.unreadable = new Set(unreadable);
    this.unproved = new Set(unproved);
  }

  /** What is wrong with the sector that holds the byte at `offset`, if anything. */
  findingAt(offset: number): Finding | undefined {
    const sector = Math.floor(offset / SECTOR);
    if (this.unreadable.has(sector)) return UNREADABLE;
    if (this.isMarkedBad(offset - (offset % this.sectorSize))) return MARKED;
    return this.unproved.has(sector) ? UNPROVED : undefined;
  }

  readonly isLost = (offset: number): boolean =>
    offset >= this.volume.givenLength || this.findingAt(offset) !== undefined;

  private isMarkedBad(start: number): boolean {
    return (this.marked[start / this.sectorSize] ??= isMarkedBad(this.volume.image, start, this.sectorSize));
  }
}
