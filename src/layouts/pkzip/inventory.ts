import type { Notes } from '../../common/findings/notes.js';
import { span } from '../../common/words.js';
import { shippedPackage } from '../../common/shipped-file.js';
import { DEFAULT_CODEPAGE } from '../../fat/codepage.js';
import type { DiskIdentity, DiskSource, ReadOptions } from '../layout.js';
import { withDistinctPaths } from '../shared/distinct-paths.js';
import { bestOfEachDisk, type Inventory, type Item, takeRollCall, warnOfOtherFiles } from '../shared/inventory.js';
import { entryOf, type Yauzl } from './entries.js';
import { readDirectory, salvageListing, type ZipFile, type ZipListing } from './listing.js';
import { type Piece, pieceOf } from './piece.js';
import { bySpot, isSameName, keyOf, LOCAL_LENGTH, type LocalHeader, type Spot } from './records.js';
import { runsAmong } from './run.js';
import { FileReader, whyUnsupported } from './unpack.js';

interface ZipItem extends Item {
  /** Its two records disagree on its name. */
  isMisnamed?: boolean;
}

const rank = (identity: DiskIdentity): number => pieceOf(identity).marks.length;

function piecesOf(disks: DiskIdentity[]): Map<number, Piece> {
  return new Map(bestOfEachDisk(disks, rank).map((disk) => [disk.number, pieceOf(disk)]));
}

function wholeDirectoryIn(disks: DiskIdentity[]): ZipListing | undefined {
  const run = runsAmong(piecesOf(disks)).at(-1)!;
  const { end } = run.pieces.at(-1)!;
  return end && readDirectory(run, end);
}

/** With a whole directory at hand, no other disk is asked for. */
async function listFiles(diskSource: DiskSource, notes: Notes): Promise<ZipListing> {
  const atHand = wholeDirectoryIn(diskSource.identities);
  if (atHand) return atHand;
  const { disks, gaps } = await takeRollCall(diskSource, rank);
  const whole = wholeDirectoryIn(disks);
  if (whole) return whole;
  const listing = salvageListing(runsAmong(piecesOf(disks)), pieceOf(disks.at(-1)!).end, gaps);
  const image = diskSource.locate(disks.at(-1)!.number) ?? null;
  notes.warn('zip-directory-lost', image);
  if (listing.isUnproved && !listing.isComplete) notes.warn('zip-may-be-nested', image);
  return listing;
}

/** `next` is where the next record starts. It stands in for the lengths of the pieces that are not at hand. */
function disksOf({ record, start }: ZipFile, next: Spot | undefined, pieces: Map<number, Piece>): number[] {
  let { disk } = start;
  let end = start.offset + LOCAL_LENGTH + record.name.length + record.extra.length + record.packedSize;
  for (let piece = pieces.get(disk); piece; piece = pieces.get(++disk)) {
    if (end <= piece.length || piece.end) return span(start.disk, disk);
    end -= piece.length;
  }
  const diskBeforeNext = next && (next.offset === 0 ? next.disk - 1 : next.disk);
  return span(start.disk, Math.max(disk, diskBeforeNext ?? disk));
}

/** Files that share their data can make a few disks unpack to terabytes. */
function runsInto({ record, start }: ZipFile, next: ZipFile | undefined, headers: Map<string, LocalHeader>): boolean {
  const header = next && headers.get(keyOf(next.start));
  if (!header || !isSameName(header, next.record) || next.start.disk !== start.disk) return false;
  return next.start.offset > start.offset && start.offset + record.packedSize > next.start.offset;
}

function headersIn(pieces: Map<number, Piece>): Map<string, LocalHeader> {
  const headers = new Map<string, LocalHeader>();
  for (const [disk, { marks }] of pieces) {
    for (const { offset, local } of marks) if (local) headers.set(keyOf({ disk, offset }), local);
  }
  return headers;
}

export async function takeInventory(diskSource: DiskSource, options: ReadOptions): Promise<Inventory> {
  const { notes, codepage = DEFAULT_CODEPAGE } = options;
  const yauzl = shippedPackage('yauzl') as Yauzl;
  const listing = await listFiles(diskSource, notes);
  const pieces = piecesOf(diskSource.identities);
  for (const [disk, { otherFiles }] of pieces) warnOfOtherFiles(disk, otherFiles, notes, diskSource);
  const headers = headersIn(pieces);
  const reader = new FileReader(diskSource, options);
  const files = listing.files.toSorted((one, other) => bySpot(one.start, other.start));
  const items = files.flatMap((file, at): ZipItem | [] => {
    const described = entryOf(yauzl, file.record, codepage);
    if (!described) return [];
    const entry = { ...described, disks: disksOf(file, files[at + 1]?.start ?? listing.directory, pieces) };
    if (entry.type === 'folder') return { entry, parts: [] };
    const whyLost = file.lacksSizes ? 'its end is missing or damaged' : whyUnsupported(file.record);
    if (whyLost) return { entry, parts: [], whyLost };
    if (runsInto(file, files[at + 1], headers)) {
      const failure = {
        reason: `its record runs into the next file (disk ${file.start.disk})`,
        disks: [file.start.disk],
      };
      return { entry, parts: [], whyLost: failure.reason, check: () => Promise.resolve(failure) };
    }
    const header = headers.get(keyOf(file.start));
    return {
      entry,
      parts: [],
      isMisnamed: header && !isSameName(header, file.record),
      unpack: (sink, insert) => reader.send(file, entry.disks, sink, insert),
      check: (insert) => reader.check(file, entry.disks, insert),
    };
  });
  const highest = diskSource.identities.reduce((one, other) => (other.number > one.number ? other : one));
  const isDirectoryThere = highest.last !== false && pieces.has(listing.directory?.disk ?? highest.number);
  const isDamaged = !listing.isDirectoryWhole && isDirectoryThere;
  const listDamage = isDamaged ? [{ disk: highest.number, reason: "the ZIP's directory is damaged" }] : [];
  // A damaged name must not push a sound file off its path.
  const soundFirst = [...items.filter((item) => !item.isMisnamed), ...items.filter((item) => item.isMisnamed)];
  return { items: withDistinctPaths(soundFirst, notes), gaps: listing.gaps, listDamage };
}
