// Which files a set has, and which of them can be read: by the catalog if it is there, or else by the directories.
import { count, span } from '../../common/words.js';
import { areMissing } from '../gaps.js';
import type { InventoryGap } from '../shared/inventory.js';
import { type Catalog, matchToCatalog } from './catalog.js';
import { type Folder, leastTrust } from './directory.js';
import { METHODS, methodName, STORED } from './header.js';
import type { VolumeRecords } from './identify.js';
import type { FilePart } from './parts.js';
import { distance, type FileRecord } from './records.js';

export interface SetFile {
  record: FileRecord;
  /** Missing if the record of its folder is lost. */
  folder?: Folder;
  parts: FilePart[];
  disks: number[];
  whyLost?: string;
  /** Why it is lost if its parts turn out not to be all of it. */
  whyShort: string;
}

/** By their numbers. */
export type Volumes = Map<number, VolumeRecords>;

/** A volume's last file goes on on the next, unless it is seen to be complete. */
function lastDiskOf(parts: FilePart[], volumes: Volumes): number {
  const { disk, isLast, record, end } = parts.at(-1)!;
  const { shape } = volumes.get(disk)!;
  const isComplete =
    record.method === STORED && end !== undefined && distance(shape, record.start, end) === record.size;
  return isLast && !shape.last && !isComplete ? disk + 1 : disk;
}

function whyNotFound(disks: number[], volumes: Volumes): string {
  const missing = disks.filter((disk) => !volumes.has(disk));
  return missing.length > 0 ? areMissing(missing) : 'its record in the directory is lost';
}

function fileOf(parts: FilePart[], volumes: Volumes): SetFile {
  const [{ record, folder, disk, sumBefore }] = parts;
  const disks = span(sumBefore === undefined ? disk - 1 : disk, lastDiskOf(parts, volumes));
  const lacking = disks.filter((number) => !parts.some((part) => part.disk === number));
  const whyShort =
    lacking.length > 0 ? whyNotFound(lacking, volumes) : 'its stored bytes do not give a file of its size';
  const file: SetFile = { record, folder, parts, disks, whyShort };
  if (parts.some((part) => part.sumBefore === undefined)) file.whyLost = whyShort;
  else if (!METHODS[record.method]) file.whyLost = `it uses ${methodName(record.method)}, which is not known`;
  return file;
}

/** No catalog vouches for its name. */
function byDirectory(parts: FilePart[], volumes: Volumes): SetFile {
  const file = fileOf(parts, volumes);
  const [{ folder, trust, disk }] = parts;
  if (!folder) file.whyLost ??= `the record of its folder is lost (disk ${disk})`;
  else if (leastTrust(trust, folder.trust) === 'contradicted') {
    file.whyLost ??= `the parity shows damage in the record of its name (disk ${disk})`;
  }
  return file;
}

export function filesByDirectories(found: FilePart[][], volumes: Volumes): SetFile[] {
  return found.map((parts) => byDirectory(parts, volumes));
}

export function filesByCatalog(found: FilePart[][], volumes: Volumes, catalog: Catalog): SetFile[] {
  const matches = matchToCatalog(found, catalog);
  const files = catalog.files.slice(0, -1).map(({ record, folder }, index): SetFile => {
    const parts = matches[index];
    const firstDisk = Math.max(1, record.volume);
    if (!parts) {
      const disks = span(firstDisk, Math.max(firstDisk, catalog.files[index + 1].record.volume));
      const whyLost = whyNotFound(disks, volumes);
      return { record, folder, parts: [], disks, whyLost, whyShort: whyLost };
    }
    return { ...fileOf(parts, volumes), record: { ...record, method: parts[0].record.method }, folder };
  });
  // Any other record is damage, unless the parity proves it: what MSBACKUP does after a read error is not known.
  const matched = new Set(matches);
  const isProved = ([part]: FilePart[]): boolean =>
    part.trust === 'proved' && volumes.get(part.disk)!.header !== undefined;
  const unlisted = found.filter((parts) => !matched.has(parts) && isProved(parts));
  return [...files, ...filesByDirectories(unlisted, volumes)];
}

/** What the directories lack, beside the missing disks. `stated` is the header's count of files, less the catalog. */
export function gapsInDirectories(volumes: Volumes, found: number, stated: number | undefined): InventoryGap[] {
  const damaged = [...volumes].filter(([, { directory }]) => !directory.isWhole);
  const gaps = damaged.map(([disk]) => ({ disk, reason: `on disk ${disk}, a part of the directory is lost` }));
  if (gaps.length > 0 || stated === undefined || found >= stated) return gaps;
  return [{ reason: `the directories lack ${count(stated - found, 'file')} of the set` }];
}
