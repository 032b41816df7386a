// Opens an image whose size may contradict its file system, and puts its sectors where they belong.
import type { Disk } from '../../common/disk.js';
import { type Remark, remark, worded } from '../../common/findings/notes.js';
import { span } from '../../common/words.js';
import { statedGeometry } from '../boot-sector.js';
import { LARGEST_FLOPPY, SECTOR, STANDARD_GEOMETRIES } from '../geometry.js';
import { Volume } from '../volume.js';
import { FEW_SECTORS, firstUnconfirmed, placeAroundDropped } from './dropped-sectors.js';
import { placeByWay } from './imaging-ways.js';
import { LandmarkFinder } from './landmarks.js';
import { type GivenImage, placed, splitIntoSectors } from './placement.js';
import { placeBeforeStrayBytes } from './stray-bytes.js';

export interface OpenedImage extends Disk {
  /** Missing if no file system can be found. */
  volume?: Volume;
  /** Sectors whose bytes may belong elsewhere on the disk. Only a checksum can vouch for them. */
  unproved?: number[];
  /** With `unproved`: the disk as it would be by other accounts of the imaging, for checksums to choose among. */
  otherImages?: () => Buffer[];
  /** What the user should know of how it was read. Those on its boot sector are the volume's. */
  remarks?: Remark[];
}

/** How the imaging went wrong, if that cost sectors: the disk is not sound then, whatever else holds. */
export function imagingFaultOf({ remarks }: OpenedImage): string | undefined {
  const found = remarks?.find(({ code }) => code === 'image-misread' || code === 'boot-sector-left-out');
  return found && worded(found, null);
}

const MOST_SHIFTS_TRIED = 18;

/** An image that starts with a FAT, and is one sector short of a disk with that media byte. */
function lacksBootSector({ image }: Disk): boolean {
  const fits = STANDARD_GEOMETRIES.some(
    ({ imageSize, media }) => imageSize === image.length + SECTOR && media === image[0],
  );
  return fits && image[1] === 0xff && image[2] === 0xff;
}

/** A FAT that has lost a sector looks like that of a smaller disk. The image's length then sides with the boot sector. */
function volumeOf(image: Buffer, codepage?: number): Volume | undefined {
  const probed = Volume.open(image, codepage);
  if (!probed?.remarks.length || probed.geometry.imageSize >= image.length) return probed;
  const stated = statedGeometry(image);
  const lacking = stated ? (stated.imageSize - image.length) / SECTOR : 0;
  const isNearlyAsStated = stated && Number.isInteger(lacking) && lacking > 0 && lacking <= FEW_SECTORS;
  return isNearlyAsStated && stated.imageSize <= LARGEST_FLOPPY
    ? Volume.openAs(image, { geometry: stated }, codepage)
    : probed;
}

function givenImage(disk: Disk, volume: Volume): GivenImage | undefined {
  const { geometry } = volume;
  const isFloppy = Math.max(geometry.imageSize, disk.image.length / 2) <= LARGEST_FLOPPY;
  if (!isFloppy || geometry.sectorSize < SECTOR) return undefined;
  const sectors = splitIntoSectors(disk.image);
  return {
    ...disk,
    sectors,
    finder: new LandmarkFinder(sectors),
    volume,
    geometry,
    total: geometry.imageSize / SECTOR,
  };
}

/** The image as it was given, and moved on by each likely number of sectors. */
function shiftedImages({ image, sectors, total }: GivenImage): Buffer[] {
  const lacking = Math.max(0, total - sectors.length);
  const shifts = new Set([...span(0, Math.min(lacking, MOST_SHIFTS_TRIED)), lacking]);
  return [...shifts].map((shift) => Buffer.concat([Buffer.alloc(shift * SECTOR), image], total * SECTOR));
}

export function openImage(disk: Disk, codepage?: number): OpenedImage {
  if (lacksBootSector(disk)) {
    const image = Buffer.concat([Buffer.alloc(SECTOR), disk.image]);
    const unreadable = [0, ...disk.unreadable.map((sector) => sector + 1)];
    return { image, unreadable, volume: Volume.open(image, codepage), remarks: [remark('boot-sector-left-out')] };
  }
  const volume = volumeOf(disk.image, codepage);
  if (!volume || volume.geometry.imageSize === disk.image.length) return { ...disk, volume };

  const sizes = { bytes: disk.image.length, expectedBytes: volume.geometry.imageSize };
  const given = givenImage(disk, volume);
  const placement = given && (placeByWay(given) ?? placeAroundDropped(given) ?? placeBeforeStrayBytes(given));
  if (!given || !placement) {
    const code = sizes.bytes < sizes.expectedBytes ? 'image-cut-short' : 'image-padded';
    return { ...disk, volume, remarks: [remark(code, { ...sizes, firstInDoubt: given && firstUnconfirmed(given) })] };
  }
  const { image, unreadable } = placed(given, placement);
  const { unproved, cause } = placement;
  const mended = { ...disk, image, unreadable, volume: volume.withImage(image) };
  const isWhole = unproved.length === 0 && placement.indexes.every((index) => index !== undefined);
  const remarks = [remark(isWhole ? 'image-rearranged' : 'image-misread', { ...sizes, cause })];
  return isWhole ? { ...mended, remarks } : { ...mended, remarks, unproved, otherImages: () => shiftedImages(given) };
}
