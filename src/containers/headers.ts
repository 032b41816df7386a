// Raw images behind a header that only has to be skipped.
import { span } from '../common/words.js';
import { statedGeometry } from '../fat/boot-sector.js';
import { clusterOffset, FIRST_CLUSTER, SECTOR, START_BYTES } from '../fat/geometry.js';
import { Volume } from '../fat/volume.js';
import {
  type Container,
  hasText,
  type ImageFile,
  LARGEST_UNPACKED,
  ofAnyLength,
  partOf,
  readBytes,
  refusal,
  unpackedFile,
} from './container.js';

/** Eight numbers: 0, a type, the header's size, the data's, a sector's, sectors a track, heads and cylinders. */
function anexFields(start: Buffer): number[] {
  return Array.from({ length: 8 }, (_, at) => start.readUInt32LE(4 * at));
}

export const anex86: Container = {
  name: 'an Anex86 (FDI) image',
  matches(start, size) {
    if (start.length < SECTOR) return false;
    const [zero, , headerSize, dataSize, ...shape] = anexFields(start);
    const shapeSize = shape.reduce((product, factor) => product * factor);
    return zero === 0 && headerSize >= 32 && headerSize < size && dataSize > 0 && dataSize === shapeSize;
  },
  open(file) {
    const [, , headerSize, dataSize] = anexFields(readBytes(file, 0, SECTOR));
    return [partOf(file, headerSize, dataSize)];
  },
};

const SAVEDSKF = { compressed: '\xaa\x5a', sectorSizeAt: 4, checksumAt: 20, sectorsAt: 34, headerSizeAt: 38 };

function sumOfWords(data: Buffer): number {
  let sum = 0;
  for (let at = 0; at + 1 < data.length; at += 2) sum = (sum + data.readUInt16LE(at)) >>> 0;
  return sum;
}

/** SaveDskF leaves out the unused sectors at a disk's end. Nothing is made up for one that is in use. */
function withUnusedEnd(data: ImageFile): ImageFile {
  const volume = Volume.open(readBytes(data));
  if (!volume || volume.geometry.imageSize > LARGEST_UNPACKED) return data;
  const { geometry, table } = volume;
  const isAbsent = (cluster: number): boolean => clusterOffset(geometry, cluster + 1) > data.size;
  const absent = span(FIRST_CLUSTER, table.end - 1).filter(isAbsent);
  const isInUse = (cluster: number): boolean => table.copies.some((_, copy) => table.isInUse(cluster, copy));
  if (data.size < geometry.dataOffset || absent.some(isInUse)) return data;
  const size = Math.max(data.size, geometry.imageSize);
  return unpackedFile(data.location, () => ({ image: Buffer.concat([readBytes(data)], size), unreadable: [] }), size);
}

export const saveDskF: Container = {
  name: 'a SaveDskF image',
  matches: (start) =>
    start.length >= SECTOR &&
    ['\xaa\x58', '\xaa\x59', SAVEDSKF.compressed].some((text) => hasText(start, text)) &&
    start.readUInt16LE(SAVEDSKF.sectorSizeAt) === SECTOR,
  open(file) {
    const header = readBytes(file, 0, SECTOR);
    if (hasText(header, SAVEDSKF.compressed)) {
      throw refusal(file, 'a compressed SaveDskF image. Convert it to a raw image first, for example with Deark.');
    }
    const headerSize = header.readUInt16LE(SAVEDSKF.headerSizeAt) || SECTOR;
    const storedSize = header.readUInt16LE(SAVEDSKF.sectorsAt) * SECTOR;
    const data = partOf(file, headerSize, storedSize || Infinity);
    const checksum = header.readUInt32LE(SAVEDSKF.checksumAt);
    if (checksum !== 0 && checksum !== sumOfWords(readBytes(data))) {
      const fault = data.size < storedSize ? 'that is cut short, so its checksum is wrong' : 'whose checksum is wrong';
      const advice = `Use another copy of it. To read it unchecked, take the first ${headerSize} bytes off a copy.`;
      throw refusal(file, `a SaveDskF image ${fault}. ${advice}`);
    }
    return [ofAnyLength(data.size === storedSize ? withUnusedEnd(data) : data)];
  },
};

const DISKCOPY = { longestName: 63, dataSizeAt: 64, checksumAt: 72, signatureAt: 82, headerSize: 84 };

/** Adds each big-endian word, and rotates right by one bit. */
function diskCopyChecksum(data: Buffer): number {
  let sum = 0;
  for (let at = 0; at + 1 < data.length; at += 2) {
    sum = (sum + data.readUInt16BE(at)) >>> 0;
    sum = ((sum >>> 1) | (sum << 31)) >>> 0;
  }
  return sum;
}

export const diskCopy: Container = {
  name: 'a DiskCopy 4.2 image',
  matches(start, size) {
    if (!hasText(start, '\x01\0', DISKCOPY.signatureAt) || start[0] > DISKCOPY.longestName) return false;
    const dataSize = start.readUInt32BE(DISKCOPY.dataSizeAt);
    return dataSize > 0 && dataSize % SECTOR === 0 && DISKCOPY.headerSize + dataSize <= size;
  },
  open(file) {
    const header = readBytes(file, 0, DISKCOPY.headerSize);
    const data = partOf(file, DISKCOPY.headerSize, header.readUInt32BE(DISKCOPY.dataSizeAt));
    const checksum = header.readUInt32BE(DISKCOPY.checksumAt);
    // Some converters leave it out.
    if (checksum === 0 || checksum === diskCopyChecksum(readBytes(data))) return [data];
    throw refusal(file, 'a DiskCopy 4.2 image whose checksum is wrong. Use another copy of it.');
  },
};

const SECTOR_SIZE_AT = 11;
const TOTAL_SECTORS_AT = 19;

/** Where a boot sector lies that describes just the rest of the file. */
function bootSectorOffset(start: Buffer, size: number): number | undefined {
  for (let at = 0; at + SECTOR <= start.length; at++) {
    const statedSize = start.readUInt16LE(at + SECTOR_SIZE_AT) * start.readUInt16LE(at + TOTAL_SECTORS_AT);
    if (statedSize === size - at && statedGeometry(start.subarray(at))) return at;
  }
  return undefined;
}

export const anyHeader: Container = {
  name: 'an image behind a header',
  matches: (start, size) => !statedGeometry(start) && bootSectorOffset(start, size) !== undefined,
  open: (file) => [partOf(file, bootSectorOffset(file.read(0, START_BYTES).image, file.size)!)],
};
