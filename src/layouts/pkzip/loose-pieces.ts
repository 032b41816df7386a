// Which files of the host are the pieces of which split ZIP. Usual names group them; the directory finds the rest.
import { ErrorCode, hasCode } from '../../common/errors.js';
import { span } from '../../common/words.js';
import { findFills } from '../../fat/salvage/contents.js';
import type { DiskIdentity, LooseFile } from '../layout.js';
import { directoryOn, identityOf, NUMBERED_NAME, numberAmong, ownNumberOf, zipStem } from './identify.js';
import { describePiece, type Piece } from './piece.js';
import { type CentralRecord, isSameName, type LocalHeader, SIGNATURE_LENGTH } from './records.js';

/** What people add to tell copies of one name apart: "BACKUP (2)", "BACKUP_2", "DISK2". */
const COPY_NUMBER = /[ _-]*\(?\d+\)?$/;
const USUAL_NAME = /\.(zipx?|zx?\d\d+|\d{3})$/i;
const PROGRAM_NAME = /\.exe$/i;
/** Larger files never were on a floppy, and are not worth reading to find that out. */
const LARGEST_LOOSE_PIECE = 8 * 1024 * 1024;
/** Of files with other names, so that a folder given by mistake is not read to its end. */
const MOST_BYTES_SEARCHED = 512 * 1024 * 1024;

interface Candidate {
  file: LooseFile;
  piece: Piece;
  /** Its disk, where the directory shows it. */
  number?: number;
}

function describeFile(file: LooseFile, stubLength: number = 0): Piece {
  const data = file.read().subarray(stubLength);
  return { ...describePiece({ data, damage: findFills(data) }, file.name), stubLength };
}

function candidatesAmong(files: LooseFile[]): Candidate[] {
  let searched = 0;
  return files.flatMap((file) => {
    const isUsual = USUAL_NAME.test(file.name);
    if (file.size > LARGEST_LOOSE_PIECE) return [];
    if (!isUsual) searched += file.size;
    if (!isUsual && searched > MOST_BYTES_SEARCHED) return [];
    try {
      const piece = describeFile(file);
      return piece.isWhole ? [] : { file, piece };
    } catch (error) {
      if (isUsual || !hasCode(error, ErrorCode.CannotRead)) throw error;
      return [];
    }
  });
}

/** A header that is followed by its sizes has no CRC. */
const isHeaderOf = (header: LocalHeader | undefined, record: CentralRecord): boolean =>
  header !== undefined &&
  isSameName(header, record) &&
  header.stamp === record.stamp &&
  [0, record.crc].includes(header.crc);

/** The candidate as one of the `lacking` disks, if it has a header where the directory says. */
function placed({ file, piece }: Candidate, directory: CentralRecord[], lacking: number[]): Candidate | undefined {
  const headers = new Map(piece.marks.map(({ offset, local }) => [offset, local]));
  const wanted = directory.filter(({ start }) => lacking.includes(start.disk));
  const found = wanted.find((record) => isHeaderOf(headers.get(record.start.offset), record));
  if (found) return { file, piece, number: found.start.disk };
  // A self-extractor's program may have been put before the first piece, with no change to the offsets.
  const first = wanted.find(({ start }) => start.disk === 1 && start.offset <= SIGNATURE_LENGTH);
  const mark =
    first && piece.marks.find(({ local, offset }) => offset > first.start.offset && isHeaderOf(local, first));
  return mark && { file, piece: describeFile(file, mark.offset - first.start.offset), number: 1 };
}

