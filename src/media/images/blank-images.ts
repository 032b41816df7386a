// The places of a row of blank images. All are checked before one is written, and all are written at once.
import { basename, dirname } from 'node:path';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { type Geometry, LARGEST_FLOPPY, standardGeometry } from '../../fat/geometry.js';
import { Volume } from '../../fat/volume.js';
import { namesOrNone } from '../../files/host.js';
import type { Job } from '../../job/job.js';
import { identify } from '../../layouts/registry.js';
import { isGotekName, isPastLastSlot, slotOf } from '../../sets/image-names.js';
import { describeDisk } from '../existing-disk.js';
import { findOriginal } from './original.js';
import { readBackImage } from './read-back.js';
import { ImageReplacement } from './replacement.js';
import { bytesAt, exists, type ImagePlace, nameOfImage, WAIT_SECONDS } from './single-image.js';

export interface BlankSettings {
  erase?: boolean;
  dryRun?: boolean;
  inMemory?: boolean;
}

/** What a blank image takes the place of. */
export interface Predecessor {
  isErased: boolean;
  /** If it is one that can be formatted. */
  geometry?: Geometry;
}

function refusal(code: ErrorCode, cause: string, advice: string): BackriteError {
  return new BackriteError(code, `${cause}, so nothing was formatted. ${advice}`);
}

function predecessorAt(place: ImagePlace, { erase }: BlankSettings): Predecessor {
  const name = nameOfImage(place);
  const image = bytesAt(place);
  if (image.length === 0) return { isErased: false };
  const volume = Volume.open(image);
  const held = identify({ image, unreadable: [], volume });
  if (held) {
    const advice = 'Use another name, or delete the set if it is no longer needed.';
    throw refusal(ErrorCode.SetExists, `${name} is ${describeDisk(held)}`, advice);
  }
  const geometry = standardGeometry(volume?.geometry.kib ?? image.length / 1024);
  if (volume ? volume.geometry.imageSize > LARGEST_FLOPPY : !geometry) {
    throw refusal(ErrorCode.NotADisk, `${name} is there, and is not the image of a floppy`, 'Use another name.');
  }
  if (erase) return { isErased: true, geometry };
  const advice = `Use another name, or pass ${option('erase')} to lose all that it holds.`;
  throw refusal(ErrorCode.CannotWrite, `${name} is there already`, advice);
}

/** A Gotek shows only one of the files that are named for a slot. */
function checkSlots(paths: string[], job: Job): void {
  const slots = new Map(paths.filter((path) => !exists(path)).map((path) => [slotOf(basename(path)), path]));
  for (const name of namesOrNone(dirname(paths[0])).filter(isGotekName)) {
    const path = slots.get(slotOf(name));
    if (path) throw refusal(ErrorCode.CannotWrite, `${name} has the Gotek slot of ${path}`, 'Use other slots.');
  }
  const beyond = paths.find((path) => isPastLastSlot(basename(path)));
  if (beyond) job.warn('past-last-slot', beyond);
}

/** `make` gives the image for each place in turn. Files lie in one folder. */
export async function writeBlanks(
  places: ImagePlace[],
  settings: BlankSettings,
  job: Job,
  make: (at: number, predecessor: Predecessor) => Buffer,
): Promise<void> {
  const paths = settings.inMemory ? [] : places.filter((place) => typeof place === 'string');
  const isWritten = paths.length > 0 && !settings.dryRun;
  const replacement = new ImageReplacement(job);
  try {
    for (const path of paths.filter(exists)) findOriginal(path);
    if (isWritten) {
      await replacement.makeFolder(dirname(paths[0]));
      await replacement.claim(paths, { waitSeconds: WAIT_SECONDS });
    }
    if (paths.length > 0) checkSlots(paths, job);
    // A blank in memory takes the place of no file.
    const predecessors = places.map((place) =>
      predecessorAt(settings.inMemory && typeof place === 'string' ? undefined : place, settings),
    );
    for (const [at, predecessor] of predecessors.entries()) {
      await job.checkpoint();
      const image = make(at, predecessor);
      if (isWritten) await replacement.write(paths[at], image);
    }
    if (!isWritten) return;
    await replacement.commit();
    for (const path of paths) await readBackImage(path, job);
  } finally {
    await replacement.close();
  }
}
