import { MAX_DISKS } from '../../common/limits.js';
import type { DiskIdentity, LooseFile, RawDisk } from '../layout.js';
import { OpenDisk } from '../shared/open-disk.js';
import { ID_NAME, readBackupId } from './backup-id.js';
import type { DiskRecords, PartRecord } from './records.js';
import { CONTROL_NAME, readControl } from './control.js';

export const recordsOf = (identity: DiskIdentity): DiskRecords => identity.details as DiskRecords;

function catalogsOn(disk: OpenDisk): DiskRecords[] {
  const files = disk.rootFiles();
  const catalogs = files.map((file) => {
    if (CONTROL_NAME.test(file.key)) return readControl(file, files);
    return file.key === ID_NAME ? readBackupId(file, files) : undefined;
  });
  return catalogs.filter((catalog) => catalog !== undefined).filter((catalog) => catalog.number <= MAX_DISKS);
}

/** A set has no id. All that ties two disks together is the file that runs from one onto the next, if there is one. */
function seam({ format }: DiskRecords, crossing: PartRecord | undefined, part: number): string {
  if (!crossing) return format;
  // Whether the old BACKUP gave every part the same time is not known.
  const stamp = format === 'DOS 3.3' ? crossing.stamp : '';
  return [format, crossing.path, crossing.wholeSize, stamp, crossing.part + part].join('|');
}

function identityOf(catalog: DiskRecords): DiskIdentity {
  const { number, last, gaps } = catalog;
  const records = catalog.readRecords();
  const identity: DiskIdentity = { layout: 'msdos', number, parity: false, last, details: catalog };
  if (last) identity.dataDisks = number;
  // Damage must not make a disk look foreign.
  if (gaps.length > 0 || records.some((record) => record.whyLost !== undefined || !record.succeeded)) return identity;
  const leaving = records.findLast((record) => !record.final);
  const arriving = records.find((record) => record.part > 1);
  identity.fingerprint = seam(catalog, leaving, 1);
  if (number > 1) identity.follows = seam(catalog, arriving, 0);
  return identity;
}

/** An image onto which the files of several disks were copied is an ordinary disk. */
export function identify(raw: RawDisk): DiskIdentity | undefined {
  const disk = new OpenDisk(raw);
  const [catalog, another] = catalogsOn(disk);
  if (!catalog || another) return undefined;
  if (catalog.format === 'DOS 2.0') catalog.gaps.push(...(disk.fatScan?.gaps ?? []));
  return identityOf(catalog);
}

export function identifyLoose(looseFiles: LooseFile[]): { identity: DiskIdentity; files: LooseFile[] }[] {
  return catalogsOn(new OpenDisk({ image: Buffer.alloc(0), unreadable: [], looseFiles })).map((catalog) => {
    const otherFiles = new Set(catalog.otherFiles);
    return {
      // A copy's time is often that of the copying.
      identity: identityOf({ ...catalog, stamp: undefined, otherFiles: [] }),
      files: looseFiles.filter((file) => !otherFiles.has(file.name.toUpperCase())),
    };
  });
}
