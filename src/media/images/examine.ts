// Looks at one file and says what disks it holds: through its containers to raw images, and from those to sets.
import { BackriteError, ErrorCode, hasCode } from '../../common/errors.js';
import { MAX_DISKS, MAX_PARITY_DISKS } from '../../common/limits.js';
import { type Container, type ImageFile, refusal, unpackedFile } from '../../containers/container.js';
import { withMapfile } from '../../containers/ddrescue.js';
import { formatOf } from '../../containers/table.js';
import { tooManyImages } from '../../containers/zip.js';
import { statedGeometry } from '../../fat/boot-sector.js';
import { standardGeometry, START_BYTES } from '../../fat/geometry.js';
import { openImage } from '../../fat/salvage/imaging.js';
import type { RawDisk } from '../../layouts/layout.js';
import { identify, identifyByStart } from '../../layouts/registry.js';
import type { ExaminedImage } from '../../sets/found-disk.js';
import { hostImageFile, LARGEST_IMAGE } from './image-file.js';
import { byNaturalOrder } from '../../common/natural-order.js';

/** A file of the host, or bytes with a name for messages. */
export type ImageInput = string | { location: string; bytes: Uint8Array };

export interface ExamineOptions {
  codepage?: number;
  /** Take it as an ordinary disk, whatever it holds. */
  ordinary?: boolean;
  /** Called before each file of an archive. */
  checkpoint?: () => Promise<void>;
}

/** A file larger than this is read only if its boot sector gives a reason to. */
const LARGEST_UNMARKED_IMAGE = 8 * 1024 * 1024;
const IMAGE_NAME = /\.(im[agdz]|flp|vfd|dsk|td0|hfe|scp|xdf|msa|d88|fdi|dim|psi|mfi|86f)(\.(gz|zip|xz|bz2))?$/i;
const ARCHIVE_IN_PATH = /\.(gz|zip)(\/|$)/i;
/** A ZIP of gzipped IMD images of partitioned disks has four. */
const DEEPEST_NESTING = 4;
/** For all that is inside one file, so that archives of archives are bounded too. */
const MOST_FILES = 4 * (MAX_DISKS + MAX_PARITY_DISKS);

const looksLikeImage = ({ location, size }: ImageFile): boolean =>
  IMAGE_NAME.test(location) || standardGeometry(size / 1024) !== undefined;

function unusable(file: ImageFile, why: BackriteError, isKnownFormat: boolean): ExaminedImage {
  const load = (): RawDisk => ({ image: Buffer.alloc(0), unreadable: [] });
  return { location: file.location, refusal: why, isKnownFormat, isImage: looksLikeImage(file), load };
}

/** An archive's other files are passed over, as a folder's are. */
function imagesAmong(archive: ImageFile, examined: ExaminedImage[]): ExaminedImage[] {
  const images = examined.filter(({ refusal, isImage }) => !refusal || isImage);
  if (images.length === 1) return images;
  if (images.length > 1) return images.map((image) => ({ ...image, folder: archive.location }));
  const telling = examined.find(({ isKnownFormat }) => isKnownFormat);
  if (telling) return [telling];
  const what = 'an archive with no floppy image in it. If it has the files of a set, unpack it and give their folder.';
  return [unusable(archive, refusal(archive, what), true)];
}

class Examiner {
  private files = 0;
  private disks = 0;

  constructor(private readonly options: ExamineOptions) {}

  get isOverLimit(): boolean {
    return this.files > MOST_FILES || this.disks > MAX_DISKS;
  }

  async examine(file: ImageFile, depth: number): Promise<ExaminedImage[]> {
    this.files++;
    const start = file.read(0, START_BYTES).image;
    // A disk of a set is one even if its damaged boot sector reads like a container's signature.
    const format = identifyByStart(start) ? undefined : formatOf(start, file.size);
    if (format && 'open' in format) {
      const images = await this.examineContainer(file, format, depth);
      return images.map((image) => ({ ...image, container: format.name }));
    }
    if (format) {
      return [unusable(file, refusal(file, `${format.name}, which backrite does not read. ${format.advice}`), true)];
    }
    const mapped = withMapfile(file);
    const image = this.examineRaw(mapped, mapped === file ? start : mapped.read(0, START_BYTES).image);
    if (!image.refusal && !image.identity?.parity) this.disks++;
    return [mapped === file ? image : { ...image, container: 'an image with a ddrescue mapfile' }];
  }

