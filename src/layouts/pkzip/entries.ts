// A record's name, time and attributes as the host has them.
import { isUtf8 } from 'node:buffer';
import type { ExtraField } from 'yauzl';
import { Attribute, keptAttributes, modeOf } from '../../fat/directory.js';
import { decodeOem } from '../../fat/codepage.js';
import { fromStamp } from '../../fat/dos-time.js';
import { hostName } from '../../fat/salvage/fat-scan.js';
import type { ListedEntry } from '../layout.js';
import { type CentralRecord, Flag, type LocalHeader } from './records.js';

export type Yauzl = typeof import('yauzl');

const UNIX = 3;
const PERMISSIONS = 0o777;
const UNICODE_NAME_FIELD = 0x7075;
const UNIX_OWNER_FIELD = 0x7875;
const TIME_FIELDS = [0x5455, 0x000a];
const DRIVE = /^[A-Za-z]:/;
/** Eleven characters, and the dot that DOS puts among them. */
const LONGEST_LABEL = 12;

function extraFieldsOf(yauzl: Yauzl, record: LocalHeader): ExtraField[] {
  try {
    return yauzl.parseExtraFields(record.extra);
  } catch {
    // They only refine the name and the time.
    return [];
  }
}

function nameOf(yauzl: Yauzl, record: LocalHeader | CentralRecord, fields: ExtraField[], codepage: number): string {
  const bytes = Buffer.from(record.name, 'latin1');
  const hasField = (wanted: number): boolean => fields.some(({ id }) => id === wanted);
  if (record.flags & Flag.Utf8 || hasField(UNICODE_NAME_FIELD)) {
    return yauzl.getFileNameLowLevel(record.flags, bytes, fields, true);
  }
  // Info-ZIP on Unix may store UTF-8 without saying so.
  const isFromUnix = ('system' in record && record.system === UNIX) || hasField(UNIX_OWNER_FIELD);
  return isFromUnix && isUtf8(bytes) ? bytes.toString() : decodeOem(record.name, codepage);
}

function timeOf(yauzl: Yauzl, { stamp }: LocalHeader, extraFields: ExtraField[]): number {
  if (!extraFields.some(({ id }) => TIME_FIELDS.includes(id))) return fromStamp(stamp);
  const dosTime = { lastModFileDate: stamp >>> 16, lastModFileTime: stamp & 0xffff };
  const time = Object.assign(new yauzl.Entry(), dosTime, { extraFields }).getLastModDate();
  return Math.floor(time.getTime() / 1000);
}

/** Nothing for a disk's label, which PKZIP can store too, or for the top folder. */
export function entryOf(
  yauzl: Yauzl,
  record: LocalHeader | CentralRecord,
  codepage: number,
): Omit<ListedEntry, 'disks'> | undefined {
  const { system, attributes } = 'system' in record ? record : { system: 0, attributes: 0 };
  if (attributes & Attribute.Label && record.size === 0 && record.name.length <= LONGEST_LABEL) return undefined;
  const fields = extraFieldsOf(yauzl, record);
  // Decoded first: in a double-byte code page, a backslash can be half of a character.
  const name = nameOf(yauzl, record, fields, codepage);
  const names = name
    .replace(DRIVE, '')
    .split(/[/\\]/)
    .filter((part) => part !== '' && part !== '.');
  const isFolder = /[/\\]$/.test(name) && record.size === 0;
  if (isFolder && names.length === 0) return undefined;
  const path = names.map(hostName).join('/') || '_';
  const dosMode = modeOf(isFolder ? Attribute.Folder : attributes & Attribute.ReadOnly);
  const unixMode = system === UNIX ? (attributes >>> 16) & PERMISSIONS : 0;
  const kept = keptAttributes(attributes, path);
  return {
    path,
    type: isFolder ? 'folder' : 'file',
    size: record.size,
    mode: unixMode || dosMode,
    mtime: timeOf(yauzl, record, fields),
    dosPath: names.join('\\'),
    ...(kept && { attributes: kept }),
  };
}
