// Files that people take for raw images, and that cannot be read. Each is named, with the next step.
import { statedGeometry } from '../fat/boot-sector.js';
import { isDoubleSpace, isStacker } from '../fat/foreign.js';
import { SECTOR, START_BYTES } from '../fat/geometry.js';
import { isFat16 } from '../fat/probe.js';
import { type Format, hasText } from './container.js';

const NOT_TO_RAW =
  'Converting to a raw image hides which sectors were unreadable, and can leave them out, which moves all later data.';
const convert = (how: string): string => `Convert it to IMD ${how}. ${NOT_TO_RAW}`;
/** It knows a format only by the file's name. */
const greaseweazle = (name: string, needs: string = ''): string =>
  convert(`with Greaseweazle${needs}: \`gw convert --format ibm.scan ${name} disk.imd\``);
const LIBDSK = convert('with LibDsk: `dsktrans -otype imd IMAGE disk.imd`');
const HXC = convert('with the HxC software');
const CONVERT = convert('with a program that reads it');
const IN_DOS = 'Open it with that program in DOS, and copy its files off.';
const UNPACK = 'Unpack it first.';
const MOUNT = 'Read it with mtools, or mount it.';
const FAT32_TYPE_AT = 82;

export interface RefusedFormat extends Format {
  advice: string;
}

function refused(name: string, advice: string, sign: string[] | Format['matches']): RefusedFormat {
  return { name, advice, matches: Array.isArray(sign) ? (start) => sign.some((text) => hasText(start, text)) : sign };
}

/** It has no signature, but states its size at 1C, and then that its first track follows the table of tracks. */
function isD88(start: Buffer, size: number): boolean {
  return (
    start.length >= SECTOR && start.readUInt32LE(0x1c) <= size && [0x2a0, 0x2b0].includes(start.readUInt32LE(0x20))
  );
}

/** "BB", whether it has only the used sectors at 3, its last side at 6, and its sectors a track at 8. */
function isFastCopy(start: Buffer): boolean {
  return hasText(start, 'BB') && start[3] <= 1 && start[6] <= 1 && start[8] >= 9 && start[8] <= 11;
}

/** A batch file may start with the same word. */
function isPcBackup(start: Buffer, size: number): boolean {
  return hasText(start, 'PCBACKUP') && size > START_BYTES;
}

function statesFat16(start: Buffer): boolean {
  const stated = statedGeometry(start);
  return stated !== undefined && isFat16(stated);
}

/** What lies inside these can pass for a partition, or for an image behind a header. */
export const OF_OTHER_PROGRAMS: RefusedFormat[] = [
  refused('a compressed volume of DoubleSpace or DriveSpace', IN_DOS, isDoubleSpace),
  refused('a compressed volume of Stacker', IN_DOS, isStacker),
  refused('a backup disk of PC Tools (PCBACKUP)', 'Restore it with that program in DOS.', isPcBackup),
];

export const REFUSED: RefusedFormat[] = [
  refused('an 86Box (86F) image', CONVERT, ['86BF']),
  refused('a CopyQM image', LIBDSK, ['CQ\x14']),
  refused('an HxC MFM image', HXC, ['HXCMFM']),
  refused('an IPF image', greaseweazle('disk.ipf', ' and the CAPS library'), ['CAPS']),
  refused('an Applesauce (A2R) flux image', greaseweazle('disk.a2r'), ['A2R']),
  refused('a CPC DSK image', LIBDSK, ['MV - CPC']),
  refused('an extended CPC DSK image', LIBDSK, ['EXTENDED']),
  refused('an Atari Pasti (STX) image', HXC, ['RSY\0']),
  refused('an Atari FastCopy (DIM) image', HXC, isFastCopy),
  refused('a D88 image', greaseweazle('disk.d88'), isD88),
  refused('an FDI image', CONVERT, ['Formatted Disk Image file', 'FDI']),
  refused('a PCE sector (PSI) image', CONVERT, ['PSI ']),
  refused('a PCE track (PRI) or flux (PFI) image', CONVERT, ['PRI ', 'PFI ']),
  refused('a MAME (MFI) image', CONVERT, ['MAMEFLOPPYIMAGE', 'MESSFLOPPYIMAGE']),
  refused('a QEMU (qcow) image', 'Convert it with `qemu-img convert -O raw IMAGE disk.img`.', ['QFI\xfb']),
  refused('an xz file', UNPACK, ['\xfd7zXZ\0']),
  refused('a file of pack or of SCO compress', 'Unpack it first, with gzip.', ['\x1f\x1e', '\x1f\xa0']),
  refused('a bzip2 file', UNPACK, ['BZh']),
  refused('a Zstandard file', UNPACK, ['\x28\xb5\x2f\xfd']),
  refused('a tar archive', UNPACK, (start) => hasText(start, 'ustar', 257)),
  refused('a FAT32 volume', MOUNT, (start) => hasText(start, 'FAT32', FAT32_TYPE_AT)),
  refused('a FAT16 volume', MOUNT, statesFat16),
];
