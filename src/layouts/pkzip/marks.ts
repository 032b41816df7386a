// Finds every record in some bytes by its signature. Those of a ZIP inside the ZIP are found too.
import { SECTOR } from '../../fat/geometry.js';
import { type FileData, isFiller } from '../../fat/salvage/contents.js';
import {
  type CentralRecord,
  decodeCentral,
  decodeEnd,
  decodeLocal,
  decodeSizes,
  type EndRecord,
  type LocalHeader,
  type Sizes,
  SIZES_LENGTH,
} from './records.js';

/** A record and where it is. It is one of the three kinds. */
export interface Mark {
  offset: number;
  /** Where the record ends. */
  next: number;
  local?: LocalHeader;
  central?: CentralRecord;
  end?: EndRecord;
  /** The bytes before it, read as the sizes that some programs write after a file's data. */
  before?: Sizes;
}

export interface Stretch {
  start: number;
  end: number;
}

/** An end record closes with a few zeros. */
const SHORTEST_FILL = 8;

const absencesIn = ({ damage }: FileData): Stretch[] => damage.filter(({ kind }) => kind === 'absent');

/** Packed data has no sector of one byte repeated. Stored data may, so this is evidence and no proof. */
export function findDoubtful(contents: FileData): Stretch[] {
  const { data } = contents;
  const doubtful = absencesIn(contents).map(({ start, end }) => ({ start, end }));
  for (let start = 0; start < data.length; start += SECTOR) {
    const sector = data.subarray(start, start + SECTOR);
    if (sector.length < SHORTEST_FILL || !isFiller(sector)) continue;
    const latest = doubtful.at(-1);
    if (latest?.end === start) latest.end += sector.length;
    else doubtful.push({ start, end: start + sector.length });
  }
  return doubtful;
}

export const touches = (stretches: Stretch[], start: number, end: number): boolean =>
  stretches.some((stretch) => stretch.start < end && stretch.end > start);

/** In order. A record with a byte that could not be read is left out. */
export function findMarks(contents: FileData): Mark[] {
  const { data } = contents;
  const absences = absencesIn(contents);
  const marks: Mark[] = [];
  for (let offset = data.indexOf('PK'); offset >= 0; offset = data.indexOf('PK', offset + 1)) {
    const bytes = data.subarray(offset);
    const [local, central, end] = [decodeLocal(bytes), decodeCentral(bytes), decodeEnd(bytes)];
    const record = local ?? central ?? end;
    if (!record || touches(absences, offset, offset + record.length)) continue;
    const before = offset >= SIZES_LENGTH ? decodeSizes(data, offset - SIZES_LENGTH) : undefined;
    marks.push({ offset, next: offset + record.length, local, central, end, before });
  }
  return marks;
}

/** Leaves out the records of each ZIP that is stored inside. Its end record says disk 1, and where that ZIP began. */
export function withoutInnerZips(marks: Mark[]): Mark[] {
  const outer: Mark[] = [];
  for (const mark of marks) {
    if (mark.end?.disk !== 1) {
      outer.push(mark);
      continue;
    }
    const start = mark.offset - mark.end.directoryLength - mark.end.directory.offset;
    while (outer.length > 0 && outer.at(-1)!.offset >= start) outer.pop();
  }
  return outer;
}
