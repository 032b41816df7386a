// disks.csv and files.csv.
import { localTime } from '../common/display.js';
import { childOf } from '../common/paths.js';
import { ranges } from '../common/words.js';
import { batchesOf } from './batches.js';
import { textCell } from './cells.js';
import type { Catalogue, SurveyDisk, SurveyFile } from './rows.js';

/** Without it, Excel takes the file to be in the system's code page. */
const BYTE_ORDER_MARK = '\ufeff';
const LIST_SEPARATOR = '; ';

/** `time` is meant to be read as one, so it is not guarded as text is. */
type Value = string | number | { time: string } | null;
type Columns<Row> = Record<string, (row: Row) => Value>;

const DISK_COLUMNS: Columns<SurveyDisk> = {
  path: (disk) => disk.path,
  sha256: (disk) => disk.sha256,
  bytes: (disk) => disk.bytes,
  container: (disk) => disk.container,
  size_kib: (disk) => disk.size,
  label: (disk) => disk.label,
  serial: (disk) => disk.serial,
  oem_name: (disk) => disk.oemName,
  layout: (disk) => disk.layout,
  set: (disk) => disk.setName,
  set_id: (disk) => disk.setId,
  number: ({ number, parity }) => (parity && number !== null ? `parity ${number}` : number),
  state: (disk) => disk.state,
  bad_sectors: (disk) => disk.badSectors.length,
  bad_sector_list: (disk) => ranges(disk.badSectors),
  duplicate_of: (disk) => disk.duplicateOf,
  alike: (disk) => disk.alike.join(LIST_SEPARATOR),
  folder: (disk) => disk.folder,
  faults: (disk) => disk.faults.join(LIST_SEPARATOR),
  retry: (disk) => disk.retry,
};

const FILE_COLUMNS: Columns<SurveyFile> = {
  path: (file) => childOf(file.folder, file.path),
  images: (file) => file.images.join(LIST_SEPARATOR),
  size: (file) => file.size,
  time: ({ mtime }) => (mtime === null ? null : { time: localTime(mtime) }),
  attributes: (file) => file.attributes,
  sha256: (file) => file.sha256,
  state: (file) => file.state,
  note: (file) => file.note,
  saved_as: (file) => file.savedAs,
  origin: (file) => file.origin,
};

function cellOf(value: Value): string {
  if (value === null) return '';
  if (typeof value === 'number') return String(value);
  if (typeof value === 'string') return textCell(value);
  // A year before 0 or after 9999 starts with a sign, as a formula does.
  return /^\d/.test(value.time) ? value.time : textCell(value.time);
}

function* sheet<Row>(columns: Columns<Row>, rows: Row[]): Generator<string> {
  const readers = Object.values(columns);
  const lineOf = (row: Row): string => `${readers.map((read) => cellOf(read(row))).join(',')}\r\n`;
  yield `${BYTE_ORDER_MARK}${Object.keys(columns).join(',')}\r\n`;
  for (const batch of batchesOf(rows)) yield batch.map(lineOf).join('');
}

export function disksCsv({ disks }: Catalogue): Iterable<string> {
  return sheet(DISK_COLUMNS, disks);
}

export function filesCsv({ files }: Catalogue): Iterable<string> {
  return sheet(FILE_COLUMNS, files);
}
