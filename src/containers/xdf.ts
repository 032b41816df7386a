// IBM's XDF fills a track with a few sectors of different sizes. They are cut into the sectors that DOS sees.
import { span } from '../common/words.js';
import { SECTOR } from '../fat/geometry.js';

/** A sector on the disk, or one that only DOS sees. */
type Place = [head: number, number: number] | undefined;
type Find = (cylinder: number, head: number, number: number) => { data?: Buffer } | undefined;

/** Both sides of a cylinder, in the order of a raw image. */
interface XdfFormat {
  first: Place[];
  others: [head: number, number: number][];
}

const row = (head: number, from: number, to: number): Place[] => span(from, to).map((number) => [head, number]);
const padding = (sectors: number): Place[] => Array.from({ length: sectors }, () => undefined);

// prettier-ignore
const INCHES_3_5: XdfFormat = {
  first: [row(0, 129, 139), row(1, 129, 129), row(0, 1, 8), padding(3), row(1, 130, 143), padding(5), row(1, 144, 147)].flat(),
  others: [[0, 131], [0, 132], [1, 134], [0, 130], [1, 130], [0, 134], [1, 132], [1, 131]],
};
// prettier-ignore
const INCHES_5_25: XdfFormat = {
  first: [row(0, 129, 136), row(1, 129, 130), row(0, 1, 8), padding(1), row(1, 131, 144), padding(5)].flat(),
  others: [[0, 131], [0, 134], [1, 130], [0, 130], [1, 134], [1, 131]],
};
const CYLINDERS = 80;

/** After the first cylinder, a sector's number tells its size. */
const sizeOf = (number: number): number => 128 << (number - 128);

/** Nothing for a disk of another kind. */
export function xdfFormatOf(sectors: { cylinder: number; number: number; size: number }[]): XdfFormat | undefined {
  const later = sectors.filter(({ cylinder }) => cylinder > 0);
  const fitting = later.filter(({ number, size }) => number >= 130 && number <= 134 && size === sizeOf(number));
  if (fitting.length <= later.length / 2) return undefined;
  return fitting.some(({ number }) => number === 132) ? INCHES_3_5 : INCHES_5_25;
}

/** Each sector of the raw image; nothing for one that was not read. */
export function xdfSectors({ first, others }: XdfFormat, find: Find): (Buffer | undefined)[] {
  const cut = (data: Buffer | undefined, size: number): (Buffer | undefined)[] =>
    span(1, size / SECTOR).map((nth) =>
      data?.length === size ? data.subarray((nth - 1) * SECTOR, nth * SECTOR) : undefined,
    );
  return [
    ...first.flatMap((place) => cut(place ? find(0, ...place)?.data : Buffer.alloc(SECTOR), SECTOR)),
    ...span(1, CYLINDERS - 1).flatMap((cylinder) =>
      others.flatMap(([head, number]) => cut(find(cylinder, head, number)?.data, sizeOf(number))),
    ),
  ];
}
