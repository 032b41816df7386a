// Catalogs store only the number after "~", so what `shortName` gives with `FOR_RESTORER` is part of the set format
// and must not change.
import { escapedByte } from '../common/paths.js';
import { decodeOem, encodeOem, type OemText } from './codepage.js';

const STEM_BYTES = 8;
const EXTENSION_BYTES = 3;
const LEGAL_ASCII = /^[A-Z0-9!#$%&'()\-@^_`{}~]*$/;
const ONLY_LEGAL_ASCII = /^[A-Za-z0-9!#$%&'()\-@^_`{}~]*$/;
const ONLY_LEGAL_ASCII_OR_DROPPED = /^[A-Za-z0-9!#$%&'()\-@^_`{}~ .]*$/;
const NOT_ASCII = /[^\0-\x7f]/;
const LEGAL_ASCII_NAME = /^[\w!#$%&'()\-@^`{}~]{1,8}(\.[\w!#$%&'()\-@^`{}~]{1,3})?$/;
const DROPPED = /[ .]/g;
const DEVICES = /^(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]|CLOCK\$|CONFIG\$|EMMXXXX0|XMSXXXX0)(\.|$)/;

export interface NameRules {
  /** Replaces the two-byte characters, as Shift-JIS has them, whose second byte is that of a backslash. */
  avoidsBackslashByte?: boolean;
}

/** BRESTORE knows no code page, so it takes every such byte for a separator. */
export const FOR_RESTORER: NameRules = { avoidsBackslashByte: true };

interface Alphabet extends NameRules {
  codepage: number;
}

/** A part of a name as legal DOS characters, and whether that lost anything but letter case. */
interface Part {
  /** One string if each is a single byte, as in most names. */
  characters: OemText | OemText[];
  exact: boolean;
}

interface Parts {
  stem: Part;
  extension: Part;
}

function upperCaseOem(character: string, { codepage, avoidsBackslashByte }: Alphabet): OemText | undefined {
  // Code page 437 has its Greek letters as symbols, and DOS leaves their case alone.
  const isSymbol = character === 'ß' || (codepage === 437 && /[\u00b5\u0391-\u03c9]/.test(character));
  const upper = isSymbol ? character : character.toUpperCase();
  if (upper.length !== character.length) return undefined;
  if (upper < '\x80') return LEGAL_ASCII.test(upper) ? upper : undefined;
  const encoded = encodeOem(upper, codepage);
  return avoidsBackslashByte && encoded?.includes('\\') ? undefined : encoded;
}

function legalPart(text: string, alphabet: Alphabet): Part {
  if (ONLY_LEGAL_ASCII.test(text)) return { characters: text.toUpperCase(), exact: true };
  if (ONLY_LEGAL_ASCII_OR_DROPPED.test(text)) {
    return { characters: text.replace(DROPPED, '').toUpperCase(), exact: false };
  }
  const part = { characters: [] as OemText[], exact: true };
  for (const given of text.normalize('NFC')) {
    const byte = escapedByte(given);
    const character = byte === undefined ? given : decodeOem(String.fromCharCode(byte), alphabet.codepage);
    const legal = upperCaseOem(character, alphabet);
    part.exact &&= legal !== undefined;
    if (character === ' ' || character === '.') continue;
    part.characters.push(legal ?? upperCaseOem(character.normalize('NFD')[0], alphabet) ?? '_');
  }
  return part;
}

function cut(part: Part, bytes: number): OemText {
  if (typeof part.characters === 'string') return part.characters.slice(0, bytes);
  let text = '';
  for (const character of part.characters) {
    if (text.length + character.length > bytes) break;
    text += character;
  }
  return text;
}

function split(name: string, alphabet: Alphabet): Parts {
  const dot = name.lastIndexOf('.');
  const hasExtension = dot > 0 && dot < name.length - 1;
  return {
    stem: legalPart(hasExtension ? name.slice(0, dot) : name, alphabet),
    extension: legalPart(hasExtension ? name.slice(dot + 1) : '', alphabet),
  };
}

function join({ stem, extension }: Parts, tail: number): OemText {
  const suffix = tail === 0 ? '' : `~${tail}`;
  const ending = cut(extension, EXTENSION_BYTES);
  return cut(stem, STEM_BYTES - suffix.length) + suffix + (ending && `.${ending}`);
}

function fitsAsItIs({ stem, extension }: Parts): boolean {
  if (!stem.exact || !extension.exact) return false;
  const start = cut(stem, Infinity);
  return start !== '' && start.length <= STEM_BYTES && cut(extension, Infinity).length <= EXTENSION_BYTES;
}

/** Nothing if the name must change in more than its letter case. */
function withoutTail(name: string, alphabet: Alphabet): OemText | undefined {
  let short: OemText | undefined;
  if (NOT_ASCII.test(name)) {
    const parts = split(name, alphabet);
    if (fitsAsItIs(parts)) short = join(parts, 0);
  } else if (LEGAL_ASCII_NAME.test(name)) {
    short = name.toUpperCase();
  }
  return short === undefined || DEVICES.test(short) ? undefined : short;
}

/** The 8.3 form of `name` with "~tail", or without for a tail of 0. */
export function shortName(name: string, tail: number, codepage: number, rules: NameRules = {}): OemText {
  return join(split(name, { ...rules, codepage }), tail);
}

export interface ShortName {
  name: OemText;
  /** 0 where the name only changed its letter case. */
  tail: number;
}

/**
 * Distinct legal 8.3 names for the entries of one folder, none of them in `taken`. A name that is legal as it stands
 * has first claim to itself, unless an earlier backup gave it to another: `earlierTails` keeps those stable.
 */
export function assignShortNames(
  names: string[],
  codepage: number,
  {
    taken = [],
    earlierTails = [],
    ...rules
  }: NameRules & { taken?: OemText[]; earlierTails?: (number | undefined)[] } = {},
): ShortName[] {
  const alphabet = { ...rules, codepage };
  const used = new Set(taken);
  const assigned = new Array<ShortName>(names.length);
  const claim = (at: number, tail: number, name: OemText | undefined): boolean => {
    if (name === undefined || used.has(name)) return false;
    used.add(name);
    assigned[at] = { name, tail };
    return true;
  };

  earlierTails.forEach((tail, at) => {
    if (tail === 0) claim(at, 0, withoutTail(names[at], alphabet));
    else if (tail !== undefined) claim(at, tail, join(split(names[at], alphabet), tail));
  });
  const untailed = names.map((name) => withoutTail(name, alphabet));
  names.forEach((name, at) => {
    if (!assigned[at] && untailed[at] && name === name.toUpperCase()) claim(at, 0, untailed[at]);
  });
  for (let at = 0; at < names.length; at++) if (!assigned[at]) claim(at, 0, untailed[at]);
  const nextTails = new Map<OemText, number>();
  for (let at = 0; at < names.length; at++) {
    if (assigned[at]) continue;
    const parts = split(names[at], alphabet);
    const family = join(parts, 1);
    let tail = nextTails.get(family) ?? 1;
    while (!claim(at, tail, tail === 1 ? family : join(parts, tail))) tail++;
    nextTails.set(family, tail + 1);
  }
  return assigned;
}

/** Up to `length` characters of a set's name, fit for a volume label. */
export function labelStem(name: string, length: number): string {
  const plain = name.normalize('NFD').replace(/[\u0300-\u036f]/g, '');
  return plain
    .toUpperCase()
    .replace(/[^A-Z0-9-]/gu, '_')
    .slice(0, length);
}
