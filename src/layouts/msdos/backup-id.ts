// Reads the disks of DOS 2.0 to 3.2: BACKUPID.@@@, and one file with a header for each part.
import { Attribute } from '../../fat/directory.js';
import { hasControls } from '../../fat/codepage.js';
import { isFatal, slice } from '../../fat/salvage/contents.js';
import type { DiskFile } from '../shared/open-disk.js';
import { type DiskRecords, LAST, paddedName, type PartRecord } from './records.js';

export const ID_NAME = 'BACKUPID.@@@';

const ID_BYTES_USED = 7;
const HEADER_BYTES = 128;
const LAST_FLAG_AT = 0;
const NUMBER_AT = 1;
const PATH_AT = 5;
const PATH_BYTES = 78;

/** As RESTORE reads it. A binary number below 256 comes out the same. */
const numberIn = (header: Buffer): number => header[NUMBER_AT] + 10 * header[NUMBER_AT + 1];
const isLast = (header: Buffer): boolean => header[LAST_FLAG_AT] === LAST;
const isValid = (header: Buffer): boolean => numberIn(header) > 0 && (isLast(header) || header[LAST_FLAG_AT] === 0);

function recordOf(file: DiskFile): PartRecord | 'damaged' | undefined {
  if (file.attributes & Attribute.Folder || file.size < HEADER_BYTES) return undefined;
  const { data, damage } = slice(file.read(), 0, HEADER_BYTES);
  if (damage.some(isFatal)) return 'damaged';
  const path = paddedName(data, PATH_AT, PATH_BYTES);
  // DOS 2 could be set to write its paths with slashes.
  if (!/^[\\/]./.test(path) || hasControls(path)) return damage.length > 0 ? 'damaged' : undefined;
  if (!isValid(data)) return 'damaged';
  return {
    path: path.slice(1).replaceAll('/', '\\'),
    holder: file.key,
    final: isLast(data),
    succeeded: true,
    part: numberIn(data),
    offset: HEADER_BYTES,
    size: file.size - HEADER_BYTES,
    attributes: file.attributes,
    stamp: file.stamp,
  };
}

/** Loose files come in any order, but a continuation was written first and a file that goes on last. */
function rankOnDisk({ part, final }: PartRecord): number {
  if (part > 1) return 0;
  return final ? 1 : 2;
}

/** Apart from `readBackupId`, so that it does not keep the image alive. */
const readerOf = (records: PartRecord[]) => (): PartRecord[] => records;

/** Nothing if `id` does not give a disk number. */
export function readBackupId(id: DiskFile, files: DiskFile[]): DiskRecords | undefined {
  const { data, damage } = slice(id.read(), 0, ID_BYTES_USED);
  if (damage.some(isFatal) || !isValid(data)) return undefined;
  const records: PartRecord[] = [];
  const catalog: DiskRecords = {
    format: 'DOS 2.0',
    number: numberIn(data),
    last: isLast(data),
    stamp: id.stamp,
    readRecords: readerOf(records),
    gaps: [],
    otherFiles: [],
  };
  for (const file of files.filter((other) => other !== id)) {
    const record = recordOf(file);
    if (record === 'damaged') catalog.gaps.push(`the header of ${file.key} is damaged`);
    else if (record) records.push(record);
    else catalog.otherFiles.push(file.key);
  }
  records.sort((one, other) => rankOnDisk(one) - rankOnDisk(other));
  return catalog;
}
