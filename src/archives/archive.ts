// From the bytes of an archive to its members, through 7-Zip. It writes them to its standard output, so no name in an
// archive ever reaches a file system.
import { crc32 } from 'node:zlib';
import { type ArjHeader, arjHeadersOf } from './arj-headers.js';
import { cabinetOf } from './cab-headers.js';
import { hasOldMethod, oldMethodsIn } from './old-methods.js';
import { type Extracted, extractedOf, type Fields, labelOf, listingOf } from './printout.js';
import { type Outcome, runSevenZip } from './seven-zip.js';
import { findArchive, type Format, goesOnAfter } from './signatures.js';
import { withNewDirectory } from './zip-directory.js';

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
  /** Whether that is because its data came out wrong, or not at all. */
  isDamaged?: boolean;
  /** In an ARJ volume: where in its file this lies, and whether more follows. */
  part?: { position: number; continues: boolean };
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
/** What 7-Zip shows for a member without a name. */
const NAMELESS = /^(archive~?|\[Content\]|)$/;
const DAMAGED = 'the archive is damaged or cut short';
const UNOPENED = `${DAMAGED}, or needs a password`;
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

function amend(member: Member, { isFromUnix, isSpecial, stamp, position, continues }: ArjHeader): void {
  if (isFromUnix) member.mtime = stamp;
  if (isSpecial) member.type = 'link';
  member.part = { position, continues };
}

/** Adds what 7-Zip leaves out. False if it does not list the files that the headers have. */
function addFromHeaders(members: Member[], format: Format, volumes: Buffer[]): boolean {
  if (format === 'cab') {
    const hasChecksum = volumes.every((bytes) => cabinetOf(bytes)?.hasChecksums);
    for (const member of members) member.hasChecksum = hasChecksum;
    // Its list of files has no checksum, and blank sectors read as empty files without names.
    return members.every(({ name, size }) => size > 0 || !NAMELESS.test(name.toString()));
  }
  if (format !== 'arj') return true;
  const [, ...headers] = arjHeadersOf(volumes[0]);
  if (members.some(({ size }, at) => size !== headers[at]?.size)) return false;
  for (const [at, member] of members.entries()) amend(member, headers[at]);
  return true;
}

/** A part of a file must never pass for the file. */
export function withoutParts(contents: Contents): Contents {
  const failure = 'a part of it is in a volume that is missing';
  const isPart = ({ part }: Member): boolean => part !== undefined && (part.position > 0 || part.continues);
  const members = contents.members.map((member) => (isPart(member) ? { ...member, data: undefined, failure } : member));
  return { ...contents, members };
}

function judge(member: Member, fields: Fields, format: Format, extracted: Extracted): Partial<Member> {
  const { complaint, isFinished, pieces } = extracted;
  if (complaint) return { failure: `7-Zip cannot unpack it: ${complaint}`, isDamaged: true };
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
  const { items: listing, length = Infinity } = listingOf(listed) ?? {};
  const stop = listed.stoppedBy === 'crash' ? undefined : listed.stoppedBy && STOPS[listed.stoppedBy];
  if (!listing || stop) return { format, members: [], fault: stop ?? UNOPENED };
  const members = listing.map(describe);
  if (!addFromHeaders(members, format, [...inputs.values()])) return { format, members: [], fault: DAMAGED };
  const isWhole = listed.exitCode === 0 && !(inputs.size === 1 && goesOnAfter(inputs.get(first)!, length, format));
  const contents = { format, members, fault: isWhole ? undefined : DAMAGED };
  const total = members.reduce((sum, { size }) => sum + size, 0);
  const fits = total <= Math.min(limit, MOST_ARCHIVE_BYTES);
  const isWanted = fits && listing.some(({ Encrypted }) => Encrypted !== '+');
  const outcome = isWanted ? await run(['x', '-so', '-bb1', '-bso2'], total + MOST_LISTING_BYTES) : undefined;
  const byLabel = outcome && extractedOf(outcome);
  const expandOld = oldMethodsIn(inputs.get(first)!);
  for (const [at, member] of members.entries()) {
    const fields = listing[at];
    if (member.type === 'folder') continue;
    const extracted = byLabel?.get(labelOf(fields))?.shift();
    // RAR can store a file as a copy of an earlier one.
    const original = fields['Copy Link']
      ? members[listing.findIndex(({ Path }) => Path === fields['Copy Link'])]
      : undefined;
    if (member.type === 'link') member.failure = 'it is a link, and none is made from an archive';
    else if (fields.Encrypted === '+') member.failure = 'it needs a password';
    else if (!fits) member.failure = TOO_LARGE;
    else if (original?.data?.length === member.size) member.data = original.data;
    else if (hasOldMethod(fields)) member.data = expandOld(fields, at);
    else if (extracted) Object.assign(member, judge(member, fields, format, extracted));
    if (member.data || member.failure) continue;
    const stoppedBy = outcome?.stoppedBy ?? 'crash';
    Object.assign(member, { failure: STOPS[stoppedBy], isDamaged: stoppedBy === 'crash' });
  }
  return contents;
}

/** Nothing if it is no archive, such as a program that only holds a signature. Damage is in the result. */
export async function readArchive(bytes: Buffer, opening: Opening = {}): Promise<Contents | undefined> {
  const found = findArchive(bytes);
  if (!found) return undefined;
  const { format, offset, isInProgram } = found;
  const read = (archive: Buffer): Promise<Contents> => readVolumes(format, new Map([['archive', archive]]), opening);
  const contents = await read(bytes.subarray(offset));
  if (contents.members.length > 0) return withoutParts(contents);
  // An LZH header has only eight bits to check.
  if (isInProgram && format === 'lzh') return undefined;
  if (format !== 'zip' || contents.fault !== UNOPENED) return contents;
  return { ...(await read(withNewDirectory(bytes))), fault: DAMAGED };
}
