// Gets the best body that one or more reads of a disk can give.
import { crc32 } from 'node:zlib';
import { SECTOR, standardGeometry } from '../../../fat/geometry.js';
import type { LoadedDisk } from '../../layout.js';
import { findFills } from '../../../fat/salvage/contents.js';
import { type Header, HEADER_SIZE, shortHash } from './header.js';
import { setInfoOf, versionsOf } from './identify.js';
import { checksumIn, chunksOf, fileLengths, joinBody, paddedLength, soundKeyBlock, splitBody } from './index-file.js';
import { indexName, pieceName, README_NAME, README_START, RESTORER_NAME, SPARE_README_NAME } from './names.js';
import { liesAsWritten, unreadableInBody } from './sectors.js';

/** Eight sectors from either of two reads. */
const MOST_COMBINATIONS = 256;

export interface DiskContent {
  /** Missing if both copies are destroyed. Nothing vouches for the body then, except the members' own checks. */
  header?: Header;
  body: Buffer;
  piece: Buffer;
  /** The body has the hash that the header gives. */
  sound: boolean;
  /** Chunks of the body that no checksum bears out. */
  badChunks: number[];
  /** Sectors of the body that a read lacks. Missing if no read says which of its sectors are unreadable. */
  unreadable?: number[];
  keyBlock?: Buffer;
  /** Of a body that is not sound: every version of its index, to check a mended one by. */
  indexes?: Buffer[];
}

/** A stretch of an image, with zeros for what was cut off. */
function stretch(image: Buffer, offset: number, length: number): Buffer {
  return Buffer.concat([image.subarray(offset, offset + length)], length);
}

/** The piece, the restorer and the instructions, once for each copy of the FAT. */
function filesByTable(read: LoadedDisk): Buffer[][] {
  const isFirst = read.identity.number === 1 && !read.identity.parity;
  const extras = isFirst ? [versionsOf(read, RESTORER_NAME), readmeVersions(read)] : [];
  return versionsOf(read, pieceName(read.identity)).map((piece, copy) => [
    piece,
    ...extras.map((versions) => versions[copy] ?? versions[0] ?? Buffer.alloc(0)),
  ]);
}

function readmeVersions(read: LoadedDisk): Buffer[] {
  const spare = versionsOf(read, SPARE_README_NAME);
  return spare.length > 0 ? spare : versionsOf(read, README_NAME);
}

export function bodiesByTable(read: LoadedDisk, header: Header): Buffer[] {
  const fitted = (file: Buffer | undefined, length: number): Buffer =>
    file?.length === length ? file : stretch(file ?? Buffer.alloc(0), 0, length);
  return filesByTable(read).map((files) =>
    joinBody(fileLengths(header).map((length, at) => fitted(files[at], length))),
  );
}

/** Most bodies are one run of sectors, and need no copying. */
function bodyInPlace({ image }: LoadedDisk, header: Header): Buffer | undefined {
  if (header.extents.length !== 1) return undefined;
  const [[first, count]] = header.extents;
  const body = image.subarray(first * SECTOR, (first + count) * SECTOR);
  return body.length === paddedLength(fileLengths(header)) ? body : undefined;
}

function bodyByExtents({ image }: LoadedDisk, header: Header): Buffer[] {
  const length = paddedLength(fileLengths(header));
  if (header.extents.length === 0 || image.length === 0) return [];
  const parts = header.extents.map(([first, count]) => image.subarray(first * SECTOR, (first + count) * SECTOR));
  return [joinBody(splitBody(Buffer.concat(parts, length), header))];
}

function indexesOf(read: LoadedDisk, header: Header): Buffer[] {
  const { image, volume } = read;
  const firstCluster = (standardGeometry(header.diskKib) ?? volume?.geometry)?.clusterSize ?? SECTOR;
  const end = (header.copySector + 1) * SECTOR;
  const rest = Math.min(end, Math.max(0, header.indexLength - firstCluster));
  const byPosition = [stretch(image, header.headerSector * SECTOR, firstCluster), stretch(image, end - rest, rest)];
  return [...versionsOf(read, indexName(header)), Buffer.concat(byPosition)];
}

/** Every way to take each sector of a chunk from one of its versions; none if there are too many. */
function mixturesOf(versions: Buffer[]): Buffer[] {
  let mixtures: Buffer[][] = [[]];
  for (let start = 0; start < versions[0].length; start += SECTOR) {
    const sectors = versions.map((version) => version.subarray(start, start + SECTOR));
    const distinct = sectors.filter((sector, at) => sectors.findIndex((other) => other.equals(sector)) === at);
    mixtures = mixtures.flatMap((before) => distinct.map((sector) => [...before, sector]));
    if (mixtures.length > MOST_COMBINATIONS) return [];
  }
  return mixtures.map((sectors) => Buffer.concat(sectors));
}

export function hasChecksum(indexes: Buffer[], header: Header, chunk: Buffer, at: number): boolean {
  const checksum = crc32(chunk);
  return indexes.some((index) => checksumIn(index, header, at) === checksum);
}

