// ZIP, and WinImage's IMZ, which is a ZIP of one image. yauzl lists the archive without reading it whole.
import { crc32, inflateRawSync } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import type { Disk } from '../common/disk.js';
import { BackriteError, causeOf, ErrorCode } from '../common/errors.js';
import { MAX_DISKS, MAX_PARITY_DISKS } from '../common/limits.js';
import { shippedPackage } from '../common/shipped-file.js';
import {
  type Container,
  hasText,
  type ImageFile,
  inflated,
  LARGEST_UNPACKED,
  readBytes,
  refusal,
  tooLarge,
  unpackedFile,
} from './container.js';
import { isMapfileName } from './ddrescue.js';
import { bareZip, findZip } from './zip-bounds.js';

type Yauzl = typeof import('yauzl');

const STORED = 0;
const DEFLATED = 8;
const MOST_IMAGES = MAX_DISKS + MAX_PARITY_DISKS;
/** Each image may have a folder, a mapfile and the Finder's notes on it. */
const MOST_ENTRIES = 4 * MOST_IMAGES;
const FOLDER_OR_FINDER_NOTES = /\/$|^__MACOSX\//;
const UNPACK = 'Unpack it with 7-Zip or unzip first.';

export function tooManyImages(file: ImageFile): BackriteError {
  const what = `an archive of more than ${MAX_DISKS} files. Unpack it, and give the images of one set.`;
  return refusal(file, what, ErrorCode.LimitExceeded);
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

/** Whatever is wrong with an entry shows when it is read, and costs no other. `start` is missing if its header is. */
function entryFile(archive: ImageFile, location: string, entry: Entry, start: number | undefined): ImageFile {
  const file = unpackedFile(location, unpack, entry.uncompressedSize);
  function unpack(): Disk {
    const { compressionMethod: method, compressedSize, uncompressedSize } = entry;
    if (uncompressedSize > LARGEST_UNPACKED) throw tooLarge(file);
    if (entry.isEncrypted()) throw refusal(file, `locked with a password. ${UNPACK}`);
    if (method !== STORED && method !== DEFLATED) throw refusal(file, `packed by ZIP's method ${method}. ${UNPACK}`);
    if (start === undefined) throw refusal(file, 'damaged: its header is lost. Use another copy of the archive.');
    const packed = readBytes(archive, start, compressedSize);
    const image = method === STORED ? packed : inflated(file, packed, inflateRawSync);
    if (image.length === uncompressedSize && crc32(image) === entry.crc32) return { image, unreadable: [] };
    throw refusal(file, 'damaged: its CRC is wrong. Use another copy of the archive.');
  }
  return file;
}

async function listFiles(archive: ImageFile): Promise<ImageFile[]> {
  const yauzl = shippedPackage('yauzl') as Yauzl;
  const zipFile = await openArchive(yauzl, archive);
  if (zipFile.entryCount > MOST_ENTRIES) throw tooManyImages(archive);
  const files: ImageFile[] = [];
  const neighbour = (location: string): ImageFile | undefined => files.find((file) => file.location === location);
  for await (const entry of zipFile.eachEntry()) {
    const name = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
    if (FOLDER_OR_FINDER_NOTES.test(name)) continue;
    const header = await zipFile.readLocalFileHeaderPromise(entry, { minimal: true }).catch(() => undefined);
    files.push({
      ...entryFile(archive, `${archive.location}/${name}`, entry, header?.fileDataStart),
      neighbour,
      siblings: () => files,
    });
  }
  if (files.filter((file) => !isMapfileName(file.location)).length > MOST_IMAGES) throw tooManyImages(archive);
  return files;
}

export const zip: Container = {
  name: 'a ZIP archive or zipped (IMZ) image',
  // PKZIP starts with PK00 where it was ready to span disks and did not have to.
  matches: (start) => ['PK\x03\x04', 'PK00PK\x03\x04', 'PK\x05\x06'].some((text) => hasText(start, text)),
  async open(file) {
    try {
      const bounds = findZip(file);
      return await listFiles(bounds ? bareZip(file, bounds) : file);
    } catch (error) {
      if (error instanceof BackriteError) throw error;
      const cause = causeOf(error).replace(/\..*/s, '');
      throw refusal(file, `a ZIP archive that cannot be listed (${cause}). Use another copy of it.`);
    }
  },
};
