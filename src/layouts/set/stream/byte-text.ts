// Paths to and from their bytes, without a Buffer for each one: most are plain ASCII, and there can be a million.
import { pathFromBytes, pathToBytes } from '../../../common/paths.js';

/** A string with one character for each byte, to be written as latin1. */
export type ByteText = string;

const BEYOND_ASCII = /[^\0-\x7f]/;

export function toByteText(path: string): ByteText {
  return BEYOND_ASCII.test(path) ? pathToBytes(path).toString('latin1') : path;
}

export function pathAt(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('latin1', start, end);
  return BEYOND_ASCII.test(text) ? pathFromBytes(bytes.subarray(start, end)) : text;
}

/** Returns how many bytes it wrote. For short texts, a loop is quicker than a call into Node. */
export function writeByteText(into: Buffer, at: number, text: ByteText, most: number = text.length): number {
  const length = Math.min(text.length, most);
  for (let index = 0; index < length; index++) into[at + index] = text.charCodeAt(index);
  return length;
}
