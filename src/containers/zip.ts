// ZIP, and WinImage's IMZ, which is a ZIP of one image. yauzl lists the archive without reading it whole.
import { crc32, inflateRawSync } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { SEVEN_ZIP_METHODS, unpackZipMembers } from '../archives/zip-members.js';
import type { Disk } from '../common/disk.js';
import { BackriteError, causeOf } from '../common/errors.js';
import { shippedPackage } from '../common/shipped-file.js';
import {
  type Container,
  hasText,
  type ImageFile,
  inflated,
  LARGEST_UNPACKED,
  partOf,
  readBytes,
  refusal,
  type Spend,
  tooLarge,
  unpackedFile,
} from './container.js';
import {
  asSiblings,
  FOLDER_OR_FINDER_NOTES,
  heldFile,
  MOST_ENTRIES,
  SEVEN_ZIP_START,
  tooLargeToHold,
  tooManyImages,
} from './members.js';
import { streamedCapture } from './streamed.js';
import { bareZip, findZip } from './zip-bounds.js';

type Yauzl = typeof import('yauzl');

const STORED = 0;
const DEFLATED = 8;
const UNPACK = 'Unpack it with 7-Zip or unzip first.';

interface Listed {
  location: string;
  entry: Entry;
  /** Where its data begins. Missing if its header is. */
  start?: number;
}

function openArchive(yauzl: Yauzl, file: ImageFile): Promise<ZipFile> {
  class Reader extends yauzl.RandomAccessReader {
    override read(into: Buffer, at: number, length: number, from: number, done: (error: Error | null) => void): void {
      try {
        const got = readBytes(file, from, length).copy(into, at);
        setImmediate(done, got < length ? new Error('it ends too early') : null);
      } catch (error) {
        setImmediate(done, error as Error);
      }
    }
  }
  // No name is used as a path, so none needs yauzl's checks.
  return yauzl.fromRandomAccessReaderPromise(new Reader(), file.size, { decodeStrings: false, autoClose: false });
}

/** Whatever is wrong with an entry shows when it is read, and costs no other. */
function entryFile(archive: ImageFile, { location, entry, start }: Listed): ImageFile {
  const file = unpackedFile(location, unpack, entry.uncompressedSize);
  function unpack(): Disk {
    const { compressionMethod: method, compressedSize, uncompressedSize } = entry;
    if (uncompressedSize > LARGEST_UNPACKED) throw tooLarge(file);
    if (entry.isEncrypted()) throw refusal(file, `locked with a password. ${UNPACK}`);
    if (start === undefined) throw refusal(file, 'damaged: its header is lost. Use another copy of the archive.');
    if (method !== STORED && method !== DEFLATED) throw refusal(file, `packed by ZIP's method ${method}. ${UNPACK}`);
    const packed = readBytes(archive, start, compressedSize);
    const image = method === STORED ? packed : inflated(file, packed, inflateRawSync);
    if (image.length === uncompressedSize && crc32(image) === entry.crc32) return { image, unreadable: [] };
    throw refusal(file, 'damaged: its CRC is wrong. Use another copy of the archive.');
  }
  return file;
}

function largeCapture(archive: ImageFile, { location, entry, start }: Listed): ImageFile | undefined {
  const { compressionMethod: method, compressedSize, uncompressedSize: size, crc32: crc } = entry;
  const isPlain = (method === STORED || method === DEFLATED) && !entry.isEncrypted();
  if (size <= LARGEST_UNPACKED || start === undefined || !isPlain) return undefined;
  const packed = partOf(archive, start, compressedSize);
  return streamedCapture(location, packed, { method: method === STORED ? 'stored' : 'deflated', size, crc });
}

function isForSevenZip({ entry, start }: Listed): boolean {
  const isSmall = entry.uncompressedSize <= LARGEST_UNPACKED && entry.compressedSize <= 2 * LARGEST_UNPACKED;
  return SEVEN_ZIP_METHODS.includes(entry.compressionMethod) && isSmall && !entry.isEncrypted() && start !== undefined;
}

/** All in one run. */
async function throughSevenZip(archive: ImageFile, listed: Listed[], spend: Spend): Promise<Map<Listed, ImageFile>> {
  if (listed.length === 0) return new Map();
  const { MOST_ARCHIVE_BYTES } = await import('../archives/archive.js');
  const total = listed.reduce((sum, { entry }) => sum + Math.max(entry.uncompressedSize, entry.compressedSize), 0);
  if (total > MOST_ARCHIVE_BYTES) throw tooLargeToHold(archive, MOST_ARCHIVE_BYTES);
  spend(SEVEN_ZIP_START + total);
  const members = await unpackZipMembers(
    listed.map(({ entry, start }) => ({
      flags: entry.generalPurposeBitFlag,
      method: entry.compressionMethod,
      crc: entry.crc32,
      size: entry.uncompressedSize,
      // What is unreadable fails its CRC, and costs no other file.
      packed: archive.read(start!, entry.compressedSize).image,
    })),
  );
  return new Map(listed.map((each, at) => [each, heldFile(each.location, each.entry.uncompressedSize, members[at])]));
}

async function listFiles(archive: ImageFile, spend: Spend): Promise<ImageFile[]> {
  const yauzl = shippedPackage('yauzl') as Yauzl;
  const zipFile = await openArchive(yauzl, archive);
  if (zipFile.entryCount > MOST_ENTRIES) throw tooManyImages(archive);
  const listed: Listed[] = [];
  for await (const entry of zipFile.eachEntry()) {
    const name = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
    if (FOLDER_OR_FINDER_NOTES.test(name)) continue;
    const header = await zipFile.readLocalFileHeaderPromise(entry, { minimal: true }).catch(() => undefined);
    listed.push({ location: `${archive.location}/${name}`, entry, start: header?.fileDataStart });
  }
  const held = await throughSevenZip(archive, listed.filter(isForSevenZip), spend);
  return asSiblings(
    archive,
    listed.map((each) => held.get(each) ?? largeCapture(archive, each) ?? entryFile(archive, each)),
  );
}

export const zip: Container = {
  name: 'a ZIP archive or zipped (IMZ) image',
  // PKZIP starts with PK00 where it was ready to span disks and did not have to.
  matches: (start) => ['PK\x03\x04', 'PK00PK\x03\x04', 'PK\x05\x06'].some((text) => hasText(start, text)),
  async open(file, spend) {
    try {
      const bounds = findZip(file);
      return await listFiles(bounds ? bareZip(file, bounds) : file, spend);
    } catch (error) {
      if (error instanceof BackriteError) throw error;
      const cause = causeOf(error).replace(/\..*/s, '');
      throw refusal(file, `a ZIP archive that cannot be listed (${cause}). Use another copy of it.`);
    }
  },
};
