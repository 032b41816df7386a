// Cuts the stream into pieces as it arrives, and fills one disk with each.
import { MAX_DISKS, tooManyDisks } from '../../../common/limits.js';
import { option } from '../../../common/option-names.js';
import { needsDos3Name } from '../../../fat/boot-sector.js';
import type { Volume } from '../../../fat/volume.js';
import type { DiskTarget, Objection, WritableDisk } from '../../layout.js';
import { ParityEncoder } from '../parity/encoder.js';
import type { Anchor } from '../stream/codec.js';
import { ByteQueue } from './byte-queue.js';
import {
  type AnchorFields,
  fingerprintOf,
  type Header,
  NO_ID,
  NOWHERE,
  PARITY_CHUNK,
  portableHeader,
  type SetFields,
  shortHash,
} from './header.js';
import { joinBody, paddedLength } from './index-file.js';
import { bodyNames, pieceName, volumeIdentityOf } from './names.js';
import { placeOn, roomForPiece, shardChunksFor } from './placement.js';

/** The header of a parity disk follows from that of the last data disk. */
export function parityHeader(last: Header, number: number, piece: Buffer, disk: WritableDisk): Header {
  return {
    ...last,
    ...anchorFields(undefined),
    number,
    parity: true,
    last: false,
    ...diskFields(disk),
    follows: fingerprintOf(last),
    bodyHash: shortHash(piece),
    pieceOffset: 0,
    pieceLength: piece.length,
    restorerLength: 0,
    readmeLength: 0,
  };
}

function anchorFields(anchor?: Anchor): AnchorFields {
  return {
    firstMemberOffset: anchor?.offset ?? NOWHERE,
    firstMemberEntry: anchor?.firstEntry ?? NOWHERE,
    firstMemberTarOffset: anchor?.tarOffset ?? 0,
  };
}

function diskFields({ volume, fresh }: WritableDisk): Pick<Header, 'formatted' | 'diskKib' | 'hasDos3Name'> {
  return { formatted: fresh, diskKib: volume.geometry.kib, hasDos3Name: needsDos3Name(volume.geometry) };
}

/** What disk 1 holds beside its piece. A file that it does not have is empty. */
export type Extras = [restorer: Buffer, readme: Buffer];
export const NO_EXTRAS: Extras = [Buffer.alloc(0), Buffer.alloc(0)];

export class Cutter {
  /** Of the disks that are done. */
  readonly pieceLengths: number[] = [];
  private readonly pending = new ByteQueue();
  private anchors: { anchor: Anchor; at: number }[] = [];
  private current?: { disk: WritableDisk; room: number };
  private previous?: Header;
  private parity?: ParityEncoder;

  constructor(
    private readonly diskTarget: DiskTarget,
    private readonly set: SetFields,
    private readonly keyBlock: Buffer,
    private readonly extras: Extras,
  ) {}

  /** Notes that a member begins `at` this offset of the joined pieces. */
  mark(anchor: Anchor, at: number): void {
    this.anchors.push({ anchor, at });
  }

  async write(bytes: Buffer): Promise<void> {
    this.pending.append(bytes, this.current?.room ?? 0);
    await this.fillDisks();
  }

  async finish(tailOffset: number): Promise<void> {
    while (this.pending.length > 0) {
      await this.fillDisks();
      await this.commitPiece(this.pending.length, tailOffset);
    }
    for (let number = 1; number <= this.set.parityDisks; number++) await this.writeParityDisk(number);
  }

  // A full disk waits for one more byte, so that it is known not to be the last.
  private async fillDisks(): Promise<void> {
    for (;;) {
      this.current ??= await this.takeDataDisk();
      if (this.pending.length <= this.current.room) return;
      await this.commitPiece(this.current.room);
    }
  }

  private get extrasDue(): Extras {
    return this.previous ? NO_EXTRAS : this.extras;
  }

  private async takeDataDisk(): Promise<{ disk: WritableDisk; room: number }> {
    const place = { number: this.pieceLengths.length + 1, parity: false };
    if (place.number > MAX_DISKS) throw tooManyDisks();
    const extraLengths = this.extrasDue.map((file) => file.length);
    const objection = (volume: Volume): Objection | undefined => {
      if (roomForPiece(volume, this.set, extraLengths) <= 0) return { reason: 'has no room', isFull: true };
      const [, ...extraNames] = bodyNames(place, volume);
      const taken = extraNames.find((name, at) => extraLengths[at] > 0 && volume.find(name));
      if (!taken) return undefined;
      return { reason: `has no room for a second ${taken} (pass ${option('restorer', false)})`, isFull: true };
    };
    const disk = await this.diskTarget.take({ ...place, volumeIdentity: volumeIdentityOf(this.set, place), objection });
    const room = roomForPiece(disk.volume, this.set, extraLengths);
    if (this.set.parityDisks === 0) return { disk, room };

    // A drive's geometry is known only once it has handed out a disk.
    this.parity ??= new ParityEncoder(shardChunksFor(this.diskTarget.geometry, this.set), this.set.parityDisks);
    const protectable = (this.parity.shardChunks - 1) * PARITY_CHUNK - paddedLength(extraLengths);
    return { disk, room: Math.min(room, protectable - (protectable % disk.volume.geometry.clusterSize)) };
  }

  /** A `tailOffset` makes it the last disk. If the disk fails, its bytes stay pending for the next. */
  private async commitPiece(length: number, tailOffset?: number): Promise<void> {
    const { disk } = this.current!;
    const [restorer, readme] = this.extrasDue;
    const files = [this.pending.first(length), restorer, readme];
    const body = joinBody(files);
    const number = this.pieceLengths.length + 1;
    const pieceOffset = this.previous ? this.previous.pieceOffset + this.previous.pieceLength : 0;
    const last = tailOffset !== undefined;
    const header: Header = {
      ...this.set,
      ...anchorFields(this.anchors.find(({ at }) => at < pieceOffset + length)?.anchor),
      number,
      parity: false,
      last,
      ...diskFields(disk),
      follows: this.previous ? fingerprintOf(this.previous) : NO_ID,
      bodyHash: shortHash(body),
      pieceOffset,
      pieceLength: length,
      restorerLength: restorer.length,
      readmeLength: readme.length,
      dataDisks: last ? number : 0,
      tailOffset: tailOffset ?? 0,
      shardChunks: this.parity?.shardChunks ?? 0,
    };
    placeOn(disk.volume, header, this.keyBlock, files, body);
    this.current = undefined;
    if (!(await this.diskTarget.commit(disk))) return;

    this.parity?.add(number, portableHeader(header), body);
    this.previous = header;
    this.pieceLengths.push(length);
    this.pending.drop(length);
    this.anchors = this.anchors.filter(({ at }) => at >= pieceOffset + length);
  }

  private async writeParityDisk(number: number): Promise<void> {
    const place = { number, parity: true };
    const piece = this.parity!.piece(number);
    const objection = (volume: Volume): Objection | undefined => {
      const name = pieceName(place);
      if (volume.find(name)) return { reason: `has no room for a second ${name}`, isFull: true };
      if (roomForPiece(volume, this.set, []) >= piece.length) return undefined;
      return { reason: `has no room: parity needs an empty ${this.diskTarget.geometry.kib}K disk`, isFull: true };
    };
    for (;;) {
      const disk = await this.diskTarget.take({
        ...place,
        volumeIdentity: volumeIdentityOf(this.set, place),
        objection,
      });
      placeOn(disk.volume, parityHeader(this.previous!, number, piece, disk), this.keyBlock, [piece]);
      if (await this.diskTarget.commit(disk)) return;
    }
  }
}
