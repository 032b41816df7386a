// Looks at one file and says what disks it holds: through its containers to raw images, and from those to sets.
import { crc32 } from 'node:zlib';
import { BackriteError, ErrorCode, hasCode } from '../../common/errors.js';
import { MAX_DISKS, MAX_PARITY_DISKS } from '../../common/limits.js';
import type { InputKind } from '../../common/findings/inputs.js';
import { byNaturalOrder } from '../../common/natural-order.js';
import { span } from '../../common/words.js';
import { nameOfStreams } from '../../containers/captures/streams.js';
import { type Container, type ImageFile, OtherKindOfDisk, refusal, unpackedFile } from '../../containers/container.js';
import { MAPPED_IMAGE, withMapfile } from '../../containers/ddrescue.js';
import { Effort, tooMuchWork } from '../../containers/effort.js';
import { tooManyImages } from '../../containers/members.js';
import { strayMapfilesOf, withAnyMapfile } from '../../containers/stray-mapfiles.js';
import { formatOf } from '../../containers/table.js';
import { statedGeometry } from '../../fat/boot-sector.js';
import { SECTOR, START_BYTES } from '../../fat/geometry.js';
import { startsWithFiller } from '../../fat/salvage/contents.js';
import { openImage } from '../../fat/salvage/imaging.js';
import type { RawDisk } from '../../layouts/layout.js';
import { adopt, identify, identifyByStart } from '../../layouts/registry.js';
import { faultsOf } from '../../sets/health.js';
import { type Input, isHarmless } from '../../sets/input.js';
import { sketchOf } from '../reads/sketch.js';
import { hostImageFile, hostStreams, LARGEST_IMAGE } from './image-file.js';
import { kindOfVolume, kindWithoutVolume, looksLikeImage, type NamedFile } from './kind.js';
import type { Company } from './mapfiles.js';

/** A file of the host, or bytes with a name for messages. */
export type ImageInput = string | { location: string; bytes: Uint8Array };

export interface ExamineOptions {
  codepage?: number;
  /** Take it as an ordinary disk, whatever it holds. */
  ordinary?: boolean;
  /** Take the sketch of each disk that `joinReads` needs. */
  joinsReads?: boolean;
  /** Without it, only a mapfile that has an image's name is found. */
  company?: Company;
  /** A folder's subfolders get their own turn, and each archive of several images counts as a folder. */
  isPartOfWalk?: boolean;
  /** Called before each file of an archive, and each track of a capture. */
  checkpoint?: () => Promise<void>;
}

/** A file larger than this is read only if its boot sector gives a reason to. */
const LARGEST_UNMARKED_IMAGE = 8 * 1024 * 1024;
const ARCHIVE_NAME = /\.(gz|zip|7z|rar|arj|lzh|lha)$/i;
/** As the files of a set are named, once they are copied off their disks. */
const PIECE_NAME = /\.(\d{3}|@@@)$/;
/** A ZIP of gzipped IMD images of partitioned disks has four. */
const DEEPEST_NESTING = 4;
/** For all that is inside one file, so that archives of archives are bounded too. */
const MOST_FILES = 4 * (MAX_DISKS + MAX_PARITY_DISKS);

function unusable({ location }: NamedFile, kind: InputKind, error: BackriteError): Input {
  return { location, kind, error, load: () => ({ image: Buffer.alloc(0), unreadable: [] }) };
}

/** Nobody knows what such a file holds, so only its name and size can clear it. Nothing clears what 7-Zip failed on. */
export function unopened(file: NamedFile, error: BackriteError): Input {
  const isWholeSectors = Boolean(file.size) && file.size! % SECTOR === 0;
  const mayBeDisk = looksLikeImage(file) || ARCHIVE_NAME.test(file.location) || isWholeSectors;
  return unusable(file, mayBeDisk || error.code === ErrorCode.Damaged ? 'unreadable' : 'no-image', error);
}

/** An archive's other files are no inputs of their own. */
function imagesAmong(archive: ImageFile, inputs: Input[]): Input[] {
  const images = inputs.filter((input) => !isHarmless(input));
  if (images.length === 1) return images;
  if (images.length > 1) return images.map((image) => ({ ...image, folder: archive.location }));
  const kind = inputs.some(({ location }) => PIECE_NAME.test(location)) ? 'unsupported' : 'no-image';
  const what = 'an archive with no floppy image in it. If it has the files of a set, unpack it and give their folder.';
  return [unusable(archive, kind, refusal(archive, what))];
}

