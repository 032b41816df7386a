import { type Geometry, geometryOf, type Parameters, SECTOR } from './geometry.js';

export const PARAMETER_FIELDS: [name: keyof Parameters, offset: number, size: number][] = [
  ['sectorSize', 11, 2],
  ['sectorsPerCluster', 13, 1],
  ['reservedSectors', 14, 2],
  ['fatCount', 16, 1],
  ['rootEntries', 17, 2],
  ['totalSectors', 19, 2],
  ['media', 21, 1],
  ['sectorsPerFat', 22, 2],
  ['sectorsPerTrack', 24, 2],
  ['heads', 26, 2],
];
const LARGE_TOTAL_AT = 32;
export const EXTENDED_MARK_AT = 38;
export const EXTENDED_MARK = 0x29;
export const SERIAL_AT = 39;
export const LABEL_AT = 43;
export const TYPE_AT = 54;
export const CODE_AT = 62;
const MESSAGE_AT = 96;
export const SIGNATURE_AT = 510;
export const SIGNATURE = 0xaa55;
const LOAD_ADDRESS = 0x7c00;
const MESSAGE_ADDRESS = LOAD_ADDRESS + MESSAGE_AT;
const NO_SYSTEM = 'This is not a system disk. Remove it and press a key.';

export const OEM_NAME_AT = 3;
export const OEM_NAME_END = 11;
/** Some DOS versions distrust the parameters of a disk whose maker they do not know. */
export const USUAL_OEM_NAME = 'MSDOS5.0';
const DOS_3_OEM_NAME = 'MSDOS3.3';

/**
 * MS-DOS 4 takes a disk whose media byte is even, F0 among them, to have one sector a cluster, unless its OEM name
 * ends in 3.2 to 3.9. That garbles 1680K and 2880K disks.
 */
export function needsDos3Name({ media, sectorsPerCluster }: Geometry): boolean {
  return media % 2 === 0 && sectorsPerCluster > 1;
}

// prettier-ignore
const PRINT_AND_REBOOT = [
  0x31, 0xc0,       //        xor ax, ax
  0x8e, 0xd8,       //        mov ds, ax
  0xfc,             //        cld
  0xbe, MESSAGE_ADDRESS & 0xff, MESSAGE_ADDRESS >> 8, // mov si, message
  0xac,             // next:  lodsb
  0x84, 0xc0,       //        test al, al
  0x74, 0x09,       //        jz done
  0xb4, 0x0e,       //        mov ah, teletype
  0xbb, 0x07, 0x00, //        mov bx, grey
  0xcd, 0x10,       //        int video
  0xeb, 0xf2,       //        jmp next
  0x30, 0xe4,       // done:  xor ah, ah
  0xcd, 0x16,       //        int keyboard
  0xcd, 0x19,       //        int bootstrap
];

/** What tells one formatted disk from another. */
export interface VolumeIdentity {
  /** Up to 11 ASCII characters. */
  label: string;
  serial: number;
  /** One line that booting the disk prints. */
  banner: string;
  /** DOS date and time of the label. */
  stamp: number;
  /** In place of the one that suits the geometry. */
  oemName?: string;
}

export function bootSector(geometry: Geometry, identity: Omit<VolumeIdentity, 'stamp'>): Buffer {
  const sector = Buffer.alloc(SECTOR);
  sector.set([0xeb, CODE_AT - 2, 0x90]);
  const oemName = identity.oemName ?? (needsDos3Name(geometry) ? DOS_3_OEM_NAME : USUAL_OEM_NAME);
  sector.write(oemName, OEM_NAME_AT, 'latin1');
  for (const [name, offset, size] of PARAMETER_FIELDS) {
    if (geometry[name] < 256 ** size) sector.writeUIntLE(geometry[name], offset, size);
    else sector.writeUInt32LE(geometry[name], LARGE_TOTAL_AT);
  }
  sector[EXTENDED_MARK_AT] = EXTENDED_MARK;
  sector.writeUInt32LE(identity.serial, SERIAL_AT);
  sector.write(identity.label.padEnd(11), LABEL_AT, 11, 'latin1');
  sector.write('FAT12   ', TYPE_AT, 'latin1');
  sector.set(PRINT_AND_REBOOT, CODE_AT);
  const banner = identity.banner.replace(/[^ -~]/gu, '?');
  const message = `\r\n${banner}\r\n${NO_SYSTEM}\r\n`;
  sector.write(message, MESSAGE_AT, SIGNATURE_AT - MESSAGE_AT - 1, 'latin1');
  sector.writeUInt16LE(SIGNATURE, SIGNATURE_AT);
  return sector;
}

const isPowerOfTwo = (value: number): boolean => value > 0 && (value & (value - 1)) === 0;

/** The geometry that an image's boot sector states, if its numbers can describe a FAT volume at all. */
export function statedGeometry(image: Buffer): Geometry | undefined {
  if (image.length < SECTOR) return undefined;
  const stated = {} as Parameters;
  for (const [name, offset, size] of PARAMETER_FIELDS) stated[name] = image.readUIntLE(offset, size);
  stated.totalSectors ||= image.readUInt32LE(LARGE_TOTAL_AT);
  const plausible =
    isPowerOfTwo(stated.sectorSize) &&
    stated.sectorSize >= 128 &&
    stated.sectorSize <= 4096 &&
    isPowerOfTwo(stated.sectorsPerCluster) &&
    stated.reservedSectors > 0 &&
    stated.fatCount >= 1 &&
    stated.fatCount <= 4 &&
    stated.rootEntries > 0 &&
    stated.sectorsPerFat > 0;
  const geometry = plausible ? geometryOf(stated) : undefined;
  return geometry && geometry.clusterCount > 0 ? geometry : undefined;
}

export function hasBootSignature(image: Buffer): boolean {
  return image.length >= SECTOR && image.readUInt16LE(SIGNATURE_AT) === SIGNATURE;
}

/** Whether booting it runs nothing, or only the code of `bootSector`. */
export function lacksBootCode(image: Buffer): boolean {
  const isOwn = PRINT_AND_REBOOT.every((byte, at) => image[CODE_AT + at] === byte);
  if (isOwn && image.subarray(MESSAGE_AT, SIGNATURE_AT).includes(NO_SYSTEM)) return true;
  // Code never starts with a word of zeros.
  return image.readUInt16LE(0) === 0;
}

export function serialOf(image: Buffer): number | undefined {
  return image.length >= SECTOR && image[EXTENDED_MARK_AT] === EXTENDED_MARK
    ? image.readUInt32LE(SERIAL_AT)
    : undefined;
}
