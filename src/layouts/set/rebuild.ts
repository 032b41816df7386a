// Makes disks anew from their headers and bodies.
import { BackriteError, ErrorCode } from '../../common/errors.js';
import type { DiskNumber } from '../../common/disk-number.js';
import { span } from '../../common/words.js';
import { USUAL_OEM_NAME } from '../../fat/boot-sector.js';
import { STANDARD_GEOMETRIES } from '../../fat/geometry.js';
import { Volume } from '../../fat/volume.js';
import { parityHeader } from './disks/cutter.js';
import { type Header, portableHeader } from './disks/header.js';
import { fileLengths, splitBody } from './disks/index-file.js';
import { volumeIdentityOf } from './disks/names.js';
import { placeOn, roomForPiece } from './disks/placement.js';
import { ParityEncoder } from './parity/encoder.js';
import type { SetReader } from './reader.js';

/** An empty disk of at least `kib`, with room for files of these lengths: the piece first. */
function blankFor(set: Header, place: DiskNumber, kib: number, [piece, ...extras]: number[]): Volume {
  // Sets made before the flag have the usual name on disks of every size.
  const oemName = set.hasDos3Name ? undefined : USUAL_OEM_NAME;
  for (const geometry of STANDARD_GEOMETRIES) {
    if (geometry.kib < kib) continue;
    const volume = Volume.format(geometry, { ...volumeIdentityOf(set, place), oemName });
    if (roomForPiece(volume, set, extras) >= piece) return volume;
  }
  throw new BackriteError(ErrorCode.Unsupported, 'A disk of this set fits no standard size. Restore the set instead.');
}

export function rebuildDisk(header: Header, body: Buffer, keyBlock: Buffer): { volume: Volume; placed: Header } {
  const volume = blankFor(header, header, header.diskKib, fileLengths(header));
  return { volume, placed: placeOn(volume, header, keyBlock, splitBody(body, header)) };
}

export async function* rebuildSet(reader: SetReader): AsyncGenerator<DiskNumber & { image: Buffer }> {
  const { store } = reader;
  const set = store.closing!;
  const keyBlock = set.encrypted ? (await reader.findKeyBlock())! : Buffer.alloc(0);
  const encoder = new ParityEncoder(set.shardChunks, set.parityDisks);
  let last = set;
  for (const number of span(1, set.dataDisks)) {
    const { header, body } = (await store.get(number))!;
    last = header!;
    encoder.add(number, portableHeader(last), body);
    yield { number, parity: false, image: rebuildDisk(last, body, keyBlock).volume.image };
  }
  for (const number of span(1, set.parityDisks)) {
    const piece = encoder.piece(number);
    const volume = blankFor(last, { number, parity: true }, 0, [piece.length]);
    const header = parityHeader(last, number, piece, { volume, fresh: true });
    header.hasDos3Name &&= last.hasDos3Name;
    placeOn(volume, header, keyBlock, [piece]);
    yield { number, parity: true, image: volume.image };
  }
}
