// From the bytes of an archive to its members, through 7-Zip. It writes them to its standard output, so no name in an
// archive ever reaches a file system.
import { crc32 } from 'node:zlib';
import { type Extracted, extractedOf, type Fields, labelOf, listingOf } from './printout.js';
import { type Outcome, runSevenZip } from './seven-zip.js';
import { findArchive, type Format } from './signatures.js';

export interface Member {
  /** As the archive has it: UTF-8, or a DOS code page. It may lead anywhere. */
  name: Buffer;
  type: 'file' | 'folder' | 'link';
  size: number;
  /** Whole seconds since 1970. */
  mtime?: number;
  /** DOS's read-only, hidden and system bits. */
  attributes: number;
  /** Only if it is whole, and has passed whatever check the archive has. */
  data?: Buffer;
  /** Whether there is such a check. */
  hasChecksum: boolean;
  /** Why a file or link has no data, to follow a colon. */
  failure?: string;
}

export interface Contents {
  format: Format;
  members: Member[];
  /** Why there may be more members than these, to follow a colon. */
  fault?: string;
}

export interface Opening {
  /** The most bytes that the members may have together. Those that do not fit have a `failure`. */
  limit?: number;
  /** Ends 7-Zip. The caller then throws. */
  signal?: AbortSignal;
}

const MIB = 1024 * 1024;
export const MOST_ARCHIVE_BYTES = 256 * MIB;
const MOST_LISTING_BYTES = 32 * MIB;
const LIMITS = { memoryBytes: 512 * MIB, milliseconds: 60_000 };
/** Without one, 7-Zip would ask. */
const NO_PASSWORD = '-p-';
const DAMAGED = 'the archive is damaged or cut short';
const STOPS = {
  crash: DAMAGED,
  size: 'the archive holds more than it says, or than is unpacked',
  memory: `the archive needs over ${LIMITS.memoryBytes / MIB} MB of memory`,
  time: `the archive takes over ${LIMITS.milliseconds / 1000} seconds to unpack`,
};
export const TOO_LARGE = 'unpacking it would pass the limit on size';

function describe(fields: Fields): Member {
  const { Path = '', Size, Modified, Attributes = '', Folder, CRC, Checksum } = fields;
  const letters = /^[A-Z]*/.exec(Attributes)![0];
  const isLink = /(^| )l[-r][-w]/.test(Attributes) || fields['Symbolic Link'] || fields['Hard Link'];
  const fileType = isLink ? 'link' : 'file';
  // Without a zone, that is local time, as DOS's is.
  const time = Date.parse(Modified?.slice(0, 19).replace(' ', 'T') ?? '');
  return {
    name: Buffer.from(Path, 'latin1'),
    type: Folder === '+' || (Folder === undefined && letters.includes('D')) ? 'folder' : fileType,
    size: Number(Size ?? 0),
    mtime: Number.isNaN(time) ? undefined : time / 1000,
    attributes: [...'RHS'].reduce((bits, letter, bit) => bits | (letters.includes(letter) ? 1 << bit : 0), 0),
    hasChecksum: Boolean(CRC || Checksum),
  };
}

function judge(member: Member, fields: Fields, format: Format, extracted: Extracted): Partial<Member> {
  const { complaint, isFinished, pieces } = extracted;
  if (complaint) return { failure: `it is damaged, or packed in a way that 7-Zip does not know (${complaint})` };
  const data = Buffer.concat(pieces);
  // LZH has a CRC-16, which is left to 7-Zip.
  const isRight = fields.CRC && format !== 'lzh' ? crc32(data) === parseInt(fields.CRC, 16) : isFinished;
  return isRight && data.length === member.size ? { data } : {};
}

/** `inputs` are the volumes under the names by which 7-Zip looks for them, the first one first. */
export async function readVolumes(format: Format, inputs: Map<string, Buffer>, opening: Opening): Promise<Contents> {
  const { limit = MOST_ARCHIVE_BYTES, signal } = opening;
  const [first] = inputs.keys();
  const run = (words: string[], printedBytes: number): Promise<Outcome> => {
    const all = [...words, `-t${format}`, '-bd', '-spd', NO_PASSWORD, '--', first];
    return runSevenZip('7-Zip', { words: all, inputs, limits: { ...LIMITS, printedBytes } }, signal);
  };
  const listed = await run(['l', '-slt'], MOST_LISTING_BYTES);
  const listing = listingOf(listed);
  const stop = listed.stoppedBy === 'crash' ? undefined : listed.stoppedBy && STOPS[listed.stoppedBy];
  if (!listing || stop) return { format, members: [], fault: stop ?? `${DAMAGED}, or needs a password` };
  const members = listing.map(describe);
  const contents = { format, members, fault: listed.exitCode === 0 ? undefined : DAMAGED };
  const total = members.reduce((sum, { size }) => sum + size, 0);
  const fits = total <= Math.min(limit, MOST_ARCHIVE_BYTES);
  const isWanted = fits && listing.some(({ Encrypted }) => Encrypted !== '+');
  const outcome = isWanted ? await run(['x', '-so', '-bb1', '-bso2'], total + MOST_LISTING_BYTES) : undefined;
  const byLabel = outcome && extractedOf(outcome);
  for (const [at, member] of members.entries()) {
    const fields = listing[at];
    if (member.type === 'folder') continue;
    const extracted = byLabel?.get(labelOf(fields))?.shift();
    if (member.type === 'link') member.failure = 'it is a link, and none is made from an archive';
    else if (fields.Encrypted === '+') member.failure = 'it needs a password';
    else if (!fits) member.failure = TOO_LARGE;
    else if (extracted) Object.assign(member, judge(member, fields, format, extracted));
    if (!member.data) member.failure ??= STOPS[outcome?.stoppedBy ?? 'crash'];
  }
  return contents;
}

/** Nothing if it is no archive, such as a program that only holds a signature. Damage is in the result. */
export async function readArchive(bytes: Buffer, opening: Opening = {}): Promise<Contents | undefined> {
  const found = findArchive(bytes);
  if (!found) return undefined;
  const contents = await readVolumes(found.format, new Map([['archive', bytes.subarray(found.offset)]]), opening);
  return found.isInProgram && found.format === 'lzh' && contents.members.length === 0 ? undefined : contents;
}
