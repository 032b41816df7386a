// Every container that is known. To add one, write its module and give it a line here.
import { START_BYTES } from '../fat/geometry.js';
import type { Container } from './container.js';
import { dim } from './dim.js';
import { gzip } from './gzip.js';
import { anex86, anyHeader, diskCopy, saveDskF } from './headers.js';
import { imageDisk } from './imd.js';
import { partitioned } from './partitions.js';
import { OF_OTHER_PROGRAMS, REFUSED, type RefusedFormat } from './refused.js';
import { teledisk } from './td0.js';
import { zip } from './zip.js';

/** The first that matches counts. */
const FORMATS: (Container | RefusedFormat)[] = [
  imageDisk,
  teledisk,
  gzip,
  zip,
  anex86,
  dim,
  saveDskF,
  diskCopy,
  ...OF_OTHER_PROGRAMS,
  partitioned,
  anyHeader,
  ...REFUSED,
];

/** Nothing for a raw image, or for what is no image at all. */
export function formatOf(start: Buffer, size: number): Container | RefusedFormat | undefined {
  return FORMATS.find((format) => format.matches(start, size));
}

/** For those who need a raw image, to write to. Completes "The file is …"; nothing for a raw image. */
export function describeContainer(bytes: Buffer): string | undefined {
  const format = formatOf(bytes.subarray(0, START_BYTES), bytes.length);
  return format && `${format.name}, not a raw floppy image. Use another.`;
}
