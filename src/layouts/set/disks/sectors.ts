// Which sectors of a disk hold its body.
import { span } from '../../../common/words.js';
import { SECTOR } from '../../../fat/geometry.js';
import type { LoadedDisk } from '../../layout.js';
import { decodeHeader, type Header } from './header.js';
import { setInfoOf } from './identify.js';
import { pieceName } from './names.js';
import { sectorsOf } from './placement.js';

/** Whether a read is the disk as it was written, and not its files copied to another. */
export function liesAsWritten({ image }: LoadedDisk, header: Header): boolean {
  return [header.headerSector, header.copySector].some((sector) => {
    const found = decodeHeader(image.subarray(sector * SECTOR));
    return found?.headerSector === header.headerSector && found.bodyHash === header.bodyHash;
  });
}

export function sectorsOfExtents({ extents }: Header): number[] {
  return extents.flatMap(([first, count]) => span(first, first + count - 1));
}

/** In the body's order. Without a header to go by, only those of the piece are known. */
function bodySectors(read: LoadedDisk): number[] {
  const { header, imageOffset, pieceLength } = setInfoOf(read.identity);
  if (header && header.extents.length > 0 && liesAsWritten(read, header)) return sectorsOfExtents(header);
  if (imageOffset !== undefined) {
    return span(Math.floor(imageOffset / SECTOR), Math.floor((imageOffset + pieceLength - 1) / SECTOR));
  }
  const piece = read.volume?.find(pieceName(read.identity));
  return read.volume && piece ? sectorsOf(read.volume, piece) : [];
}

/** The sectors that a read lacks, counted from the start of the body. */
export function unreadableInBody(read: LoadedDisk): Set<number> {
  if (read.unreadable.length === 0) return new Set();
  const unreadable = new Set(read.unreadable);
  return new Set(bodySectors(read).flatMap((sector, at) => (unreadable.has(sector) ? at : [])));
}
