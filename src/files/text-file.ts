// Small text files that people write by hand, in whatever way Notepad or DOS saved them.
import { isUtf8 } from 'node:buffer';
import { readFileSync, readSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { BackriteError, ErrorCode, hostError, invalidOption, orCannot, systemCode } from '../common/errors.js';
import { pathFromBytes } from '../common/paths.js';
import { pause } from './host.js';

const STANDARD_INPUT = 0;
const READ_STEP = 64 * 1024;
const MS_BETWEEN_TRIES = 10;

/** Told by the first bytes, in hex: a byte-order mark, or the zeros that go with ASCII characters. */
const UTF_32 = /^(0000|..(00|fe)0000)/;
const UTF_16_LITTLE_ENDIAN = /^(fffe|..00..00)/;
const UTF_16_BIG_ENDIAN = /^(feff|00)/;
const TELLING_BYTES = 4;

function decode(bytes: Buffer, path: string): string {
  const start = bytes.toString('hex', 0, TELLING_BYTES);
  if (UTF_32.test(start)) throw invalidOption(`${path} is UTF-32 or not text. Save it as UTF-8.`);
  const wholePairs = bytes.subarray(0, bytes.length - (bytes.length % 2));
  if (UTF_16_LITTLE_ENDIAN.test(start)) return wholePairs.toString('utf16le');
  if (UTF_16_BIG_ENDIAN.test(start)) return Buffer.from(wholePairs).swap16().toString('utf16le');
  return isUtf8(bytes) ? bytes.toString() : pathFromBytes(bytes);
}

/** Once Node has touched a pipe, reading it fails instead of waiting whenever it is empty. */
function readStandardInput(): Buffer {
  const parts: Buffer[] = [];
  const buffer = Buffer.allocUnsafe(READ_STEP);
  for (;;) {
    try {
      const length = readSync(STANDARD_INPUT, buffer);
      if (length === 0) return Buffer.concat(parts);
      parts.push(Buffer.from(buffer.subarray(0, length)));
    } catch (error) {
      // This is how a pipe ends on Windows.
      if (systemCode(error) === 'EOF') return Buffer.concat(parts);
      if (systemCode(error) !== 'EAGAIN') throw error;
      pause(MS_BETWEEN_TRIES);
    }
  }
}

function linesIn(bytes: Buffer, path: string): string[] {
  const [beforeCtrlZ] = decode(bytes, path).split('\x1a');
  return beforeCtrlZ.split(/\r\n|[\r\n\0]/).map((line) => line.replace(/^\ufeff+/, ''));
}

/** The lines of a file, or of standard input for "-". Bytes that are not UTF-8 stay as they are, escaped. */
export function readLines(path: string, what: string): string[] {
  const read = (): Buffer => (path === '-' ? readStandardInput() : readFileSync(path));
  return orCannot(ErrorCode.CannotOpen, `open the ${what} ${path}`, () => linesIn(read(), path));
}

/** A list may come from a search that takes minutes, so this wait can be stopped. */
async function awaitPipedLines(signal?: AbortSignal): Promise<string[]> {
  try {
    const parts: Buffer[] = [];
    for await (const part of signal ? addAbortSignal(signal, process.stdin) : process.stdin) {
      parts.push(Buffer.from(part as Buffer | string));
    }
    return linesIn(Buffer.concat(parts), 'Standard input');
  } catch (error) {
    if (signal?.aborted) throw new BackriteError(ErrorCode.Aborted, 'Stopped.', { cause: signal.reason });
    throw hostError(ErrorCode.CannotOpen, 'read the list from standard input', error);
  }
}

/** The names in a list file, without blank lines, the spaces around them and their quotes. */
export async function readListFile(path: string, signal?: AbortSignal): Promise<string[]> {
  const lines = path === '-' ? await awaitPipedLines(signal) : readLines(path, 'list file');
  const unquoted = lines.map((line) => line.trim().replace(/^(["'])(.*)\1$/, '$2'));
  return unquoted.filter((line) => line !== '');
}