/** Moves the `strays` that a set lacks into its `group`. The CRCs catch a wrong guess. */
function complete(group: Candidate[], last: Piece, strays: Set<Candidate>): void {
  const directory = directoryOn(last);
  const lacking = (): number[] => {
    const present = new Set(identifyGroup('', group).map(({ identity }) => identity.number));
    return span(1, last.end!.disk).filter((disk) => !present.has(disk));
  };
  let disks = lacking();
  for (const stray of strays) {
    const found = placed(stray, directory, disks);
    if (!found) continue;
    strays.delete(stray);
    group.push(found);
    disks = lacking();
  }
  // A piece from the middle of one large file shows nothing but its length.
  const usual = Math.max(...group.map(({ piece }) => piece.length));
  const distance = ({ piece }: Candidate): number => Math.abs(piece.length - usual);
  const otherSets = new Set([...strays].filter(({ piece }) => piece.isFirst).map(({ file }) => zipStem(file.name)));
  const isOfAnother = ({ file, piece }: Candidate): boolean =>
    piece.isFirst || (USUAL_NAME.test(file.name) && otherSets.has(zipStem(file.name)));
  const likely = [...strays].filter((stray) => !isOfAnother(stray) && distance(stray) < usual / 2);
  const nearest = likely.toSorted((one, other) => distance(one) - distance(other)).slice(0, disks.length);
  for (const stray of likely.filter((one) => nearest.includes(one))) {
    strays.delete(stray);
    group.push(stray);
  }
}

function groupByName(candidates: Candidate[]): Map<string, Candidate[]> {
  const names = candidates.map(({ file }) => file.name);
  const numbered = new Set(names.filter((name) => NUMBERED_NAME.test(name)).map(zipStem));
  const groups = new Map<string, Candidate[]>();
  for (const candidate of candidates) {
    const stem = zipStem(candidate.file.name);
    const key = numbered.has(stem) ? stem : stem.replace(COPY_NUMBER, '');
    groups.set(key, [...(groups.get(key) ?? []), candidate]);
  }
  return groups;
}

function identifyGroup(stem: string, group: Candidate[]): { identity: DiskIdentity; file: LooseFile }[] {
  const known = group.filter(({ piece, number }) => (number ?? ownNumberOf(piece)) !== undefined);
  if (known.length === 0) return [];
  const found: { identity: DiskIdentity; file: LooseFile }[] = [];
  for (const { file, piece, number: shown } of new Set([...known, ...group])) {
    const others = found.map(({ identity }) => identity);
    const number = shown ?? numberAmong(piece, file.name, others);
    if (number !== undefined) found.push({ identity: identityOf(piece, number, stem, false), file });
  }
  return found.sort((one, other) => one.identity.number - other.identity.number);
}

/** Without a directory, a self-extracting first piece is known by the split mark after its program. */
function withoutProgram(candidate: Candidate): Candidate {
  const { file, piece } = candidate;
  const header = piece.marks.find(({ local }) => local);
  if (!PROGRAM_NAME.test(file.name) || !header || header.offset <= SIGNATURE_LENGTH) return candidate;
  const rest = describeFile(file, header.offset - SIGNATURE_LENGTH);
  return rest.isFirst && !rest.isWhole ? { file, piece: rest } : candidate;
}

export function identifyLooseTogether(files: LooseFile[]): { identity: DiskIdentity; file: LooseFile }[] {
  const candidates = candidatesAmong(files);
  const hasUsualName = ({ file }: Candidate): boolean => USUAL_NAME.test(file.name);
  const lastIn = (group: Candidate[]): Piece | undefined => group.find(({ piece }) => piece.end)?.piece;
  const ended = new Map([...groupByName(candidates.filter(hasUsualName))].filter(([, group]) => lastIn(group)));
  for (const last of candidates.filter((one) => one.piece.end && !hasUsualName(one))) {
    const { name } = last.file;
    const key = ended.has(zipStem(name)) ? name.toUpperCase() : zipStem(name);
    ended.set(key, [...(ended.get(key) ?? []), last]);
  }
  const grouped = new Set([...ended.values()].flat());
  const strays = new Set(candidates.filter((candidate) => !grouped.has(candidate)));
  for (const group of ended.values()) complete(group, lastIn(group)!, strays);
  const rest = [...strays].map(withoutProgram).filter((stray) => hasUsualName(stray) || stray.piece.isFirst);
  return [...ended, ...groupByName(rest)].flatMap(([stem, group]) => identifyGroup(stem, group));
}