function systemSectorsOf({ image, volume, unreadable }: RawDisk): number[] {
  return span(0, (volume?.geometry.dataOffset ?? 0) / SECTOR - 1).map((number) => {
    const sector = image.subarray(number * SECTOR, (number + 1) * SECTOR);
    return unreadable.includes(number) || startsWithFiller(sector) ? 0 : crc32(sector);
  });
}

class Examiner {
  private files = 0;
  private disks = 0;

  constructor(
    private readonly options: ExamineOptions,
    private readonly effort: Effort,
  ) {}

  get isOverworked(): boolean {
    return this.effort.isTooMuchFor(this.disks);
  }

  get isOverLimit(): boolean {
    return this.files > MOST_FILES || this.disks > MAX_DISKS;
  }

  async examine(file: ImageFile, depth: number): Promise<Input[]> {
    const inputs = await this.inputsIn(file, depth);
    const locations = file.streams?.map(({ location }) => location);
    for (const input of inputs) {
      if (input.location === file.location) input.stored = file;
      if (locations) input.streams = { locations, name: nameOfStreams(file.location) };
    }
    return inputs;
  }

  private async inputsIn(file: ImageFile, depth: number): Promise<Input[]> {
    this.files++;
    // The first of a disk's streams may be unreadable.
    const start = file.streams ? Buffer.alloc(0) : file.read(0, START_BYTES).image;
    // A disk of a set is one even if its damaged boot sector reads like a container's signature.
    const isOwn = identifyByStart(start) !== undefined;
    const format = isOwn ? undefined : formatOf(file, start);
    if (format && 'open' in format) {
      const images = await this.examineContainer(file, format, depth);
      return images.map((image) => ({ ...image, container: format.name }));
    }
    if (format) {
      const error = refusal(file, `${format.name}, which backrite does not read. ${format.advice}`);
      return [unusable(file, 'unsupported', error)];
    }
    // The checksums of our own disk tell more than a mapfile that may be another's.
    const mapped = this.effort.count(() => (isOwn ? withMapfile(file) : withAnyMapfile(file)));
    const input = this.examineRaw(mapped, mapped === file ? start : mapped.read(0, START_BYTES).image);
    const near = isOwn || input.error ? [] : strayMapfilesOf(file).map(({ location }) => location);
    input.mapfiles = { used: mapped.mapfiles ?? [], near };
    if (!input.error && !input.identity?.parity) this.disks++;
    return [mapped === file ? input : { ...input, container: MAPPED_IMAGE }];
  }

  private async examineContainer(file: ImageFile, container: Container, depth: number): Promise<Input[]> {
    const { checkpoint = (): Promise<void> => Promise.resolve() } = this.options;
    const inner = await this.orRefusal(file, true, async () => {
      if (depth === DEEPEST_NESTING) throw refusal(file, 'packed too many times over. Unpack it first.');
      const parts = (await this.effort.count(() => container.open(file, this.effort.spend, checkpoint))).sort(
        (one, other) => byNaturalOrder(one.location, other.location),
      );
      const examined: Input[] = [];
      for (const part of parts) {
        if (this.isOverLimit || this.isOverworked) break;
        await checkpoint();
        const remarks = [file.remarks ?? [], part.remarks ?? []].flat();
        examined.push(
          ...(await this.orRefusal(part, false, () =>
            this.examine(this.effort.watch({ ...part, remarks }), depth + 1),
          )),
        );
      }
      return examined;
    });
    const isOneFile = inner.length === 1 && inner[0].location === file.location;
    return isOneFile ? inner : imagesAmong(file, inner);
  }

  /** What cannot be unpacked costs no other file. */
  private async orRefusal(file: ImageFile, isContainer: boolean, examine: () => Promise<Input[]>): Promise<Input[]> {
    try {
      return await examine();
    } catch (error) {
      if (!(error instanceof BackriteError) || error.code === ErrorCode.Aborted) throw error;
      if (!isContainer) return [unopened(file, error)];
      const isUnsupported = error.code === ErrorCode.LimitExceeded || error instanceof OtherKindOfDisk;
      return [unusable(file, isUnsupported ? 'unsupported' : 'unreadable', error)];
    }
  }

