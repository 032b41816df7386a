// A host's names are bytes. They travel as strings in which each byte that is not UTF-8 is the lone surrogate
// U+DC00 + byte, so that masks and maps work on them and the same bytes come back.
import { isUtf8 } from 'node:buffer';

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
const LONGEST_CHARACTER = 4;

export function pathFromBytes(bytes: Buffer): string {
  const plain = bytes.toString();
  if (!plain.includes('\ufffd')) return plain;
  let path = '';
  for (let at = 0; at < bytes.length;) {
    let length = 1;
    while (length <= LONGEST_CHARACTER && !isUtf8(bytes.subarray(at, at + length))) length++;
    if (length > LONGEST_CHARACTER) path += String.fromCharCode(ESCAPE_BASE + bytes[at++]);
    else path += bytes.toString('utf8', at, (at += length));
  }
  return path;
}

/** The byte that a character stands for, if it is an escaped one. */
export function escapedByte(character: string): number | undefined {
  return ESCAPED_BYTE.test(character) ? character.charCodeAt(0) - ESCAPE_BASE : undefined;
}

export function pathToBytes(path: string): Buffer {
  if (!ESCAPED_BYTE.test(path)) return Buffer.from(path);
  const parts = path.split(ESCAPED_BYTE);
  return Buffer.concat(parts.map((part, at) => Buffer.from(at % 2 ? [escapedByte(part)!] : Buffer.from(part))));
}

/** The form of a path that node:fs takes without changing its bytes. */
export function hostPath(path: string): string | Buffer {
  return ESCAPED_BYTE.test(path) ? pathToBytes(path) : path;
}

/** The folder that holds `path`; empty at the top. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

export function childOf(folder: string, name: string): string {
  return folder === '' ? name : `${folder}/${name}`;
}

/** The folders above `path`, nearest first. */
export function* ancestorsOf(path: string): Generator<string> {
  for (let folder = parentOf(path); folder !== ''; folder = parentOf(folder)) yield folder;
}

/** The order of a set's entries: a folder's contents come straight after it. */
export const comesBefore = (path: string, other: string): boolean =>
  path.replaceAll('/', '\0') < other.replaceAll('/', '\0');

export const byPath = (one: { path: string }, other: { path: string }): number =>
  comesBefore(one.path, other.path) ? -1 : 1;
