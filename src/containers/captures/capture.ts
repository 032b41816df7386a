// From the decoded tracks of a capture to its disk.
import type { Remark } from '../../common/findings/notes.js';
import { statedGeometry } from '../../fat/boot-sector.js';
import { type ImageFile, otherKindOfDisk, refusal } from '../container.js';
import type { TrackRead } from '../decoding/track.js';
import { type Sector, sectorSizeOf, stepOf, TrackImage } from '../tracks.js';

export type Foreign = NonNullable<TrackRead['foreign']>;

/** `cylinder` and `head` are where the drive's head stood. */
export interface CapturedTrack extends TrackRead {
  cylinder: number;
  head: number;
}

export interface Capture {
  tracks: CapturedTrack[];
  remarks: Remark[];
  /** What its header says. Programs often leave that wrong, so the tracks count for more. */
  foreign?: Foreign;
}

const FOREIGN_DISKS = { Amiga: 'an Amiga disk', Apple: 'an Apple disk', Commodore: 'a Commodore disk' };

function sectorsOf(track: CapturedTrack): Sector[] {
  return track.sectors.flatMap(({ cylinder, head, number, sizeCode, data }) => {
    const size = sectorSizeOf(sizeCode);
    return size ? { trackCylinder: track.cylinder, trackHead: track.head, cylinder, head, number, size, data } : [];
  });
}

/** What most tracks are, if that is not IBM's format. */
function foreignKindOf({ tracks, foreign }: Capture): Foreign | undefined {
  const ours = tracks.filter(({ sectors }) => sectors.length > 0).length;
  const countOf = (kind: Foreign): number => tracks.filter((track) => track.foreign === kind).length;
  const [likeliest] = (Object.keys(FOREIGN_DISKS) as Foreign[]).sort((one, other) => countOf(other) - countOf(one));
  if (countOf(likeliest) > ours) return likeliest;
  return ours === 0 ? foreign : undefined;
}

/**
 * A head between two tracks reads the sectors of either. But a narrow head that has rewritten a wide track leaves the
 * old data there. So once any two copies differ, those are unreadable, and no copy from beside its track counts.
 */
function withoutDoubtfulCopies(tracks: Sector[][]): Sector[][] {
  const step = stepOf(tracks.flat());
  const idOf = ({ trackHead, cylinder, head, number, size }: Sector): string =>
    [trackHead, cylinder, head, number, size].join();
  const isOfOlderFormat = ({ cylinder, trackCylinder }: Sector): boolean =>
    step === 2 && cylinder === trackCylinder && cylinder > 0;
  const kept = tracks.map((track) => track.filter((sector) => !isOfOlderFormat(sector)));
  const firstCopies = new Map<string, Buffer>();
  const disputed = new Set<string>();
  for (const sector of kept.flat()) {
    if (!sector.data) continue;
    const first = firstCopies.get(idOf(sector));
    if (!first) firstCopies.set(idOf(sector), sector.data);
    else if (!first.equals(sector.data)) disputed.add(idOf(sector));
  }
  if (disputed.size === 0) return kept;
  const isDoubtful = (sector: Sector): boolean =>
    disputed.has(idOf(sector)) || sector.trackCylinder !== step * sector.cylinder;
  return kept.map((track) => track.map((sector) => (isDoubtful(sector) ? { ...sector, data: undefined } : sector)));
}

const isBootSector = ({ cylinder, trackHead, number }: Sector): boolean =>
  cylinder === 0 && trackHead === 0 && number === 1;

export function diskOf(file: ImageFile, capture: Capture): ReturnType<TrackImage['toDisk']> {
  const inOrder = capture.tracks.toSorted((one, other) => one.cylinder - other.cylinder || one.head - other.head);
  const tracks = withoutDoubtfulCopies(inOrder.map(sectorsOf));
  const all = tracks.flat();
  const boot = all.find((sector) => isBootSector(sector) && sector.data)?.data;
  const stated = boot && statedGeometry(boot);
  // Some disks were made for both an Amiga and a PC.
  const foreign = stated ? undefined : foreignKindOf(capture);
  if (foreign) throw otherKindOfDisk(file, FOREIGN_DISKS[foreign]);
  if (!all.some(({ data }) => data)) {
    throw refusal(file, 'without a sector that can be read. It may be blank, or not of a PC. Image the disk again.');
  }
  const image = new TrackImage(file);
  for (const track of tracks) image.add(track);
  // Or else one side would pass for a whole disk.
  const lacksSide = stated?.heads === 2 && all.every(({ trackHead }) => trackHead === 0);
  for (const track of lacksSide ? tracks : []) {
    image.add(track.map((sector) => ({ ...sector, trackHead: 1, head: 1, data: undefined })));
  }
  return image.toDisk(capture.remarks);
}