  private async examineContainer(file: ImageFile, container: Container, depth: number): Promise<ExaminedImage[]> {
    const inner = await this.orRefusal(file, async () => {
      if (depth === DEEPEST_NESTING) throw refusal(file, 'packed too many times over. Unpack it first.');
      const parts = (await container.open(file)).sort((one, other) => byNaturalOrder(one.location, other.location));
      const examined: ExaminedImage[] = [];
      for (const part of parts) {
        if (this.isOverLimit) break;
        await this.options.checkpoint?.();
        const remarks = [file.remarks ?? [], part.remarks ?? []].flat();
        examined.push(...(await this.orRefusal(part, () => this.examine({ ...part, remarks }, depth + 1))));
      }
      return examined;
    });
    const isOneFile = inner.length === 1 && inner[0].location === file.location;
    return isOneFile ? inner : imagesAmong(file, inner);
  }

  /** What cannot be unpacked costs no other file. */
  private async orRefusal(file: ImageFile, examine: () => Promise<ExaminedImage[]>): Promise<ExaminedImage[]> {
    try {
      return await examine();
    } catch (error) {
      if (!(error instanceof BackriteError) || error.code === ErrorCode.Aborted) throw error;
      // Nobody knows what a damaged archive held, so it must not be passed over in silence.
      const mayHoldImage = ARCHIVE_IN_PATH.test(file.location) && error.code !== ErrorCode.LimitExceeded;
      return [{ ...unusable(file, error, true), isImage: mayHoldImage || looksLikeImage(file) }];
    }
  }

  private examineRaw(file: ImageFile, start: Buffer): ExaminedImage {
    const { location, size } = file;
    const { codepage, ordinary } = this.options;
    const load = (): RawDisk => loadDisk(file, codepage);
    const glanced = ordinary ? undefined : identifyByStart(start);
    if (glanced) return { location, load, identity: glanced };
    if (size > LARGEST_UNMARKED_IMAGE && !statedGeometry(start)) {
      const tooLarge = unusable(file, refusal(file, 'not a FAT disk, and too large for a floppy.'), false);
      return { ...tooLarge, load: () => file.read(0, START_BYTES) };
    }
    try {
      const disk = load();
      const identity = ordinary ? undefined : identify(disk);
      if (identity || disk.volume) return { location, load, identity, isImage: true };
    } catch (error) {
      if (hasCode(error, ErrorCode.Unsupported)) return { location, load, refusal: error, isKnownFormat: true };
      throw error;
    }
    const what = size === 0 ? 'empty. Image the disk again.' : 'not a FAT disk. Check that it is a floppy image.';
    return { ...unusable(file, refusal(file, what), false), load };
  }
}

function loadDisk(file: ImageFile, codepage?: number): RawDisk {
  const disk = openImage(file.read(0, LARGEST_IMAGE), codepage);
  return { ...disk, remarks: [file.remarks ?? [], disk.remarks ?? []].flat() };
}

function fileOf(input: ImageInput): ImageFile {
  if (typeof input === 'string') return hostImageFile(input);
  const { buffer, byteOffset, length } = input.bytes;
  return unpackedFile(input.location, () => ({ image: Buffer.from(buffer, byteOffset, length), unreadable: [] }));
}

/** The disks in a file, or why there are none. Throws only if the file cannot be read. */
export async function examineImage(input: ImageInput, options: ExamineOptions = {}): Promise<ExaminedImage[]> {
  const file = fileOf(input);
  const examiner = new Examiner(options);
  let images = await examiner.examine(file, 0);
  if (examiner.isOverLimit) images = [{ ...unusable(file, tooManyImages(file), true), container: 'an archive' }];
  return images.map((image) => ({ ...image, file: typeof input === 'string' ? input : undefined }));
}
