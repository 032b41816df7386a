// The fields of DISKLIST.TXT. They are ASCII and do not depend on runs of spaces, so that no editor changes them.
import { pathFromBytes, pathToBytes } from '../../common/paths.js';
import type { OemText } from '../../fat/codepage.js';

const UNSAFE_IN_A_NAME = /[^ -~]|[%>]|^ | $| (?= )/g;
const UNSAFE_IN_A_DOS_NAME = /[^!-~]|%/g;
const LARGEST_TIME = 8.64e12;

export const hex = (value: number, digits: number): string => value.toString(16).toUpperCase().padStart(digits, '0');

const escaped = (byte: string): string => `%${hex(byte.charCodeAt(0), 2)}`;

export function escapeDosName(name: OemText): string {
  return name.replace(UNSAFE_IN_A_DOS_NAME, escaped);
}

export function unescapeDosName(field: string): OemText {
  return field.replace(/%([0-9A-F]{2})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 16)));
}

export function escapeName(name: string): string {
  return pathToBytes(name).toString('latin1').replace(UNSAFE_IN_A_NAME, escaped);
}

export function unescapeName(field: string): string {
  return pathFromBytes(Buffer.from(unescapeDosName(field), 'latin1'));
}

export function formatTime(seconds: number): string {
  const time = new Date(Math.max(-LARGEST_TIME, Math.min(LARGEST_TIME, seconds)) * 1000);
  return time.toISOString().replace('T', ' ').slice(0, -'.000Z'.length);
}

/** NaN if it is no time. */
export function parseTime(field: string): number {
  return Date.parse(`${field.replace(' ', 'T')}Z`) / 1000;
}
