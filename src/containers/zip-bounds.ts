// Where a ZIP lies in its file. A self-extractor's program may come before it, and a modem's padding after it.
import { type ImageFile, LARGEST_UNPACKED } from './container.js';

const END = { signature: 'PK\x05\x06', length: 22, diskAt: 4, directoryLengthAt: 12, directoryAt: 16, commentAt: 20 };
const LOCATOR = { signature: 'PK\x06\x07', length: 20, endAt: 8 };
const END64 = { length: 56, diskAt: 16 };
const CENTRAL = 'PK\x01\x02';
/** The longest comment, and as much padding again. */
const SEARCHED_BYTES = 128 * 1024;
/** A file's header, as far as its version, flags and method. A program may hold the signature alone. */
// eslint-disable-next-line no-control-regex
const LOCAL_HEADER = /PK\x03\x04[\x0a-\x3f][\0-\x14]..[\0-\x63]\0/s;

export interface ZipBounds {
  /** What must be added to the offsets that the ZIP states. */
  shift: number;
  /** Where the end record's fixed fields end. */
  end: number;
}

function textAt(file: ImageFile, position: number, length: number): string {
  return position < 0 || position >= file.size ? '' : file.read(position, length).image.toString('latin1');
}

/** Nothing if the end record at `at` closes no directory. */
function shiftOf(file: ImageFile, at: number, record: Buffer): number | undefined {
  const locatorAt = at - LOCATOR.length;
  const locator = Buffer.from(textAt(file, locatorAt, LOCATOR.length), 'latin1');
  if (locator.indexOf(LOCATOR.signature) === 0) {
    const stated = Number(locator.readBigUInt64LE(LOCATOR.endAt));
    const found = [locatorAt - END64.length, stated].find((start) => textAt(file, start, 4) === 'PK\x06\x06');
    const isOneDisk = found !== undefined && textAt(file, found + END64.diskAt, 4) === '\0\0\0\0';
    return isOneDisk ? found - stated : undefined;
  }
  if (record.readUInt16LE(END.diskAt) !== 0) return undefined;
  const stated = record.readUInt32LE(END.directoryAt);
  const starts = [at - record.readUInt32LE(END.directoryLengthAt), stated];
  const found = starts.find((start) => start < at && textAt(file, start, CENTRAL.length) === CENTRAL);
  return found === undefined ? undefined : found - stated;
}

/** Nothing unless the file is one ZIP. One stored inside a ZIP that is cut short or split has headers around it. */
export function findZip(file: ImageFile): ZipBounds | undefined {
  const from = Math.max(0, file.size - SEARCHED_BYTES);
  const tail = file.read(from, SEARCHED_BYTES).image;
  if (tail.length < END.length) return undefined;
  const at = tail.lastIndexOf(END.signature, tail.length - END.length);
  if (at < 0) return undefined;
  const shift = shiftOf(file, from + at, tail.subarray(at));
  if (shift === undefined || shift < -LARGEST_UNPACKED || shift > LARGEST_UNPACKED) return undefined;
  const padding = tail.toString('latin1', at + END.length + tail.readUInt16LE(at + END.commentAt));
  const stub = textAt(file, 0, Math.max(0, shift));
  if (LOCAL_HEADER.test(stub) || LOCAL_HEADER.test(padding) || padding.includes(CENTRAL)) return undefined;
  return { shift, end: from + at + END.length };
}

/** The ZIP as its offsets describe it, with nothing after its end record. */
export function bareZip(file: ImageFile, { shift, end }: ZipBounds): ImageFile {
  const size = end - shift;
  const commentLengthAt = size - END.length + END.commentAt;
  return {
    ...file,
    size,
    read(position, length) {
      const image = Buffer.alloc(Math.max(0, Math.min(length, size - position)));
      const lacking = Math.max(0, -shift - position);
      if (lacking >= image.length) return { image, unreadable: [] };
      const found = file.read(position + shift + lacking, image.length - lacking);
      found.image.copy(image, lacking);
      image.subarray(Math.max(0, commentLengthAt - position)).fill(0);
      return { image, unreadable: found.unreadable };
    },
  };
}
