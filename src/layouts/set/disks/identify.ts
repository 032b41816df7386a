// Works out which disk of which set an image is, from whatever is left of it.
import { isSameNumber, type DiskNumber } from '../../../common/disk-number.js';
import { statedGeometry } from '../../../fat/boot-sector.js';
import { findInconsistency } from '../../../fat/check.js';
import { DEFAULT_CODEPAGE } from '../../../fat/codepage.js';
import { decodeDirectory, type DirectoryEntry, isFolder } from '../../../fat/directory.js';
import { clusterOffset, SECTOR } from '../../../fat/geometry.js';
import { rootSlots } from '../../../fat/probe.js';
import { Volume } from '../../../fat/volume.js';
import type { DiskIdentity, LooseFile, RawDisk } from '../../layout.js';
import { idPartIn } from '../../shared/volume-identity.js';
import { findLabel, idStartOf, setTagOf } from '../stream/label.js';
import { decodeHeader, fingerprintOf, type Header, HEADER_SIZE, NO_ID } from './header.js';
import {
  BANNER_START,
  INDEX_NAME_PART,
  indexName,
  pieceName,
  placeOf,
  README_NAME,
  RESTORER_NAME,
  serialStepOf,
  SPARE_README_NAME,
} from './names.js';

/** What is known of a disk before its body is read. Without a header, the rest is inferred. */
interface SetDiskInfo {
  header?: Header;
  pieceOffset?: number;
  pieceLength: number;
  /** Where the piece starts in an image that has no file system left. */
  imageOffset?: number;
}

export const setInfoOf = (identity: DiskIdentity): SetDiskInfo => identity.details as SetDiskInfo;

export function identityFrom(header: Header): DiskIdentity {
  const { number, parity, last, setId, parityDisks, pieceOffset, pieceLength } = header;
  return {
    layout: 'set',
    number,
    parity,
    last,
    setId,
    setName: header.name,
    parentId: header.parentId === NO_ID ? undefined : header.parentId,
    created: header.created,
    dataDisks: header.dataDisks || undefined,
    parityDisks,
    pieceLength,
    fingerprint: fingerprintOf(header),
    follows: header.follows === NO_ID ? undefined : header.follows,
    details: { header, pieceOffset, pieceLength } satisfies SetDiskInfo,
  };
}

/** A root file as each copy of the FAT has it. */
export function versionsOf({ volume, looseFiles }: RawDisk, name: string): Buffer[] {
  const loose = looseFiles?.find((file) => file.name.toUpperCase() === name);
  if (loose) return [loose.read()];
  const entry = volume?.find(name);
  if (!volume || !entry || isFolder(entry)) return [];
  const copies = volume.table.copiesAgree() ? [0] : [...volume.table.copies.keys()];
  return copies.flatMap((copy) => volume.readByCopy(entry, copy) ?? []);
}

function headerInIndex(disk: RawDisk, place: DiskNumber): Header | undefined {
  const copies = versionsOf(disk, indexName(place)).flatMap((index) => [index, index.subarray(-HEADER_SIZE)]);
  return copies.map(decodeHeader).find((header) => header && isSameNumber(header, place));
}

/** A header counts only in the sector that it names, which rules out those of images stored on the disk. */
function scanForHeader(image: Buffer): Header | undefined {
  for (let sector = 0; (sector + 1) * SECTOR <= image.length; sector++) {
    const header = decodeHeader(image.subarray(sector * SECTOR));
    if (header && (header.headerSector === sector || header.copySector === sector)) return header;
  }
  return undefined;
}

function placesOn(volume?: Volume): DiskNumber[] {
  return (volume?.list() ?? []).flatMap((entry) => (isFolder(entry) ? [] : (placeOf(entry.shortName) ?? [])));
}

function identifyByIndex(disk: RawDisk): DiskIdentity | undefined {
  for (const place of placesOn(disk.volume)) {
    const header = headerInIndex(disk, place);
    if (header) return identityFrom(header);
  }
  return undefined;
}

/** The header that lies where it says, if the root directory has its index there too. This needs no FAT. */
function headerAsWritten(start: Buffer): Header | undefined {
  const geometry = statedGeometry(start);
  const header = geometry && geometry.dataOffset <= start.length ? scanForHeader(start) : undefined;
  if (!geometry || !header) return undefined;
  const root = decodeDirectory(start, rootSlots(geometry), DEFAULT_CODEPAGE);
  const index = root.find(({ shortName }) => shortName === indexName(header));
  if (index?.size !== header.indexLength) return undefined;
  return clusterOffset(geometry, index.cluster) === header.headerSector * SECTOR ? header : undefined;
}

