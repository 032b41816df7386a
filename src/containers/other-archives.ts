// 7z, RAR, ARJ and LZH. 7-Zip unpacks each of them once, and whole.
import { findArchive, type Format } from '../archives/signatures.js';
import { decodeUtf8OrOem, DEFAULT_CODEPAGE } from '../fat/codepage.js';
import { type Container, type ImageFile, readBytes, refusal } from './container.js';
import {
  asSiblings,
  FOLDER_OR_FINDER_NOTES,
  heldFile,
  MOST_ENTRIES,
  SEVEN_ZIP_START,
  tooLargeToHold,
  tooManyImages,
} from './members.js';

/** The longest program in front of a self-extracting archive. */
const LONGEST_STUB = 1024 * 1024;

function pathOf(name: Buffer): string {
  return decodeUtf8OrOem(name, DEFAULT_CODEPAGE).replaceAll('\\', '/');
}

const open: Container['open'] = async (file, spend) => {
  const { MOST_ARCHIVE_BYTES, readArchive, TOO_LARGE } = await import('../archives/archive.js');
  if (file.size > MOST_ARCHIVE_BYTES) throw tooLargeToHold(file, MOST_ARCHIVE_BYTES);
  const contents = await readArchive(readBytes(file, 0, file.size, MOST_ARCHIVE_BYTES));
  const { members = [], fault } = contents ?? {};
  spend(SEVEN_ZIP_START);
  if (members.some(({ failure }) => failure === TOO_LARGE)) throw tooLargeToHold(file, MOST_ARCHIVE_BYTES);
  for (const { size } of members) spend(Math.min(size, MOST_ARCHIVE_BYTES));
  if (members.length > MOST_ENTRIES) throw tooManyImages(file);
  if (fault && members.length === 0) throw refusal(file, `not unpacked: ${fault}. Unpack it with 7-Zip first.`);
  const files = members
    .filter(({ type, name }) => type !== 'folder' && !FOLDER_OR_FINDER_NOTES.test(pathOf(name)))
    .map((member) => heldFile(`${file.location}/${pathOf(member.name)}`, member.size, member));
  if (fault) files.push(heldFile(`${file.location}/(the rest)`, 1, { failure: fault }));
  return asSiblings(file, files);
};

function archive(name: string, ...formats: Format[]): Container & { formats: Format[] } {
  const matches = (start: Buffer): boolean => {
    const found = findArchive(start);
    // A boot sector begins as a program does, and an archive behind it is a file on a disk.
    return found !== undefined && !found.isInProgram && formats.includes(found.format);
  };
  return { name, formats, matches, open };
}

export const OTHER_ARCHIVES = [
  archive('a 7-Zip archive', '7z'),
  archive('a RAR archive', 'rar', 'rar5'),
  archive('an ARJ archive', 'arj'),
  archive('an LZH archive', 'lzh'),
];

export function archiveInProgram(program: ImageFile): Container | undefined {
  const found = findArchive(program.read(0, LONGEST_STUB).image);
  return found && OTHER_ARCHIVES.find(({ formats }) => formats.includes(found.format));
}
