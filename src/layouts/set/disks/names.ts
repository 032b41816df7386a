// How a disk of a set is labelled, and what its files are called.
import type { DiskNumber } from '../../../common/disk-number.js';
import { diskName, threeDigits } from '../../../common/words.js';
import type { VolumeIdentity } from '../../../fat/boot-sector.js';
import { labelStem } from '../../../fat/dos-names.js';
import type { Volume } from '../../../fat/volume.js';
import { serialFor } from '../../shared/volume-identity.js';
import type { Header } from './header.js';

export const RESTORER_NAME = 'BRESTORE.COM';
export const README_NAME = 'README.TXT';
/** For a disk that has a README.TXT of its own. */
export const SPARE_README_NAME = 'BRESTORE.TXT';

export const README_START = 'Disk 1 of the backrite set';

/** In the name of every index, of data and of parity. */
export const INDEX_NAME_PART = 'RINDEX';

const PARITY_SERIAL_STEP = 1000;

export const pieceName = (place: DiskNumber): string =>
  `${place.parity ? 'PARITY' : 'BACKRITE'}.${threeDigits(place.number)}`;
export const indexName = (place: DiskNumber): string =>
  `${place.parity ? 'PARINDEX' : 'BRINDEX'}.${threeDigits(place.number)}`;

/** What to call the piece, the restorer and the instructions on a volume that they are about to be put on. */
export function bodyNames(place: DiskNumber, volume: Volume): string[] {
  return [pieceName(place), RESTORER_NAME, volume.find(README_NAME) ? SPARE_README_NAME : README_NAME];
}

/** The disk that a piece or an index of this name would belong to. */
export function placeOf(name: string): DiskNumber | undefined {
  const match = /^(?:BACKRITE|BRINDEX|(PARITY|PARINDEX))\.(\d{3})$/.exec(name);
  return match && Number(match[2]) > 0 ? { number: Number(match[2]), parity: match[1] !== undefined } : undefined;
}

/** What a disk adds to its set's serial number. */
export const serialStepOf = (place: DiskNumber): number => place.number + (place.parity ? PARITY_SERIAL_STEP : 0);

export const BANNER_START = 'backrite set ';

export function volumeIdentityOf(set: Pick<Header, 'setId' | 'name' | 'stamp'>, place: DiskNumber): VolumeIdentity {
  const stem = place.parity ? `${labelStem(set.name, 6)}-P` : `${labelStem(set.name, 7)}-`;
  return {
    label: stem + threeDigits(place.number),
    serial: serialFor(Buffer.from(set.setId, 'hex'), serialStepOf(place)),
    banner: `${BANNER_START}"${set.name}", ${diskName(place)}`,
    stamp: set.stamp,
  };
}
