// The X68000's DIM: a header with the kind of disk and a table of the tracks that were read, then those tracks.
import { span } from '../common/words.js';
import {
  type Container,
  hasText,
  type ImageFile,
  ofAnyLength,
  partOf,
  readBytes,
  refusal,
  unpackedFile,
} from './container.js';
import { TrackImage } from './tracks.js';

const HEADER_SIZE = 256;
const SIGNATURE_AT = 0xab;
const TABLE_AT = 1;

/** By the header's first byte. */
const SHAPES: Record<number, [tracks: number, sectors: number, size: number] | undefined> = {
  0: [154, 8, 1024],
  1: [160, 9, 1024],
  2: [160, 15, 512],
  3: [160, 9, 1024],
  9: [160, 18, 512],
};

function withGaps(file: ImageFile, stored: number[]): ReturnType<TrackImage['toDisk']> {
  const bytes = readBytes(file);
  const [tracks, sectors, size] = SHAPES[bytes[0]] ?? [0, 0, 0];
  const held = Math.floor((bytes.length - HEADER_SIZE) / (sectors * size));
  const last = stored.at(-1)!;
  // Only the length shows whether the other tracks are left out, or keep their room.
  const isPacked = held === stored.length;
  if (tracks === 0 || (!isPacked && held <= last)) {
    throw refusal(file, 'a DIM image whose length does not fit its table of tracks. Use another copy of it.');
  }
  const image = new TrackImage(file);
  for (const track of span(0, Math.max(last, tracks - 1))) {
    const [cylinder, head] = [Math.floor(track / 2), track % 2];
    const isSkipped = !stored.includes(track);
    const start = HEADER_SIZE + (isPacked ? stored.indexOf(track) : track) * sectors * size;
    image.add(
      span(1, sectors).map((number) => {
        const data = isSkipped ? undefined : bytes.subarray(start + (number - 1) * size, start + number * size);
        return { trackCylinder: cylinder, trackHead: head, cylinder, head, number, size, data, isSkipped };
      }),
    );
  }
  return image.toDisk([]);
}

export const dim: Container = {
  name: 'an X68000 DIM image',
  matches: (start) => hasText(start, 'DIFC HEADER', SIGNATURE_AT),
  open(file) {
    const table = readBytes(file, TABLE_AT, SIGNATURE_AT - TABLE_AT);
    const stored = [...table.keys()].filter((track) => table[track] === 1);
    if (stored.every((track, at) => track === at)) return [ofAnyLength(partOf(file, HEADER_SIZE))];
    return [unpackedFile(file.location, () => withGaps(file, stored))];
  },
};
