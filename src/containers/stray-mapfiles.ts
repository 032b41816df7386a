// Mapfiles that are known only by their content. ddrescue leaves blank what it cannot read, so one is taken to
// describe an image only if that is blank in just those places. An old mapfile then cannot spoil a new image.
import { gunzipSync } from 'node:zlib';
import { BackriteError } from '../common/errors.js';
import { mayBeImageName } from '../common/image-name.js';
import { span } from '../common/words.js';
import { SECTOR } from '../fat/geometry.js';
import { startsWithFiller } from '../fat/salvage/contents.js';
import { hasText, type ImageFile, inflated, LARGEST_UNPACKED, readBytes } from './container.js';
import { type Block, blocksIn, isMapfile, mappedBy, OPENING_BYTES, unreadStretches, withMapfile } from './ddrescue.js';

/** A floppy on which every other sector is bad has a smaller one. */
const LARGEST_MAPFILE = 150 * 1024;
const FORMAT_FILL = 0xf6;

interface StrayMapfile {
  location: string;
  /** None if it is damaged. */
  blocks: Block[];
  /** The images that it is named after, or that its "Command line" names. */
  owners: ImageFile[];
}

const plainName = (path: string): string => path.toLowerCase().replace(/^.*[/\\]|(\.gz|\.bak)+$/g, '');
const stemOf = (name: string): string => name.replace(/\.[^.]*$/, '');

/** What cannot be read here is reported if it is an input itself. */
function unlessRefused<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BackriteError) return undefined;
    throw error;
  }
}

function mapfileBytes(file: ImageFile): Buffer | undefined {
  if (file.size > LARGEST_MAPFILE || file.streams) return undefined;
  const start = file.read(0, OPENING_BYTES).image;
  if (!hasText(start, '\x1f\x8b')) return isMapfile(start) ? readBytes(file) : undefined;
  const packed = readBytes(file);
  // gzip ends with the unpacked size.
  if (packed.length < 4 || packed.readUInt32LE(packed.length - 4) > LARGEST_MAPFILE) return undefined;
  const bytes = inflated(file, packed, gunzipSync);
  return isMapfile(bytes) ? bytes : undefined;
}

function mapfilesAmong(files: ImageFile[]): StrayMapfile[] {
  const images = files.filter(({ location, size }) => mayBeImageName(location) || size > LARGEST_MAPFILE);
  const names = images.map(({ location }) => plainName(location));
  return files.flatMap((file) => {
    const bytes = unlessRefused(() => mapfileBytes(file));
    if (!bytes) return [];
    const stem = stemOf(plainName(file.location));
    const [, command = ''] = /^# Command line: (.*)/m.exec(bytes.toString('latin1')) ?? [];
    const words = command.split(' ').map(plainName);
    const isOwner = (name: string): boolean => name === stem || stemOf(name) === stem || words.includes(name);
    const blocks = unlessRefused(() => blocksIn(bytes, file, file.location)) ?? [];
    return { location: file.location, blocks, owners: images.filter((_, at) => isOwner(names[at])) };
  });
}

const searched = new WeakMap<ImageFile[], StrayMapfile[]>();

/** Those among its siblings that are not plainly another image's. */
export function strayMapfilesOf(file: ImageFile): StrayMapfile[] {
  const siblings = file.siblings?.() ?? [];
  if (!searched.has(siblings)) searched.set(siblings, mapfilesAmong(siblings));
  const isThisFile = ({ location }: ImageFile): boolean => plainName(location) === plainName(file.location);
  return searched.get(siblings)!.filter(({ owners }) => owners.length === 0 || owners.some(isThisFile));
}

function hasSizeOf(file: ImageFile, blocks: Block[]): boolean {
  const rescuedEnd = blocks.findLast(({ isRescued }) => isRescued)?.end;
  return rescuedEnd !== undefined && rescuedEnd <= file.size && file.size <= blocks.at(-1)!.end;
}

function isBlankWhereUnread(file: ImageFile, blocks: Block[]): boolean {
  const stretches = unreadStretches(blocks).filter(([start]) => start < blocks.at(-1)!.end);
  const isBlank = ([start, end]: [number, number]): boolean => {
    if (start >= file.size) return true;
    const { image } = file.read(start, Math.min(end - start, LARGEST_UNPACKED));
    const sectors = span(0, Math.ceil(image.length / SECTOR) - 1).map((at) => image.subarray(at * SECTOR));
    return sectors.every((sector) => sector[0] !== FORMAT_FILL && startsWithFiller(sector));
  };
  return stretches.length > 0 && stretches.every(isBlank);
}

/** With the mapfile that has its name, or else with each that fits it. The file itself if there is none. */
export function withAnyMapfile(file: ImageFile): ImageFile {
  let mapped = withMapfile(file);
  if (mapped !== file) return mapped;
  for (const { location, blocks } of strayMapfilesOf(file)) {
    if (!hasSizeOf(file, blocks)) continue;
    if (location === file.givenWith) mapped = mappedBy(mapped, blocks, location, 'mapfile-used');
    else if (isBlankWhereUnread(file, blocks)) mapped = mappedBy(mapped, blocks, location, 'mapfile-fits');
  }
  return mapped;
}
