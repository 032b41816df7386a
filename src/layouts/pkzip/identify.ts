// Which piece of which ZIP a disk holds. The first and last say so themselves; one between needs its label or the others.
import { createHash } from 'node:crypto';
import { MAX_DISKS } from '../../common/limits.js';
import { span } from '../../common/words.js';
import { findInconsistency } from '../../fat/check.js';
import { decodeOem, DEFAULT_CODEPAGE } from '../../fat/codepage.js';
import type { DiskIdentity, RawDisk } from '../layout.js';
import { OpenDisk } from '../shared/open-disk.js';
import { withoutInnerZips } from './marks.js';
import { describePiece, isLastPiece, type Piece, pieceOf, readPiece } from './piece.js';
import { type CentralRecord, isSameName, type LocalHeader } from './records.js';

const LABEL = /^PKBACK# ?(\d{3})$/i;
const PIECE_NAME = /\.(zipx?|zx?\d\d+)$/i;
export const NUMBERED_NAME = /\.zx?(\d\d+)$/i;

// What the directory on the last disk says of the other pieces.

/** The part of the directory that is on the last piece. */
export function directoryOn({ end, marks }: Piece): CentralRecord[] {
  if (!end) return [];
  const start = end.directory.disk === end.disk ? end.directory.offset : 0;
  return marks.flatMap(({ offset, central }) => (central && offset >= start ? central : []));
}

function headersOn({ marks }: Piece): Map<number, LocalHeader> {
  return new Map(marks.flatMap(({ offset, local }) => (local ? [[offset, local]] : [])));
}

/** The disk whose files lie where the directory says; or else the first that is lacking and may have no header. */
function placeAmong(piece: Piece, others: DiskIdentity[]): { number: number; isByOrder: boolean } | undefined {
  const last = others.map(pieceOf).find(({ end }) => end);
  const directory = last ? directoryOn(last) : [];
  const headers = headersOn(piece);
  const found = directory.find((record) => {
    const header = headers.get(record.start.offset);
    return header !== undefined && isSameName(header, record);
  });
  if (found && found.start.disk <= last!.end!.disk) return { number: found.start.disk, isByOrder: false };

  const lacking = span(1, last?.end?.disk ?? MAX_DISKS).filter((disk) => others.every(({ number }) => number !== disk));
  const withHeaders = new Set([1, ...directory.map(({ start }) => start.disk)]);
  const number = lacking.find((disk) => !withHeaders.has(disk)) ?? (piece.doubtful.length > 0 ? lacking[0] : undefined);
  return number === undefined ? undefined : { number, isByOrder: true };
}

/** One field that differs may be damage. Another backup differs in more. */
function contradicts(last: Piece, other: DiskIdentity): boolean {
  if (!last.end) return false;
  if (other.number > last.end.disk) return true;
  const piece = pieceOf(other);
  const headers = headersOn(piece);
  const expected = directoryOn(last).filter(({ start }) => start.disk === other.number);
  let agreements = 0;
  let changes = 0;
  for (const record of expected) {
    const header = headers.get(record.start.offset);
    if (!header) continue;
    if (isSameName(header, record) || header.crc === record.crc) agreements++;
    // A header that is followed by its sizes has no CRC.
    if (header.crc !== 0 && header.crc !== record.crc) changes += header.stamp === record.stamp ? 1 : 2;
  }
  const hasOtherFiles = agreements === 0 && expected.length > 0 && piece.doubtful.length === 0 && hasOwnFiles(piece);
  return hasOtherFiles || (changes > 1 && piece.doubtful.length === 0);
}

/** A header whose data ends at the next record, or goes on to the next disk. */
function hasOwnFiles({ marks, length }: Piece): boolean {
  const outer = withoutInnerZips(marks);
  const starts = new Set(outer.map(({ offset }) => offset));
  return outer.some(
    ({ local, next }) => local && (starts.has(next + local.packedSize) || next + local.packedSize >= length),
  );
}

export function areOfDifferentRuns(one: DiskIdentity, other: DiskIdentity): boolean {
  if (one.number === other.number) return false;
  return contradicts(pieceOf(one), other) || contradicts(pieceOf(other), one);
}

export const zipStem = (name: string): string => name.toUpperCase().replace(/\.[^.]*$/, '');

