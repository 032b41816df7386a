// What 7-Zip does not tell of a cabinet: its place in a set, and whether its blocks have checksums.
import { orNothing } from '../common/errors.js';

export interface Cabinet {
  setId: number;
  /** From 0. */
  number: number;
  hasPrevious: boolean;
  nextName?: string;
  hasChecksums: boolean;
}

const Flag = { Previous: 1, Next: 2, Reserve: 4 };

function read(bytes: Buffer): Cabinet {
  const [folders, , flags, setId, number] = [26, 28, 30, 32, 34].map((place) => bytes.readUInt16LE(place));
  const hasReserve = flags & Flag.Reserve;
  const [folderReserve, blockReserve] = hasReserve ? [bytes[38], bytes[39]] : [0, 0];
  let at = hasReserve ? 40 + bytes.readUInt16LE(36) : 36;
  const takeText = (): string => bytes.toString('latin1', at, (at = bytes.indexOf(0, at) + 1) - 1);
  // Each name is followed by that of its disk.
  const [previousName] = flags & Flag.Previous ? [takeText(), takeText()] : [];
  const [nextName] = flags & Flag.Next ? [takeText(), takeText()] : [];
  let hasChecksums = true;
  // Folders that share their blocks must not make this slow.
  let mostBlocks = bytes.length / 8;
  for (let folder = 0; folder < folders; folder++, at += 8 + folderReserve) {
    let block = bytes.readUInt32LE(at);
    for (let left = bytes.readUInt16LE(at + 4); hasChecksums && left > 0 && block + 8 <= bytes.length; left--) {
      hasChecksums = bytes.readUInt32LE(block) !== 0 && mostBlocks-- > 0;
      block += 8 + blockReserve + bytes.readUInt16LE(block + 4);
    }
  }
  return { setId, number, hasPrevious: previousName !== undefined, nextName, hasChecksums };
}

export const cabinetOf = (bytes: Buffer): Cabinet | undefined => orNothing(() => read(bytes));
