// zlib's own gunzip fails on padding after the last member, so the members are taken one by one.
import { crc32, inflateRawSync } from 'node:zlib';
import type { Disk } from '../common/disk.js';
import { ErrorCode, hasCode } from '../common/errors.js';
import { SECTOR } from '../fat/geometry.js';
import {
  type Container,
  hasText,
  type ImageFile,
  inflated,
  LARGEST_UNPACKED,
  readBytes,
  tooLarge,
  unpackedFile,
} from './container.js';
import { streamedCapture } from './streamed.js';

const FLAGS_AT = 3;
const Flag = { HeaderCrc: 0x02, Extra: 0x04, Name: 0x08, Comment: 0x10, Unknown: 0xe0 };
const HEADER_LENGTH = 10;
const TRAILER_LENGTH = 8;
const MOST_MEMBERS = LARGEST_UNPACKED / SECTOR;
const CUT_SHORT = 'unexpected end of file';

/** The second is of gzip before 0.5. */
const startsMember = (bytes: Buffer): boolean => hasText(bytes, '\x1f\x8b\x08') || hasText(bytes, '\x1f\x9e\x08');

function afterHeader(member: Buffer): Buffer {
  const flags = member[FLAGS_AT];
  if (flags & Flag.Unknown) throw new Error('unknown header flags set');
  if (member.length < HEADER_LENGTH + TRAILER_LENGTH) throw new Error(CUT_SHORT);
  let at = HEADER_LENGTH;
  if (flags & Flag.Extra) at += 2 + member.readUInt16LE(at);
  for (const text of [Flag.Name, Flag.Comment]) if (flags & text) at = member.indexOf(0, at) + 1 || member.length;
  return member.subarray(flags & Flag.HeaderCrc ? at + 2 : at);
}

function gunzip(file: ImageFile, packed: Buffer): Buffer {
  const parts: Buffer[] = [];
  let size = 0;
  for (let rest = packed; startsMember(rest);) {
    const deflated = afterHeader(rest);
    const result: unknown = inflateRawSync(deflated, { info: true, maxOutputLength: LARGEST_UNPACKED });
    const { buffer, engine } = result as { buffer: Buffer; engine: { bytesWritten: number } };
    const trailer = deflated.subarray(engine.bytesWritten);
    if (trailer.length < TRAILER_LENGTH) throw new Error(CUT_SHORT);
    if (trailer.readUInt32LE(0) !== crc32(buffer)) throw new Error('incorrect data check');
    if (trailer.readUInt32LE(4) !== buffer.length) throw new Error('incorrect length check');
    size += buffer.length;
    if (size > LARGEST_UNPACKED || parts.length === MOST_MEMBERS) throw tooLarge(file);
    parts.push(buffer);
    rest = trailer.subarray(TRAILER_LENGTH);
  }
  return Buffer.concat(parts);
}

/** The one file that a packed file holds, under the packed file's name. */
export function openPacked(file: ImageFile, unpackBytes: (file: ImageFile, packed: Buffer) => Buffer): ImageFile[] {
  const unpack = (): Disk => ({
    image: inflated(file, readBytes(file), (packed) => unpackBytes(file, packed)),
    unreadable: [],
  });
  const { location, realLocation, neighbour, siblings, givenWith } = file;
  return [{ ...unpackedFile(location, unpack), realLocation, neighbour, siblings, givenWith }];
}

function open(file: ImageFile): ImageFile[] {
  try {
    return openPacked(file, gunzip);
  } catch (error) {
    if (!hasCode(error, ErrorCode.LimitExceeded)) throw error;
    // gzip ends with the unpacked size.
    const size = file.read(file.size - 4, 4).image.readUInt32LE();
    const capture = streamedCapture(file.location, file, { method: 'gzip', size });
    if (!capture) throw error;
    return [capture];
  }
}

export const gzip: Container = {
  name: 'a gzip file',
  matches: startsMember,
  open,
};
