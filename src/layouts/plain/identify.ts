import { MAX_DISKS } from '../../common/limits.js';
import { span } from '../../common/words.js';
import { keptAttributes } from '../../fat/directory.js';
import { serialOf } from '../../fat/boot-sector.js';
import { findInconsistency } from '../../fat/check.js';
import { SECTOR } from '../../fat/geometry.js';
import { startsWithFiller } from '../../fat/salvage/contents.js';
import type { DiskIdentity, RawDisk } from '../layout.js';
import { OpenDisk } from '../shared/open-disk.js';
import { idPartIn, serialFor } from '../shared/volume-identity.js';
import { readList } from './list-reader.js';
import { type DiskList, LIST_NAME, LIST_TITLE, type ListEntry } from './list.js';

/** Bytes take a quarter of the memory of parsed entries, and most commands that see a disk never need those. */
interface KeptList extends Omit<DiskList, 'entries'> {
  entryCount: number;
  /** By DOS path. The list has no field for hidden and system, so those come from the directory. */
  attributes: Map<string, number>;
}

interface Details {
  /** Missing if nothing can be made of it. */
  list?: KeptList;
  /** The DOS paths of the files that the list does not name. */
  unlisted: string[];
}

// Other people's disks have a DISKLIST.TXT too. This tells one of ours that was destroyed from one of theirs.

/** No list of ours is shorter. */
const SHORTEST_LIST = 200;
/** Random bytes have twice this share. */
const MOST_CONTROLS_IN_TEXT = 1 / 20;
/** Those that no text has: DOS uses Ctrl-Z and Esc, and UTF-16 has zeros. */
// eslint-disable-next-line no-control-regex
const CONTROLS = /[\x01-\x08\x0e-\x19\x1c-\x1f]/g;
const LAST_LINE = /^Check: [0-9A-F]{8}\r$/m;

function hasWipedList(disk: OpenDisk): boolean {
  const found = disk.find(LIST_NAME);
  if (!found || found.entry.size < SHORTEST_LIST) return false;
  const text = disk.fatScan!.read(found).data.toString('latin1');
  if (text.startsWith(LIST_TITLE) || LAST_LINE.test(text)) return true;
  const start = text.slice(0, SECTOR);
  const isFiller = startsWithFiller(Buffer.from(start, 'latin1'));
  return isFiller || (start.match(CONTROLS)?.length ?? 0) > start.length * MOST_CONTROLS_IN_TEXT;
}

export const detailsOf = (identity: DiskIdentity): Details => identity.details as Details;

export function listOn(disk: OpenDisk): DiskList | undefined {
  const found = disk.find(LIST_NAME);
  if (!found) return undefined;
  const lists = [...disk.fatScan!.versions(found)].map(readList);
  return lists.find((list) => list?.intact) ?? lists.find(Boolean);
}

function detailsFor(disk: OpenDisk, list?: DiskList): Details {
  const named = new Set([LIST_NAME, ...(list?.entries.map((listed) => listed.dosPath) ?? [])]);
  const unlisted = disk.files().filter((found) => !named.has(found.dosPath));
  return { list: list && toKeep(list, disk), unlisted: unlisted.map((found) => found.dosPath) };
}

function toKeep({ header, intact, bytes, entries }: DiskList, disk: OpenDisk): KeptList {
  const attributes = new Map<string, number>();
  for (const { entry, dosPath } of entries) {
    const kept = keptAttributes(disk.find(dosPath)?.entry.attributes ?? 0, entry.path);
    if (kept) attributes.set(dosPath, kept);
  }
  return { header, intact, bytes, entryCount: entries.length, attributes };
}

export function entriesOf({ bytes, attributes }: KeptList): ListEntry[] {
  const { entries } = readList(bytes)!;
  for (const { entry, dosPath } of entries) {
    if (attributes.has(dosPath)) entry.attributes = attributes.get(dosPath);
  }
  return entries;
}

export const bannerFor = (name: string, number: number): string => `${name}, disk ${number}: see ${LIST_NAME}`;

function withoutList(disk: OpenDisk, number: number, known?: Partial<DiskIdentity>): DiskIdentity {
  return { layout: 'plain', number, parity: false, details: detailsFor(disk), ...known };
}

/** A sound disk whose list was deleted is an ordinary one. One whose list was destroyed must not pass for that. */
function identifyByBanner(disk: OpenDisk): DiskIdentity | undefined {
  const { image, volume } = disk.raw;
  const [, number] = /, disk ([1-9]\d{0,2}): see DISKLIST\.TXT/.exec(image.toString('latin1', 0, SECTOR)) ?? [];
  if (!number || !volume || !(disk.find(LIST_NAME) || findInconsistency(volume))) return undefined;
  return withoutList(disk, Number(number), { idPart: idPartIn(image, Number(number)) });
}

export function identify(raw: RawDisk): DiskIdentity | undefined {
  const disk = new OpenDisk(raw);
  const list = listOn(disk);
  if (!list) return identifyByBanner(disk);
  const { number, id, name, last } = list.header;
  return {
    layout: 'plain',
    number,
    parity: false,
    setId: id,
    setName: name,
    last,
    dataDisks: last ? number : undefined,
    details: detailsFor(disk, list),
  };
}

/** A disk that backrite formatted has its set and number in its serial number too. */
function numberBySerial({ image }: RawDisk, setId: string | undefined): number | undefined {
  const serial = serialOf(image);
  if (setId === undefined || serial === undefined) return undefined;
  const number = (serial - serialFor(Buffer.from(setId, 'hex'), 0)) >>> 0;
  return number >= 1 && number <= MAX_DISKS ? number : undefined;
}

/** Nothing on such a disk gives its number. No file of it is trusted, so the first place that is free will do. */
function firstFreeNumber(others: DiskIdentity[]): number | undefined {
  if (others.some((other) => other.layout !== 'plain')) return undefined;
  const lastNumber = others.find((other) => other.last)?.number ?? MAX_DISKS;
  return span(1, lastNumber).find((number) => !others.some((other) => other.number === number));
}

export function adopt(raw: RawDisk, others: DiskIdentity[]): DiskIdentity | undefined {
  const disk = new OpenDisk(raw);
  const isWiped = hasWipedList(disk);
  if (!isWiped && raw.volume && !findInconsistency(raw.volume)) return undefined;
  const { setId, setName } = others.find((other) => other.layout === 'plain' && other.setId !== undefined) ?? {};
  const number = numberBySerial(raw, setId);
  if (number !== undefined) return withoutList(disk, number, { setId, setName });
  const freeNumber = isWiped ? firstFreeNumber(others) : undefined;
  return freeNumber === undefined ? undefined : withoutList(disk, freeNumber);
}
