// Every container that is known. To add one, write its module and give it a line here.
import { statedGeometry } from '../fat/boot-sector.js';
import { SECTOR, standardGeometry, START_BYTES } from '../fat/geometry.js';
import { hfe, kryoFlux, scp } from './captures/containers.js';
import { compress } from './compress.js';
import { type Container, hasText, type ImageFile } from './container.js';
import { dim } from './dim.js';
import { gzip } from './gzip.js';
import { anex86, anyHeader, diskCopy, saveDskF } from './headers.js';
import { imageDisk } from './imd.js';
import { msa } from './msa.js';
import { archiveInProgram, OTHER_ARCHIVES } from './other-archives.js';
import { partitioned } from './partitions.js';
import { OF_OTHER_PROGRAMS, REFUSED, type RefusedFormat } from './refused.js';
import { teledisk } from './td0.js';
import { findZip } from './zip-bounds.js';
import { zip } from './zip.js';

const PROGRAM_STARTS = ['MZ', '\x7fELF', '#!'];
/** A boot sector, two FATs and a root directory, on a disk of 160K. */
const SMALLEST_SYSTEM_AREA = 7 * SECTOR;

/** The first that matches counts. */
const FORMATS: (Container | RefusedFormat)[] = [
  imageDisk,
  teledisk,
  hfe,
  scp,
  kryoFlux,
  msa,
  gzip,
  compress,
  zip,
  ...OTHER_ARCHIVES,
  anex86,
  dim,
  saveDskF,
  diskCopy,
  ...OF_OTHER_PROGRAMS,
  partitioned,
  anyHeader,
  ...REFUSED,
];

const isProgram = (start: Buffer): boolean => PROGRAM_STARTS.some((text) => hasText(start, text));

/** Nothing for a raw image, or for what is no image at all. */
function formatByStart(start: Buffer, size: number): Container | RefusedFormat | undefined {
  return FORMATS.find((format) => format.matches(start, size));
}

/** A ZIP is known by its end, whatever comes before it. But one that is a file on a disk leaves the disk a disk. */
function isZipBehindOtherBytes(file: ImageFile, start: Buffer): boolean {
  const shift = statedGeometry(start) ? undefined : findZip(file)?.shift;
  if (shift === undefined) return false;
  if (shift <= 0 || isProgram(start)) return true;
  const mayBeOnDisk = (shift % SECTOR === 0 && shift >= SMALLEST_SYSTEM_AREA) || standardGeometry(file.size / 1024);
  return !mayBeOnDisk && !anyHeader.matches(start.subarray(0, shift), file.size);
}

/** `start` is the file's first 32 KiB. */
export function formatOf(file: ImageFile, start: Buffer): Container | RefusedFormat | undefined {
  const format = file.streams ? kryoFlux : formatByStart(start, file.size);
  const hasSignature = format !== undefined && format !== anyHeader;
  if (hasSignature) return format;
  if (isZipBehindOtherBytes(file, start)) return zip;
  return (isProgram(start) && !statedGeometry(start) && archiveInProgram(file)) || format;
}

/** For those who need a raw image, to write to. Completes "The file is …"; nothing for a raw image. */
export function describeContainer(bytes: Buffer): string | undefined {
  const format = formatByStart(bytes.subarray(0, START_BYTES), bytes.length);
  return format && `${format.name}, not a raw floppy image. Use another.`;
}