  private examineRaw(file: ImageFile, start: Buffer): Input {
    const { location, size } = file;
    const { codepage, ordinary, joinsReads } = this.options;
    const load = (): RawDisk => loadDisk(file, codepage);
    const glanced = ordinary ? undefined : identifyByStart(start);
    const isSketched = joinsReads && size <= LARGEST_UNMARKED_IMAGE;
    if (glanced)
      return { location, kind: 'set', load, identity: glanced, ...(isSketched && { sketch: sketchOf(load()) }) };
    if (size > LARGEST_UNMARKED_IMAGE && !statedGeometry(start)) {
      const error = refusal(file, 'not a FAT disk, and too large for a floppy.');
      return { location, kind: kindWithoutVolume(file, start), error, load: () => file.read(0, START_BYTES) };
    }
    const disk = load();
    const input = inputOf(file, disk, load, ordinary);
    return isSketched && !isHarmless(input) ? { ...input, sketch: sketchOf(disk) } : input;
  }
}

function inputOf(
  file: Pick<ImageFile, 'location' | 'size'>,
  disk: RawDisk,
  load: () => RawDisk,
  ordinary?: boolean,
): Input {
  const { location, size } = file;
  try {
    const identity = ordinary ? undefined : identify(disk);
    if (identity) return { location, kind: 'set', load, identity, systemSectors: systemSectorsOf(disk) };
  } catch (error) {
    if (hasCode(error, ErrorCode.Unsupported)) return { location, kind: 'unreadable', load, error };
    throw error;
  }
  if (disk.volume) {
    const hasFaults = faultsOf(disk, false).length > 0;
    const isAdoptedAlone = !ordinary && adopt(disk, []) !== undefined;
    return { location, kind: kindOfVolume(disk.volume, disk.unreadable.length === 0), load, hasFaults, isAdoptedAlone };
  }
  const error = refusal(
    file,
    size === 0 ? 'empty. Image the disk again.' : 'not a FAT disk. Check that it is a floppy image.',
  );
  return { location, kind: kindWithoutVolume(file, disk.image), error, load };
}

/** What a disk is that no one file holds. */
export function examineDisk(location: string, load: () => RawDisk, { ordinary }: ExamineOptions): Input {
  const disk = load();
  const identity = ordinary ? undefined : identifyByStart(disk.image.subarray(0, START_BYTES));
  if (identity) return { location, kind: 'set', load, identity };
  const input = inputOf({ location, size: disk.image.length }, disk, load, ordinary);
  return isHarmless(input) ? { ...input, kind: 'no-file-system' } : input;
}

function loadDisk(file: ImageFile, codepage?: number): RawDisk {
  const disk = openImage(file.read(0, LARGEST_IMAGE), codepage);
  return { ...disk, remarks: [file.remarks ?? [], disk.remarks ?? []].flat() };
}

function fileOf(input: ImageInput, { company }: ExamineOptions): ImageFile {
  if (typeof input === 'string') return hostStreams(input) ?? { ...hostImageFile(input), ...company?.(input) };
  const { buffer, byteOffset, length } = input.bytes;
  return unpackedFile(input.location, () => ({ image: Buffer.from(buffer, byteOffset, length), unreadable: [] }));
}

/** The disks in a file, or why there are none. Throws only if the file cannot be read. */
export async function examineImage(input: ImageInput, options: ExamineOptions = {}): Promise<Input[]> {
  const file = fileOf(input, options);
  const effort = new Effort(file.size);
  const examiner = new Examiner(options, effort);
  let images = await examiner.examine(effort.watch(file), 0);
  if (examiner.isOverLimit || examiner.isOverworked) {
    const error = examiner.isOverLimit ? tooManyImages(file) : tooMuchWork(file);
    images = [{ ...unusable(file, 'unsupported', error), container: 'an archive' }];
  }
  if (typeof input === 'string') return images.map((image) => ({ ...image, file: file.location }));
  // Bytes have no name that could clear them.
  return images.map((image) => (image.kind === 'no-image' ? { ...image, kind: 'no-file-system' } : image));
}
