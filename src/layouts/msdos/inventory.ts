import type { Notes } from '../../common/findings/notes.js';
import { Attribute, keptAttributes, modeOf } from '../../fat/directory.js';
import { decodeOem, DEFAULT_CODEPAGE, SHIFT_JIS } from '../../fat/codepage.js';
import { fromStamp } from '../../fat/dos-time.js';
import type { ReadOptions, DiskSource } from '../layout.js';
import { absent, slice } from '../../fat/salvage/contents.js';
import { assemble, type AssembledItem, type Fragment } from '../shared/fragments.js';
import { type Inventory, type Item, takeRollCall, warnOfOtherFiles } from '../shared/inventory.js';
import { hostName } from '../../fat/salvage/fat-scan.js';
import type { DiskRecords, PartRecord } from './records.js';
import { recordsOf } from './identify.js';

const ONE_DAY = 24 * 60 * 60;

function fragmentOf(record: PartRecord, disk: number, codepage: number): Fragment {
  // Decoded first: in a double-byte code page, a backslash can be half of a character.
  const dosPath = decodeOem(record.path, codepage);
  const path = dosPath.split('\\').filter(Boolean).map(hostName).join('/') || '_';
  return {
    entry: {
      path,
      type: 'file',
      mode: modeOf(record.attributes & Attribute.ReadOnly),
      mtime: fromStamp(record.stamp),
      attributes: keptAttributes(record.attributes, path),
      dosPath,
    },
    disk,
    number: record.part,
    final: record.final,
    size: record.size,
    wholeSize: record.wholeSize,
    whyLost: record.whyLost,
    hasFailed: !record.succeeded,
    read(openDisk) {
      const { holder, offset, size } = record;
      const contents = openDisk.readRootFile(holder);
      return contents ? slice(contents, offset, size) : absent(size, `${holder} is missing`);
    },
  };
}

function* fragmentsOf(catalogs: DiskRecords[], codepage: number): Generator<Fragment> {
  for (const { readRecords, number } of catalogs) {
    for (const record of readRecords()) yield fragmentOf(record, number, codepage);
  }
}

/** BACKUP /A stores a path again. As in RESTORE, the later copy counts unless it is marked as failed. */
function latestCopies(copies: AssembledItem[], notes: Notes): Item[] {
  const latest = new Map<string, Item>();
  for (const item of copies) {
    const { path } = item.entry;
    if (!item.hasFailed || !latest.has(path)) latest.set(path, item);
    else notes.warn('msdos-earlier-copy', path);
  }
  return [...latest.values()];
}

function compareDates(previous: DiskRecords, next: DiskRecords, image: string | null, notes: Notes): void {
  if (previous.stamp === undefined || next.stamp === undefined) return;
  const pause = fromStamp(next.stamp) - fromStamp(previous.stamp);
  if (pause >= 0 && pause <= ONE_DAY) return;
  notes.warn('msdos-dates-apart', image, { disk: next.number, previous: previous.number, seconds: pause });
}

export async function takeInventory(diskSource: DiskSource, { notes, codepage }: ReadOptions): Promise<Inventory> {
  const { disks, gaps } = await takeRollCall(diskSource, (identity) => recordsOf(identity).readRecords().length);
  const catalogs = disks.map(recordsOf);
  catalogs.forEach((catalog, at) => {
    for (const gap of catalog.gaps) gaps.push({ reason: `on disk ${catalog.number}, ${gap}`, disk: catalog.number });
    warnOfOtherFiles(catalog.number, catalog.otherFiles, notes, diskSource);
    if (at > 0) compareDates(catalogs[at - 1], catalog, diskSource.locate(catalog.number) ?? null, notes);
  });
  if (codepage === undefined && catalogs.some((catalog) => catalog.hasBackslashInName)) {
    notes.warn('msdos-two-byte-names', null, { codepage: SHIFT_JIS });
  }
  const fragments = fragmentsOf(catalogs, codepage ?? DEFAULT_CODEPAGE);
  return { items: latestCopies(assemble(fragments, disks), notes), gaps };
}
