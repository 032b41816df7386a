// A piece is the part of the ZIP that lies on one disk. This reads one, and says what it shows of itself.
import { MAX_DISKS } from '../../common/limits.js';
import { clusterOffset, FIRST_CLUSTER, SECTOR, standardGeometry } from '../../fat/geometry.js';
import { Fit } from '../../fat/salvage/chains.js';
import { type FileData, type Damage, findFills, slice, withDamage } from '../../fat/salvage/contents.js';
import type { DiskIdentity, RawDisk } from '../layout.js';
import type { OpenDisk } from '../shared/open-disk.js';
import { findDoubtful, findMarks, type Mark, type Stretch, touches, withoutInnerZips } from './marks.js';
import { type EndRecord, hasSignature, Signature, SIGNATURE_LENGTH } from './records.js';

/** What is kept of a piece, so that a listing needs no disk again. */
export interface Piece {
  /** Its DOS name. Missing if the disk's directory is lost. */
  name?: string;
  /** The bytes before it in its file, which no offset counts: a self-extractor's program. */
  stubLength?: number;
  length: number;
  marks: Mark[];
  /** What could not be read, or looks filled by an imaging tool. */
  doubtful: Stretch[];
  /** Its first and last bytes, for the records that are cut between two disks. */
  head: FileData;
  tail: FileData;
  /** It starts as the first piece of a set does. */
  isFirst: boolean;
  /** Of a set, and not of a ZIP that is whole. */
  end?: EndRecord;
  /** It is an ordinary ZIP. */
  isWhole: boolean;
  otherFiles: string[];
  /** Only the order in which the disks were given says which disk it is. */
  isPlacedByOrder?: boolean;
}

const EDGE = 2048;
/** A transfer by modem, or a disk's last cluster, may have padded the piece. */
const MOST_PADDING = 2048;

export const pieceOf = (identity: DiskIdentity): Piece => identity.details as Piece;

function edge(contents: FileData, start: number, length: number): FileData {
  const { data, damage } = slice(contents, start, length);
  return { data: Buffer.from(data), damage };
}

function isSetEnd({ end }: Mark): boolean {
  return end !== undefined && end.disk > 1 && end.disk <= MAX_DISKS && end.directory.disk <= end.disk;
}

/** A ZIP inside a set can end near the end of a piece too, but it does not start with the piece. */
function endsWholeZip({ offset, end }: Mark, data: Buffer): boolean {
  if (end?.disk !== 1) return false;
  return hasSignature(data, Signature.Local) || end.directory.offset + end.directoryLength === offset;
}

export function describePiece(contents: FileData, name?: string): Piece {
  const { data } = contents;
  const marks = findMarks(contents);
  const closing = marks.findLast((mark) => mark.end && Math.abs(data.length - mark.next) <= MOST_PADDING);
  const isFirst = hasSignature(data, Signature.Spanned) && hasSignature(data, Signature.Local, SIGNATURE_LENGTH);
  const edgeLength = Math.min(EDGE, data.length);
  return {
    name,
    length: data.length,
    marks,
    doubtful: findDoubtful(contents),
    head: edge(contents, 0, edgeLength),
    tail: edge(contents, data.length - edgeLength, edgeLength),
    isFirst,
    end: closing && isSetEnd(closing) && closing === marks.at(-1) ? closing.end : undefined,
    isWhole: closing !== undefined && endsWholeZip(closing, data),
    otherFiles: [],
  };
}

/** Whether it is the last piece. Not known where damage may have taken the end record. */
export function isLastPiece({ end, marks, length, doubtful, tail }: Piece, fillsItsDisk: boolean): boolean | undefined {
  if (end) return true;
  if (fillsItsDisk) return false;
  const record = withoutInnerZips(marks).findLast(({ central }) => central);
  if (!record) return touches(doubtful, length - 1, length) ? undefined : false;
  const rest = length - record.next;
  const isCutInDirectory = rest < SIGNATURE_LENGTH || (rest < SECTOR && tail.data.subarray(-rest).indexOf('PK') === 0);
  return isCutInDirectory && !touches(doubtful, record.next, length) ? false : undefined;
}

/** PKZIP fills an empty disk from front to back, so a piece can be read without the FAT. */
function readInOneRun({ image, unreadable }: RawDisk, start: number, length: number): FileData {
  const data = image.subarray(start, start + length);
  const damage = unreadable.map((sector): Damage => {
    const from = sector * SECTOR - start;
    return { start: from, end: from + SECTOR, kind: 'absent', reason: 'a sector of it could not be read' };
  });
  const inside = damage.filter((stretch) => stretch.start >= 0 && stretch.start < data.length);
  return withDamage({ data, damage: findFills(data) }, inside);
}

/** All of the disk's data area, or as far as the end record. */
function readWithoutDirectory(raw: RawDisk): FileData | undefined {
  const geometry = raw.volume?.geometry ?? standardGeometry(raw.image.length / 1024);
  if (!geometry) return undefined;
  const contents = readInOneRun(raw, geometry.dataOffset, geometry.capacity);
  const closing = findMarks(contents).find((mark) => isSetEnd(mark) && endsItsDirectory(mark));
  return closing ? slice(contents, 0, Math.min(closing.next, contents.data.length)) : contents;
}

/** After the piece may lie what is left of an older one. */
function endsItsDirectory({ offset, end }: Mark): boolean {
  const { directory, directoryLength, disk } = end!;
  return directory.disk < disk || directory.offset + directoryLength === offset;
}

/** Without a name, whatever the disk's data area holds. The CRCs catch a wrong guess at where a piece lies. */
export function readPiece(disk: OpenDisk, name: string | undefined): FileData | undefined {
  const { raw } = disk;
  if (raw.looseFiles) return disk.rootFiles()[0].read();
  if (name === undefined) return readWithoutDirectory(raw);
  const file = disk.find(name);
  if (!file) return undefined;
  const { geometry } = raw.volume!;
  const { size, cluster } = file.entry;
  if (size > geometry.capacity) return disk.fatScan!.read(file);
  const isChainBroken = file.chain.fit === Fit.Short && cluster >= FIRST_CLUSTER;
  const contents = isChainBroken ? readInOneRun(raw, clusterOffset(geometry, cluster), size) : disk.fatScan!.read(file);
  return padded(contents, size);
}

/** What follows a piece depends on its length, even where the image is cut short. */
function padded(contents: FileData, size: number): FileData {
  const { length } = contents.data;
  if (length >= size) return contents;
  const lacking: Damage = { start: length, end: size, kind: 'absent', reason: 'it lies past the end of the image' };
  return withDamage({ ...contents, data: Buffer.concat([contents.data], size) }, [lacking]);
}
