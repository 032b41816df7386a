// The files of Microsoft's COMPRESS.EXE, such as README.TX_: SZDD, the older "SZ ", and KWAJ. None has a checksum.
import { BackriteError, ErrorCode } from '../common/errors.js';
import { SECTOR } from '../fat/geometry.js';
import { expandLzHuffman } from './ms-compress/lz-huffman.js';
import { expandLzss } from './ms-compress/lzss.js';
import { expandMsZip } from './ms-compress/mszip.js';
import { cutShort, damaged, Output, WINDOW } from './ms-compress/output.js';

type Method = (packed: Buffer, output: Output) => void;

interface Header {
  method: Method;
  dataAt: number;
  length?: number;
  lastLetter?: string;
  stem?: string;
  extension?: string;
}

const SIGNATURE_LENGTH = 8;
const KWAJ_FIXED_LENGTH = 14;
const Has = { Length: 1, Word: 2, Data: 4, Stem: 8, Extension: 16 };
/** What every code page and every host takes alike, and what leads to no other folder. */
const PLAIN_NAME = /^[\w!#$%&'()@^`{}~-]*$/;

const olderLzss: Method = (packed, output) => expandLzss(packed, output, WINDOW - 18);
const KWAJ_METHODS: Partial<Method[]> = [
  (packed, output) => output.append(packed),
  (packed, output) => output.append(packed.map((byte) => byte ^ 0xff)),
  olderLzss,
  expandLzHuffman,
  expandMsZip,
];

function unknownMethod(method: number): BackriteError {
  return new BackriteError(ErrorCode.Unsupported, `it is packed by method ${method}, which backrite does not unpack`);
}

function readSzdd(bytes: Buffer): Header {
  if (bytes.length < 14) throw cutShort();
  if (bytes.toString('latin1', 8, 9) !== 'A') throw unknownMethod(bytes[8]);
  return {
    method: (packed, output) => expandLzss(packed, output, WINDOW - 16),
    dataAt: 14,
    length: bytes.readUInt32LE(10),
    lastLetter: bytes.toString('latin1', 9, 10),
  };
}

function readSz(bytes: Buffer): Header {
  if (bytes.length < 12) throw cutShort();
  return { method: olderLzss, dataAt: 12, length: bytes.readUInt32LE(8) };
}

function readKwaj(bytes: Buffer): Header {
  if (bytes.length < KWAJ_FIXED_LENGTH) throw cutShort();
  const [number, dataAt, flags] = [8, 10, 12].map((at) => bytes.readUInt16LE(at));
  const method = KWAJ_METHODS[number];
  if (!method) throw unknownMethod(number);
  if (dataAt > bytes.length) throw cutShort();
  let at = 0;
  const take = (count: number): Buffer => {
    if (at + count > dataAt) throw damaged('its header is wrong');
    return bytes.subarray(at, (at += count));
  };
  const takeText = (longest: number): string => {
    const length = bytes.subarray(at, at + longest + 1).indexOf(0);
    if (length < 0) throw damaged('its header is wrong');
    return take(length + 1).toString('latin1', 0, length);
  };
  take(KWAJ_FIXED_LENGTH);
  const header: Header = { method, dataAt };
  if (flags & Has.Length) header.length = take(4).readUInt32LE();
  if (flags & Has.Word) take(2);
  if (flags & Has.Data) take(take(2).readUInt16LE());
  if (flags & Has.Stem) header.stem = takeText(8);
  if (flags & Has.Extension) header.extension = takeText(3);
  return header;
}

const HEADER_READERS = new Map([
  ['SZDD\x88\xf0\x27\x33', readSzdd],
  ['SZ \x88\xf0\x27\x33\xd1', readSz],
  ['KWAJ\x88\xf0\x27\xd1', readKwaj],
]);

const signatureOf = (bytes: Buffer): string => bytes.toString('latin1', 0, SIGNATURE_LENGTH);

/** What the header does not give stays as it is in the packed name, so README.TX_ may keep its underscore. */
function nameOf({ lastLetter, stem, extension }: Header, packedName: string): string {
  const isPlain = (text: string | undefined): text is string => text !== undefined && PLAIN_NAME.test(text);
  const inSameCase = (text: string): string => (/[a-z]/.test(packedName) ? text.toLowerCase() : text.toUpperCase());
  if (isPlain(lastLetter)) return packedName.replace(/[_$]$/, () => inSameCase(lastLetter));
  const dot = packedName.lastIndexOf('.');
  const [packedStem, packedExtension] = dot > 0 ? [packedName.slice(0, dot), packedName.slice(dot + 1)] : [packedName];
  const parts = [
    stem && isPlain(stem) ? inSameCase(stem) : packedStem,
    isPlain(extension) ? inSameCase(extension) : packedExtension,
  ];
  return parts.filter(Boolean).join('.');
}

/**
 * COMPRESS.EXE can split a file into parts of whole sectors, each with its own header, which SETUP appends to one
 * another. Nothing tells such a part from a file that has lost its end.
 */
export class MayBeSplit extends BackriteError {
  constructor(readonly part: { name: string; data: Buffer }) {
    super(ErrorCode.Damaged, 'it stops midway: it is one part of a file that was split, or it has lost its end');
  }
}

export function isMsCompressed(start: Buffer): boolean {
  return HEADER_READERS.has(signatureOf(start));
}

/** `packedName` has no folder, nor has the name that comes back. An error's message is a reason: "it is damaged: …". */
export function expandMs(bytes: Buffer, packedName: string, limit: number): { name: string; data: Buffer } {
  const header = HEADER_READERS.get(signatureOf(bytes))?.(bytes);
  if (!header) throw new BackriteError(ErrorCode.Unsupported, 'it was not packed by COMPRESS.EXE');
  const output = new Output(limit, header.length);
  header.method(bytes.subarray(header.dataAt), output);
  const file = { name: nameOf(header, packedName), data: output.finish() };
  if (!output.endsMidway) return file;
  throw bytes.length % SECTOR === 0 ? new MayBeSplit(file) : cutShort();
}