/** From the first sectors of an image alone. */
export function identifyByStart(start: Buffer): DiskIdentity | undefined {
  const header = headerAsWritten(start);
  if (header) return identityFrom(header);
  // Opening a part of a volume is slow, and most images that are no set's can be told without it.
  if (!start.includes(INDEX_NAME_PART)) return undefined;
  return identifyByIndex({ image: start, unreadable: [], volume: Volume.open(start) });
}

function identifyByPiece(disk: RawDisk, place: DiskNumber): DiskIdentity | undefined {
  const [piece] = versionsOf(disk, pieceName(place));
  const hasBanner = disk.image.subarray(0, SECTOR).includes(BANNER_START);
  // PARITY.001 is a name that anybody's file might have.
  if (!piece || (place.parity && !hasBanner && !disk.volume?.find(indexName(place)))) return undefined;
  const idPart = hasBanner ? idPartIn(disk.image, serialStepOf(place)) : undefined;
  const pieceLength = piece.length;
  return { layout: 'set', ...place, idPart, pieceLength, details: { pieceLength } satisfies SetDiskInfo };
}

export function identifyDisk(disk: RawDisk): DiskIdentity | undefined {
  const byIndex = identifyByIndex(disk);
  if (byIndex) return byIndex;
  const places = placesOn(disk.volume);
  // A sound disk without our files is an ordinary one, even if a deleted set still lies in its free space.
  if (disk.volume && places.length === 0 && !findInconsistency(disk.volume)) return undefined;
  const header = scanForHeader(disk.image);
  const isStale = header && places.length > 0 && !places.some((place) => place.number === header.number);
  if (header && !isStale) return identityFrom(header);
  return places.map((place) => identifyByPiece(disk, place)).find(Boolean);
}

/** With header and file system both gone, a member's label still says where in the stream the disk lies. */
export function adoptDisk({ image }: RawDisk, others: DiskIdentity[]): DiskIdentity | undefined {
  const setId = others.find((other) => other.setId)?.setId;
  const found = findLabel(image, 0, setId === undefined ? undefined : setTagOf(setId));
  if (!found) return undefined;
  const { offset } = found.label;
  const headers = others.flatMap((other) => (other.parity ? [] : (setInfoOf(other).header ?? [])));
  headers.sort((one, other) => one.number - other.number);
  const before = headers.findLast((header) => header.pieceOffset <= offset);
  const after = headers.find((header) => header.pieceOffset > offset);

  const start = before ? before.pieceOffset + before.pieceLength : 0;
  const followsBefore = start <= offset && offset - start <= found.at;
  const precedesAfter = after !== undefined && after.pieceOffset - offset <= image.length - found.at;
  if (start > offset || !(followsBefore || precedesAfter)) return undefined;
  const pieceOffset = followsBefore ? start : offset;
  const imageOffset = found.at - (offset - pieceOffset);
  const pieceLength = precedesAfter ? after.pieceOffset - pieceOffset : image.length - imageOffset;
  const number = followsBefore ? (before?.number ?? 0) + 1 : after!.number - 1;
  return {
    layout: 'set',
    number,
    parity: false,
    idPart: idStartOf(found.label.setTag),
    details: { pieceOffset, pieceLength, imageOffset } satisfies SetDiskInfo,
  };
}

export function identifyLooseDisks(files: LooseFile[]): { identity: DiskIdentity; files: LooseFile[] }[] {
  return files.flatMap((file) => {
    const place = placeOf(file.name.toUpperCase());
    if (!place || file.name.toUpperCase() !== indexName(place)) return [];
    const names = [indexName(place), pieceName(place), RESTORER_NAME, README_NAME, SPARE_README_NAME];
    const own = files.filter((other) => names.includes(other.name.toUpperCase()));
    const header = headerInIndex({ image: Buffer.alloc(0), unreadable: [], looseFiles: own }, place);
    return header ? [{ identity: identityFrom(header), files: own }] : [];
  });
}

/** The files that a set put on a volume. A README.TXT is among them only if the header vouches for it. */
export function ownEntries(volume: Volume): DirectoryEntry[] {
  const identity = identifyByIndex({ image: volume.image, unreadable: [], volume });
  const header = identity && setInfoOf(identity).header;
  const readme = volume.find(SPARE_README_NAME) ?? volume.find(README_NAME);
  const hasRestorer = header ? header.restorerLength > 0 : placesOn(volume).some((place) => place.number === 1);
  return volume.list().filter((entry) => {
    if (entry.shortName === RESTORER_NAME) return hasRestorer;
    if (entry.shortName === readme?.shortName) return entry.size > 0 && entry.size === header?.readmeLength;
    const place = isFolder(entry) ? undefined : placeOf(entry.shortName);
    // PARITY.001 is a name that anybody's file might have.
    if (header && place?.parity) return volume.find(indexName(place)) !== undefined;
    return place !== undefined;
  });
}
