// The row of each input.
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { SECTOR } from '../../fat/geometry.js';
import type { Job } from '../../job/job.js';
import { badSectorsOf, hashOf, oemNameOf, sectorRunsOf } from '../../media/images/describe.js';
import { needsRetry, retryCommand } from '../../media/images/retry-command.js';
import { summariseDisk } from '../../media/target.js';
import type { Catalogue, DiskState } from '../../reports/rows.js';
import { faultsOf } from '../../sets/health.js';
import { type Input, isHarmless, readsOf } from '../../sets/input.js';

export type DiskRow = Catalogue['disks'][number];

function stateOf({ kind, error }: Input, faults: string[]): DiskState {
  if (kind !== 'set' && kind !== 'ordinary' && kind !== 'empty' && error) return kind;
  return faults.length > 0 ? 'damaged' : 'sound';
}

function blankRow(read: Input): DiskRow {
  const { location, container = null, stored, error, alike = [] } = read;
  const faults = error && !isHarmless(read) ? [error.message] : [];
  return {
    path: location,
    sha256: null,
    bytes: stored?.size ?? null,
    container,
    size: null,
    label: null,
    serial: null,
    oemName: null,
    layout: null,
    setName: null,
    setId: null,
    number: null,
    parity: false,
    state: stateOf(read, faults),
    faults,
    badSectors: [],
    duplicateOf: null,
    alike,
    retry: null,
    folder: null,
    map: null,
  };
}

function addWhatIsOnIt(row: DiskRow, read: Input): void {
  const disk = read.load();
  const { volume } = disk;
  const { label, serial, size } = summariseDisk({ number: 1, parity: false }, null, volume);
  Object.assign(row, { label, serial, size, badSectors: badSectorsOf(disk) });
  // A set's layout knows which checks hold for its disks.
  if (!read.identity && read.hasFaults) row.faults = faultsOf(disk, false);
  row.state = stateOf(read, row.faults);
  if (!volume) return;
  const { sectorsPerTrack, sectorSize } = volume.geometry;
  row.oemName = oemNameOf(volume);
  row.map = { sectorsPerTrack: (sectorsPerTrack * sectorSize) / SECTOR, runs: sectorRunsOf(volume, row.badSectors) };
}

/** One for each read of a disk. */
export async function rowsOf(input: Input, job: Job): Promise<DiskRow[]> {
  const reads = readsOf(input);
  const rows = reads.map(blankRow);
  for (const [at, read] of reads.entries()) {
    const row = rows[at];
    if (at > 0) row.duplicateOf = rows[0].path;
    try {
      row.sha256 = (await hashOf(read, job.checkpoint)) ?? null;
      if (!read.error) addWhatIsOnIt(row, read);
      const isStillBad = at === 0 && !input.error && (read.error !== undefined || row.badSectors.length > 0);
      const joined = isStillBad && input.load();
      if (joined && needsRetry(joined)) row.retry = retryCommand(joined, row.path) ?? null;
    } catch (error) {
      if (!(error instanceof BackriteError) || error.code === ErrorCode.Aborted) throw error;
      if (!read.error) Object.assign(row, { state: 'unreadable', faults: [error.message] });
    }
  }
  rows[0].alike = input.alike ?? [];
  return rows;
}