export function identityOf(
  piece: Piece,
  number: number,
  stem: string | undefined,
  fillsItsDisk: boolean,
): DiskIdentity {
  const identity: DiskIdentity = { layout: 'pkzip', number, parity: false, details: piece };
  identity.last = isLastPiece(piece, fillsItsDisk);
  if (identity.last) identity.dataDisks = number;
  if (stem === undefined) return identity;
  // A set has no id. Only its name keeps it apart from another.
  return { ...identity, setName: `${stem}.ZIP`, idPart: createHash('sha256').update(stem).digest('hex') };
}

function numberIn(text: string | undefined, pattern: RegExp): number | undefined {
  const number = Number(pattern.exec(text ?? '')?.[1]);
  return number >= 1 && number <= MAX_DISKS ? number : undefined;
}

export const ownNumberOf = (piece: Piece): number | undefined => (piece.isFirst ? 1 : piece.end?.disk);

/** The files that may be a piece, the largest first. A label can outlive its set, so a whole ZIP is never one. */
function candidatesOn(disk: OpenDisk): Piece[] {
  const { volume } = disk.raw;
  const files = disk.files();
  let names: (string | undefined)[] = files
    .filter(({ parent, dosPath }) => !parent && (files.length === 1 || PIECE_NAME.test(dosPath)))
    .map(({ dosPath }) => dosPath);
  if (files.length === 0 && (!volume || findInconsistency(volume))) names = [undefined];
  const pieces = [...new Set(names)].flatMap((name) => {
    const contents = readPiece(disk, name);
    if (!contents) return [];
    const otherFiles = files.filter(({ dosPath }) => dosPath !== name).map(({ path }) => path);
    return { ...describePiece(contents, name), otherFiles };
  });
  return pieces.filter(({ isWhole, length }) => !isWhole && length > 0).sort((one, other) => other.length - one.length);
}

function isFull({ volume }: RawDisk): boolean {
  return volume?.freeBytes === 0;
}

function stemOn(piece: Piece): string | undefined {
  return piece.name === undefined ? undefined : zipStem(decodeOem(piece.name, DEFAULT_CODEPAGE));
}

function identityOn(raw: RawDisk, piece: Piece, number: number): DiskIdentity {
  return identityOf(piece, number, stemOn(piece), isFull(raw));
}

/** A disk onto which several pieces were copied, or one among other files, is an ordinary disk. */
export function identify(raw: RawDisk): DiskIdentity | undefined {
  const candidates = candidatesOn(new OpenDisk(raw));
  const labelled = numberIn(raw.volume?.label, LABEL);
  const [known, another] = candidates.filter((piece) => ownNumberOf(piece) !== undefined);
  if (another) return undefined;
  if (known) {
    const hasTakenTheDisk = known.otherFiles.length === 0 || (known.isFirst && isFull(raw));
    if (labelled !== undefined || hasTakenTheDisk) return identityOn(raw, known, ownNumberOf(known)!);
  }
  const [largest] = candidates;
  if (labelled === undefined || !largest) return undefined;
  const isPiece = isFull(raw) || PIECE_NAME.test(largest.name ?? '');
  return isPiece ? identityOn(raw, largest, labelled) : undefined;
}

export function numberAmong(piece: Piece, name: string | undefined, others: DiskIdentity[]): number | undefined {
  const stated = ownNumberOf(piece) ?? numberIn(name, NUMBERED_NAME);
  if (stated !== undefined) return stated;
  const place = placeAmong(piece, others);
  piece.isPlacedByOrder = place?.isByOrder;
  return place?.number;
}

function mayShareName(one: Piece, other: Piece): boolean {
  return one.name === undefined || other.name === undefined || stemOn(one) === stemOn(other);
}

/** A disk without its label, with a file of the set's name or with no directory at all. */
export function adopt(raw: RawDisk, all: DiskIdentity[]): DiskIdentity | undefined {
  const zips = all.filter(({ layout }) => layout === 'pkzip');
  if (zips.length === 0) return undefined;
  for (const piece of candidatesOn(new OpenDisk(raw))) {
    const others = zips.filter((other) => mayShareName(piece, pieceOf(other)));
    const number = others.length > 0 ? numberAmong(piece, piece.name, others) : undefined;
    // Without a file system, nothing but its records shows that it is one of the set.
    const isOnlyNoise = piece.isPlacedByOrder && !raw.volume;
    if (number !== undefined && !isOnlyNoise) return identityOn(raw, piece, number);
  }
  return undefined;
}
