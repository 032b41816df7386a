// Small text files that people write by hand, in whatever way Notepad or DOS saved them.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { ErrorCode, hostError, invalidOption } from '../common/errors.js';
import { pathFromBytes } from '../common/paths.js';

const STANDARD_INPUT = 0;

function decode(bytes: Buffer, path: string): string {
  const [first, second, third, fourth] = bytes;
  if ((third === 0 && fourth === 0 && (second === 0 || second === 0xfe)) || (first === 0 && second === 0)) {
    throw invalidOption(`${path} is UTF-32 or not text. Save it as UTF-8.`);
  }
  const even = bytes.subarray(0, bytes.length & ~1);
  if ((first === 0xff && second === 0xfe) || (second === 0 && fourth === 0)) return even.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || first === 0) return Buffer.from(even).swap16().toString('utf16le');
  return isUtf8(bytes) ? bytes.toString() : pathFromBytes(bytes);
}

/** The lines of a file, or of standard input for "-". Bytes that are not UTF-8 stay as they are, escaped. */
export function readLines(path: string, what: string): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path === '-' ? STANDARD_INPUT : path);
  } catch (error) {
    throw hostError(ErrorCode.CannotOpen, `open the ${what} ${path}`, error);
  }
  const [beforeCtrlZ] = decode(bytes, path).split('\x1a');
  return beforeCtrlZ.split(/\r\n|[\r\n\0]/).map((line) => line.replace(/^\ufeff+/, ''));
}

/** The names in a list file, without blank lines, the spaces around them and their quotes. */
export function readListFile(path: string): string[] {
  const lines = readLines(path, 'list file').map((line) => line.trim());
  return lines.map((line) => /^(["'])(.*)\1$/.exec(line)?.[2] ?? line).filter((line) => line !== '');
}
