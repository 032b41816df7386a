// Finds what is left of the disks that a set lacks. Nothing on them says what they were, so only their names can.
import { basename } from 'node:path';
import type { DiskNumber } from '../../common/disk-number.js';
import { span } from '../../common/words.js';
import type { ExaminedImage, FoundDisk } from '../../sets/found-disk.js';
import { headOfDisks, identitiesOf } from '../../sets/grouping.js';
import { missingDisks } from '../../sets/missing.js';
import { isWiped } from '../../sets/wiped.js';
import { ImageNames, shiftName } from './image-names.js';

/** The name that a disk has, or had, by the names of the others. Nothing if they do not tell. */
export function nameInRow(set: FoundDisk[], place: DiskNumber): string | undefined {
  const fellows = set.filter(({ identity }) => identity.parity === place.parity);
  const nearest = fellows.find(({ identity }) => identity.number === place.number) ?? fellows.at(0);
  return nearest && shiftName(basename(nearest.location), place.number - nearest.identity.number);
}

/** The images that belong to no set, and have the names of the disks that this one lacks. */
export function remainsOf(set: FoundDisk[], images: ExaminedImage[], usualNames = new ImageNames()): ExaminedImage[] {
  const unidentified = images.filter(({ identity, container, isKnownFormat }) => {
    return !identity && !container && !isKnownFormat;
  });
  const imageAt = (place: DiskNumber): ExaminedImage | undefined => {
    const name = nameInRow(set, place) ?? usualNames.of(place);
    return unidentified.find(({ location }) => basename(location).toLowerCase() === name.toLowerCase());
  };
  const { numbers, isOpenEnded } = missingDisks(identitiesOf(set));
  const places = [
    ...numbers.map((number) => ({ number, parity: false })),
    ...span(1, headOfDisks(set).parityDisks ?? 0).map((number) => ({ number, parity: true })),
  ];
  const remains = places.flatMap((place) => imageAt(place) ?? []);
  if (!isOpenEnded) return remains;
  // Where the set ended is not known, so what follows may as well be a game that boots itself.
  for (let number = numbers.at(-1)! + 1; ; number++) {
    const next = imageAt({ number, parity: false });
    if (!next || remains.includes(next) || !isWiped(next)) return remains;
    remains.push(next);
  }
}
