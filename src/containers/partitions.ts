// A hard disk or a stick, of which the first FAT12 partition is read.
import { remark } from '../common/findings/notes.js';
import { hasBootSignature, statedGeometry } from '../fat/boot-sector.js';
import { MAX_FAT12_CLUSTERS, SECTOR } from '../fat/geometry.js';
import { type Container, type ImageFile, ofAnyLength, partOf, readBytes, refusal } from './container.js';
import { withAnyMapfile } from './stray-mapfiles.js';

const ENTRIES_AT = [446, 462, 478, 494];
const ACTIVE = 0x80;
const FAT12_TYPE = 1;

interface Partition {
  flags: number;
  type: number;
  offset: number;
  size: number;
}

function partitionsOf(sector: Buffer): Partition[] {
  return ENTRIES_AT.map((at) => ({
    flags: sector[at],
    type: sector[at + 4],
    offset: sector.readUInt32LE(at + 8) * SECTOR,
    size: sector.readUInt32LE(at + 12) * SECTOR,
  })).filter(({ type }) => type !== 0);
}

/** By its boot sector, as the type in the table is often wrong. */
function isFat12(file: ImageFile, { type, offset }: Partition): boolean {
  const stated = statedGeometry(file.read(offset, SECTOR).image);
  return stated ? stated.clusterCount <= MAX_FAT12_CLUSTERS : type === FAT12_TYPE;
}

export const partitioned: Container = {
  name: 'a partitioned disk',
  matches(start, fileSize) {
    if (!hasBootSignature(start) || statedGeometry(start)) return false;
    const partitions = partitionsOf(start);
    const isSane = ({ flags, offset, size }: Partition): boolean => (flags & ~ACTIVE) === 0 && offset > 0 && size > 0;
    return partitions.every(isSane) && partitions.some(({ offset }) => offset < fileSize);
  },
  open(file) {
    const partitions = partitionsOf(readBytes(file, 0, SECTOR));
    const first = partitions.find((partition) => isFat12(file, partition));
    if (!first) throw refusal(file, 'a partitioned disk with no FAT12 partition. Read it with mtools, or mount it.');
    const mapped = withAnyMapfile(file);
    const remarks = [...(partitions.length > 1 ? [remark('several-partitions')] : []), ...(mapped.remarks ?? [])];
    return [{ ...ofAnyLength(partOf(mapped, first.offset, first.size)), remarks, mapfiles: mapped.mapfiles }];
  },
};
