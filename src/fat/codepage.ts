import { isUtf8 } from 'node:buffer';
import type IconvLite from 'iconv-lite';
import { shippedPackage } from '../common/shipped-file.js';

export const DEFAULT_CODEPAGE = 437;
export const SHIFT_JIS = 932;

/** Bytes in a DOS code page, one character of the string for each byte. */
export type OemText = string;

const NOT_ASCII = /[\u0080-\uffff]/;

// Most names are ASCII, so the tables load only when one is not.
const iconv = (): typeof IconvLite => shippedPackage('iconv-lite') as typeof IconvLite;

// eslint-disable-next-line no-control-regex
export const hasControls = (text: OemText): boolean => /[\0-\x1f]/.test(text);

export function isKnownCodepage(codepage: number): boolean {
  if (codepage === DEFAULT_CODEPAGE) return true;
  return Number.isInteger(codepage) && codepage > 0 && codepage < 0x10000 && iconv().encodingExists(`cp${codepage}`);
}

export function decodeOem(text: OemText, codepage: number): string {
  return NOT_ASCII.test(text) ? iconv().decode(Buffer.from(text, 'latin1'), `cp${codepage}`) : text;
}

/** Nothing if the code page lacks one of the characters. */
export function encodeOem(text: string, codepage: number): OemText | undefined {
  if (!NOT_ASCII.test(text)) return text;
  const encoded = iconv().encode(text, `cp${codepage}`).toString('latin1');
  return decodeOem(encoded, codepage) === text ? encoded : undefined;
}

/** For a name in an archive that does not say how it is encoded. */
export function decodeUtf8OrOem(name: Buffer, codepage: number): string {
  return isUtf8(name) ? name.toString() : decodeOem(name.toString('latin1'), codepage);
}
