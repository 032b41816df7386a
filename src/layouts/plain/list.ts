// What DISKLIST.TXT says. docs/internals/plain.md is its specification: lists that were written must stay readable.
import { crc32 } from 'node:zlib';
import type { Entry } from '../../common/entry.js';
import { nameOf, parentOf } from '../../common/paths.js';
import type { OemText } from '../../fat/codepage.js';
import { escapeDosName, escapeName, formatTime, hex } from './list-fields.js';

export const LIST_NAME = 'DISKLIST.TXT';
export const LIST_TITLE = 'backrite disk list, version';
export const LIST_VERSION = 1;

export interface ListHeader {
  name: string;
  /** 32 hex digits. */
  id: string;
  created: number;
  number: number;
  last: boolean;
  label: string;
}

export interface Piece {
  number: number;
  position: number;
  wholeSize: number;
  /** Of the file from its start to the end of this piece. */
  crcSoFar: number;
}

export interface ListEntry {
  /** Its size is that of the piece, if it is one. */
  entry: Entry;
  /** Empty for a symlink, which is in the list only. */
  dosPath: OemText;
  crc: number;
  piece?: Piece;
}

export interface DiskList {
  header: ListHeader;
  entries: ListEntry[];
  /** False if the list is not as it was written. */
  intact: boolean;
  /** What it was read from. */
  bytes: Buffer;
}

const STATEMENT = /^(backrite|Set:|Id:|Made:|Disk:|Label:|folder|file|piece|part|link)( |$)/;

/** The lines that mean something to a program, with their spacing evened out. The others are for people. */
export function statementsOf(lines: string[]): string[] {
  return lines.map((line) => line.trim().replace(/\s+/g, ' ')).filter((line) => STATEMENT.test(line));
}

export function checkOf(statements: string[]): number {
  return crc32(statements.map((statement) => `${statement}\n`).join(''));
}

const NEWLINE = '\r\n';
const INDENT = '       ';
/** Columns are only for people. A link leaves blank all that come before the mode. */
const WIDTHS = { dosName: 12, size: 9, beforeMode: 37 };

export interface NotedEntry extends ListEntry {
  /** The last name of `dosPath`, which cannot be split: half of a Shift-JIS character can be a backslash. */
  dosName: OemText;
  /** Lines for people, each at most `LONGEST_NOTE` long. */
  notes?: string[];
}

export const LONGEST_NOTE = 70;
/** Of the lines under a piece, with indent and line end. */
export const LONGEST_PIECE_LINE = 82;

function entryLines({ entry, dosPath, dosName, crc, piece, notes = [] }: NotedEntry): string[] {
  const modeAndTime = `${entry.mode.toString(8).padStart(4, '0')} ${formatTime(entry.mtime)}`;
  const name = escapeName(nameOf(entry.path));
  if (entry.type === 'folder')
    return ['', `folder \\${escapeDosName(dosPath)} ${modeAndTime} ${escapeName(entry.path)}`];
  if (entry.type === 'symlink')
    return [`${'link'.padEnd(WIDTHS.beforeMode)} ${modeAndTime} ${name} -> ${escapeName(entry.target!)}`];
  const columns = [
    piece ? 'piece' : 'file ',
    escapeDosName(dosName).padEnd(WIDTHS.dosName),
    `${entry.size}`.padStart(WIDTHS.size),
    hex(crc, 8),
  ];
  const line = `${columns.join(' ')} ${modeAndTime} ${name}`;
  if (!piece) return [line];
  const { number, position, wholeSize, crcSoFar } = piece;
  const part = `part ${number}, from byte ${position} of ${wholeSize}, CRC-32 so far ${hex(crcSoFar, 8)}`;
  return [line, INDENT + part, ...notes.map((note) => `${INDENT}; ${note}`)];
}

/** What an entry adds to the size of a list. */
export function bytesInList(entry: NotedEntry): number {
  return entryLines(entry).reduce((bytes, line) => bytes + line.length + NEWLINE.length, 0);
}

/** `entries` has every folder that holds one of them, and has it first. */
export function writeList(header: ListHeader, entries: NotedEntry[]): Buffer {
  // A line names no folder but stands under its own, and those of the top come first.
  const byFolder = new Map<string, NotedEntry[]>([['', []]]);
  for (const listed of entries) {
    if (listed.entry.type === 'folder') byFolder.set(listed.entry.path, [listed]);
    else byFolder.get(parentOf(listed.entry.path))!.push(listed);
  }
  const lines = [
    `${LIST_TITLE} ${LIST_VERSION}`,
    '',
    `Set:   ${escapeName(header.name)}`,
    `Id:    ${header.id}`,
    `Made:  ${formatTime(header.created)} UTC`,
    `Disk:  ${header.number}, ${header.last ? 'the last' : 'more follow'}`,
    `Label: ${escapeName(header.label)}`,
    '',
    ';     DOS name         bytes CRC-32   mode modified (UTC)      full name',
    ...[...byFolder.values()].flat().flatMap(entryLines),
  ];
  const check = `Check: ${hex(checkOf(statementsOf(lines)), 8)}`;
  return Buffer.from([...lines, '', check, ''].join(NEWLINE), 'latin1');
}
