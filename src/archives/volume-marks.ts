// How a volume of an ARJ, RAR or CAB set shows where it belongs.
import { orNothing } from '../common/errors.js';
import { type ArjHeader, arjHeadersOf } from './arj-headers.js';
import { cabinetOf } from './cab-headers.js';
import type { Format } from './signatures.js';

export interface Marks {
  /** The same in all volumes of a set. */
  family: string;
  /** From 0, if the volume itself says. */
  number?: number;
  hasPrevious: boolean;
  hasNext: boolean;
  /** What comes in from the volume before, and what goes on in the next. One's `tail` is the next one's `head`. */
  head?: string;
  tail?: string;
  /** What 7-Zip calls the next volume. */
  nextName?: string;
}

/** NAME.A01, NAME.R00, NAME.001 or NAME.part2.rar. Nothing for other names, which a first volume has too. */
export function numberInName(name: string): number | undefined {
  const [, letter, count, part] = /\.([ar]|\d)(\d\d)$|\.part(\d+)\.\w+$/i.exec(name) ?? [];
  if (part) return Number(part) - 1;
  if (!letter) return undefined;
  return /r/i.test(letter) ? Number(count) + 1 : Number(letter.replace(/a/i, '') + count);
}

export const stemOf = (name: string): string => name.replace(/^.*[/\\:]|(\.part\d+)?\.\w*$/gi, '').toUpperCase();

function arjMarks(bytes: Buffer): Marks {
  const [main, ...files] = arjHeadersOf(bytes);
  const [first, last] = [files.at(0), files.at(-1)];
  const markOf = ({ name, stamp }: ArjHeader, position: number): string => [name, stamp, position].join();
  const head = first?.position ? markOf(first, first.position) : undefined;
  const tail = last?.continues ? markOf(last, last.position + last.size) : undefined;
  // The header has the name that the volume was given when it was made.
  const number = numberInName(main.name) ?? (head ? undefined : 0);
  const hasPrevious = head !== undefined || /\.a\d\d$/i.test(main.name);
  return { family: stemOf(main.name), number, hasPrevious, hasNext: main.continues || tail !== undefined, head, tail };
}

function cabMarks(bytes: Buffer, name: string): Marks {
  const { setId, number, hasPrevious, nextName } = cabinetOf(bytes)!;
  const head = hasPrevious ? name.toUpperCase() : undefined;
  const hasNext = nextName !== undefined;
  return { family: `${setId}`, number, hasPrevious, hasNext, head, tail: nextName?.toUpperCase(), nextName };
}

function noteRarFile(marks: Marks, mark: string, comesIn: number, goesOn: number): void {
  if (comesIn) Object.assign(marks, { head: mark, hasPrevious: true });
  if (goesOn) Object.assign(marks, { tail: mark, hasNext: true });
}

function rarMarks(bytes: Buffer): Marks {
  const marks: Marks = { family: '', hasPrevious: false, hasNext: false };
  const [isVolume, isEncrypted] = [bytes[10] & 1, bytes[10] & 0x80];
  for (let at = 7; isVolume && !isEncrypted && at + 7 <= bytes.length;) {
    const [type, flags, size] = [bytes[at + 2], bytes.readUInt16LE(at + 3), bytes.readUInt16LE(at + 5)];
    const header = bytes.subarray(at, at + size);
    if (size < 7 || header.length < size) break;
    if (type === 0x74 && size > 32) {
      // Its size, time and name.
      const nameAt = flags & 0x100 ? 40 : 32;
      const fields = [header.subarray(11, 15), header.subarray(20, 24), header.subarray(nameAt, nameAt + header[26])];
      noteRarFile(marks, Buffer.concat(fields).toString('latin1'), flags & 1, flags & 2);
    }
    if (type === 0x7b) {
      marks.hasNext ||= (flags & 1) !== 0;
      if (flags & 8) marks.number = header.readUInt16LE(flags & 2 ? 11 : 7);
      break;
    }
    at += size + (flags & 0x8000 && size >= 11 ? header.readUInt32LE(7) : 0);
  }
  marks.hasPrevious ||= Boolean(marks.number);
  return marks;
}

function rar5Marks(bytes: Buffer): Marks {
  const marks: Marks = { family: '', number: 0, hasPrevious: false, hasNext: false };
  let at = 8;
  const takeNumber = (): number => {
    let value = 0;
    for (let weight = 1; at < bytes.length; weight *= 128) {
      value += (bytes[at] & 127) * weight;
      if (bytes[at++] < 128) break;
    }
    return value;
  };
  while (at + 7 <= bytes.length) {
    at += 4;
    const end = takeNumber() + at;
    const [type, flags] = [takeNumber(), takeNumber()];
    if (flags & 1) takeNumber();
    const dataSize = flags & 2 ? takeNumber() : 0;
    const ownFlags = takeNumber();
    if (type === 1 && ownFlags & 2) Object.assign(marks, { number: takeNumber(), hasPrevious: true });
    // With its number, a file's size is enough to go by.
    if (type === 2) noteRarFile(marks, `${takeNumber()}`, flags & 8, flags & 16);
    if (type === 5) marks.hasNext ||= (ownFlags & 1) !== 0;
    if (type < 1 || type > 3) break;
    at = end + dataSize;
  }
  return marks;
}

const READERS: Partial<Record<Format, (bytes: Buffer, name: string) => Marks>> = {
  arj: arjMarks,
  cab: cabMarks,
  rar: rarMarks,
  rar5: rar5Marks,
};

/** Nothing for an archive that stands alone. */
export function marksOf(format: Format, bytes: Buffer, name: string): Marks | undefined {
  const marks = orNothing(() => READERS[format]?.(bytes, name));
  return marks?.hasPrevious || marks?.hasNext ? marks : undefined;
}