function mergeByChunk(bodies: Buffer[], indexes: Buffer[], header: Header): { body: Buffer; badChunks: number[] } {
  const isRight = (chunk: Buffer, at: number): boolean => hasChecksum(indexes, header, chunk, at);
  // A chunk that is wrong everywhere comes from the best version: most of its sectors are still likely to be right.
  const ranked = bodies
    .map((body) => chunksOf(body, header.chunkSize))
    .map((chunks) => ({ chunks, right: chunks.map(isRight) }))
    .sort((one, other) => other.right.filter(Boolean).length - one.right.filter(Boolean).length);
  const badChunks: number[] = [];
  const merged = ranked[0].chunks.map((fallback, at) => {
    const whole = ranked.find(({ right }) => right[at]);
    if (whole) return whole.chunks[at];
    const mixture = mixturesOf(ranked.map(({ chunks }) => chunks[at])).find((chunk) => isRight(chunk, at));
    if (mixture) return mixture;
    badChunks.push(at);
    return fallback;
  });
  return { body: Buffer.concat(merged), badChunks };
}

export function contentOf(header: Header, body: Buffer, badChunks: number[], keyBlock?: Buffer): DiskContent {
  const sound = shortHash(body) === header.bodyHash;
  const piece = body.subarray(0, header.pieceLength);
  if (sound) return { header, body, piece, sound, badChunks: [], keyBlock };
  // If no checksum points at the damage, it can be anywhere.
  const suspects = badChunks.length > 0 ? badChunks : [...chunksOf(body, header.chunkSize).keys()];
  return { header, body, piece, sound, badChunks: suspects, keyBlock };
}

/** With no checksums to choose by, a sector that is unreadable, or that an imaging tool filled, gives way to another. */
function bestSectors(versions: { piece: Buffer; unreadable: Set<number> }[]): Buffer {
  if (versions.length === 1) return versions[0].piece;
  const sectors = chunksOf(versions[0].piece, SECTOR).map((first, at) => {
    const readable = versions
      .filter(({ unreadable }) => !unreadable.has(at))
      .map(({ piece }) => piece.subarray(at * SECTOR, (at + 1) * SECTOR))
      .filter((sector) => sector.length === first.length);
    return readable.find((sector) => findFills(sector).length === 0) ?? readable[0] ?? first;
  });
  return Buffer.concat(sectors);
}

function readWithoutHeader(reads: LoadedDisk[]): DiskContent | undefined {
  const versions = reads.flatMap((read) => {
    const { imageOffset, pieceLength } = setInfoOf(read.identity);
    const files = imageOffset === undefined ? filesByTable(read)[0] : [stretch(read.image, imageOffset, pieceLength)];
    return files ? { files, piece: files[0], unreadable: unreadableInBody(read) } : [];
  });
  if (versions.length === 0) return undefined;
  const piece = bestSectors(versions);
  const [, restorer = Buffer.alloc(0), readme = Buffer.alloc(0)] = versions[0].files;
  // The README.TXT may be the disk's own.
  const extras = restorer.length > 0 || readme.includes(README_START) ? [restorer, readme] : [];
  return { body: joinBody([piece, ...extras]), piece, sound: false, badChunks: [] };
}

/** Where an image lacks sectors, each chunk's checksum finds the place that it has moved to. */
function withOtherImages(read: LoadedDisk): LoadedDisk[] {
  const others = read.otherImages?.() ?? [];
  return [read, ...others.map((image) => ({ ...read, image, volume: undefined }))];
}

function readWithHeader(reads: LoadedDisk[], header: Header): DiskContent {
  const indexes = (): Buffer[] => reads.flatMap((read) => indexesOf(read, header));
  const keyBlock = header.encrypted
    ? indexes()
        .map((index) => soundKeyBlock(index.subarray(HEADER_SIZE), header))
        .find(Boolean)
    : Buffer.alloc(0);
  const usual = bodyInPlace(reads[0], header) ?? bodiesByTable(reads[0], header)[0];
  const first = usual && contentOf(header, usual, [], keyBlock);
  if (first?.sound) return first;

  const bodies = reads.flatMap((read) => {
    const [byTable, byExtents] = [bodiesByTable(read, header), bodyByExtents(read, header)];
    return liesAsWritten(read, header) ? [...byExtents, ...byTable] : [...byTable, ...byExtents];
  });
  if (bodies.length === 0) bodies.push(joinBody(fileLengths(header).map((length) => Buffer.alloc(length))));
  const whole = bodies.find((body) => shortHash(body) === header.bodyHash);
  const { body, badChunks } = whole ? { body: whole, badChunks: [] } : mergeByChunk(bodies, indexes(), header);
  return { ...contentOf(header, body, badChunks, keyBlock), indexes: indexes() };
}

export function readDisk(reads: LoadedDisk[]): DiskContent | undefined {
  const header = reads.map((read) => setInfoOf(read.identity).header).find(Boolean);
  const content = header ? readWithHeader(reads.flatMap(withOtherImages), header) : readWithoutHeader(reads);
  if (!content || content.sound || reads.every((read) => read.unreadable.length === 0)) return content;
  // Which read a bad chunk came from is not kept, so a sector counts if any read lacks it.
  return { ...content, unreadable: reads.flatMap((read) => [...unreadableInBody(read)]) };
}
