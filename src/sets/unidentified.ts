// What to make of the images that were given with a set, and say nothing of belonging to it.
import type { Notes } from '../common/findings/notes.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { ExaminedImage, FoundSet } from './found-disk.js';
import type { Tolerance } from './misfit.js';

/** Something that was given, and that is no part of the sets, may be a later state of the files. */
export function doWithout(what: string, { salvage }: Tolerance, notes: Notes): void {
  if (salvage) return notes.problem({ path: null, kind: 'lost', reason: `${what}, and is left out` });
  const advice = `Leave it out, or pass ${option('salvage')} to go on without it.`;
  throw new BackriteError(ErrorCode.WrongDisk, `${what}. ${advice}`);
}

/** Disks that belong to no set are numbered in the order in which they were given. */
export function ordinaryDisks(images: ExaminedImage[], { salvage }: Tolerance, notes: Notes): FoundSet {
  const usable = images.filter((image) => !image.refusal);
  for (const { refusal, folder, isImage } of images) {
    if (!refusal) continue;
    const isAskedFor = folder === undefined || refusal.code === ErrorCode.Unsupported;
    if (isAskedFor && (!salvage || usable.length === 0)) throw refusal;
    // Ordinary disks have no numbers that would show the gap.
    if (isAskedFor || isImage) notes.problem({ path: null, kind: 'lost', reason: refusal.message });
  }
  if (usable.length === 0) throw images[0].refusal!;
  const disks = usable.map((image, at) => {
    const identity = { layout: 'disk' as const, number: at + 1, parity: false, last: at === usable.length - 1 };
    return { ...image, identity };
  });
  return { disks, unidentified: [] };
}
