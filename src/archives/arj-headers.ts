// What 7-Zip does not tell of an ARJ archive: which of its files go on in other volumes, and times from Unix.
import { arjHeaderOf } from './signatures.js';

export interface ArjHeader {
  name: string;
  /** A file's time, or when the archive was made, as it is stored. */
  stamp: number;
  isFromUnix: boolean;
  /** A link, device or pipe. */
  isSpecial: boolean;
  /** Of the part that is in this volume. */
  size: number;
  position: number;
  /** In the next volume. */
  continues: boolean;
}

const Flag = { Continues: 4, HasPosition: 8 };
const UNIX_HOSTS = [2, 8];
const FIRST_UNIX_VERSION = 11;
const SPECIAL_TYPE = 6;

/** The archive's own header, then its files', as far as they can be followed. */
export function arjHeadersOf(bytes: Buffer): ArjHeader[] {
  const headers: ArjHeader[] = [];
  for (let at = 0, header; (header = arjHeaderOf(bytes.subarray(at)));) {
    const [fixedSize, version, , host, flags, , type] = header;
    const hasPosition = flags & Flag.HasPosition && header.length >= 34;
    headers.push({
      name: header.toString('latin1', fixedSize).split('\0')[0],
      stamp: header.readUInt32LE(8),
      isFromUnix: UNIX_HOSTS.includes(host) && version >= FIRST_UNIX_VERSION,
      isSpecial: type === SPECIAL_TYPE,
      size: header.readUInt32LE(16),
      position: hasPosition ? header.readUInt32LE(30) : 0,
      continues: (flags & Flag.Continues) !== 0,
    });
    at += header.length + 8;
    while (at + 2 <= bytes.length && bytes.readUInt16LE(at) > 0) at += bytes.readUInt16LE(at) + 6;
    at += 2 + (headers.length > 1 ? header.readUInt32LE(12) : 0);
  }
  return headers;
}
