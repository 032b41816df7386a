// The wording of findings about a disk or a set as it is read. The subject is the image.
import { grouped } from '../words.js';

/** Of an image, and of the file system in it. */
type Sizes = { bytes: number; expectedBytes: number };
type Misfit = Sizes & { firstInDoubt?: string };

const sizes = ({ bytes, expectedBytes }: Sizes): string =>
  `it has ${grouped(bytes)} bytes, but its file system has ${grouped(expectedBytes)}`;

function misfit(data: Misfit, cause: string): string {
  const caution = `. If sectors were left out instead, ${data.firstInDoubt} and the files after it may be wrong`;
  return `${sizes(data)}: most likely it is ${cause}${data.firstInDoubt ? caution : ''}`;
}

/** The state of one image. Without a subject, these are worded as a fault in the report of `verify`. */
function state<Data extends unknown[]>(words: (...data: Data) => string) {
  return (image: string | null, ...data: Data): string =>
    image === null ? words(...data) : `${image}: ${words(...data)}.`;
}

export const DISK_FINDINGS = {
  'mapfile-used': state(({ mapfile }: { mapfile: string }) => `it is read with the ddrescue mapfile ${mapfile}`),
  'several-partitions': state(() => 'it has several partitions, and only the first FAT12 one is read'),
  'container-cut-short': state(() => 'the file is cut short or damaged, so its later tracks are unreadable'),
  'container-fails-crc': state(() => 'the file is damaged, and what fails its CRC is unreadable'),
  'image-cut-short': state((data: Misfit) => misfit(data, 'cut short')),
  'image-padded': state((data: Misfit) => misfit(data, 'padded, or has spare tracks')),
  'image-rearranged': state(
    (data: Sizes & { cause: string }) => `${sizes(data)}: ${data.cause}. Its sectors are put where they belong`,
  ),
  'image-misread': state((data: Sizes & { cause: string }) => `${sizes(data)}: ${data.cause}`),
  'boot-sector-left-out': state(() => 'the imaging tool left out its boot sector'),
  'boot-sector-unsigned': state(() => 'its boot sector has no 55AA signature'),
  'boot-sector-wrong': state(
    ({ kib }: { kib: number }) => `its boot sector contradicts the disk, so it is read as ${kib}K`,
  ),
  'boot-sector-without-parameters': state(
    ({ kib }: { kib: number }) => `its boot sector does not describe the disk, so it is read as ${kib}K`,
  ),
  'boot-sector-atari': state(() => 'its boot sector states no reserved sectors, so it is read with one'),
  'boot-sector-x68000': state(() => 'its boot sector is that of an X68000'),
  'boot-sector-early-dos': state(() => 'its boot sector overstates the size of a cluster, as DOS before 3.2 could'),
  'no-file-system': state(() => 'its boot sector and FATs are destroyed'),
  'unreadable-sectors': state(({ sectors }: { sectors: number }) => `${sectors} of its sectors cannot be read`),
};
