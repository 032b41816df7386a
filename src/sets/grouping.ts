// Which disks make one set, by what they say of themselves.
import { isSameNumber } from '../common/disk-number.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import type { FoundDisk } from './found-disk.js';

/** As many digits of an id as a person needs to tell sets apart. */
const SHOWN_ID_DIGITS = 8;

export const shortId = (id: string): string => id.slice(0, SHOWN_ID_DIGITS);

export function setName(identity: Pick<DiskIdentity, 'layout' | 'setId' | 'setName'>): string {
  if (identity.setName === undefined) return layoutNamed(identity.layout).unnamed;
  const id = identity.setId === undefined ? '' : ` (${shortId(identity.setId)})`;
  return `set "${identity.setName}"${id}`;
}

/** The identity that says most about a set. */
export function headOf(identities: DiskIdentity[]): DiskIdentity {
  return identities.find(({ setId }) => setId) ?? identities.find(({ idPart }) => idPart) ?? identities[0];
}

export const identitiesOf = (disks: FoundDisk[]): DiskIdentity[] => disks.map((disk) => disk.identity);

export const headOfDisks = (disks: FoundDisk[]): DiskIdentity => headOf(identitiesOf(disks));

/** Whether nothing that is known of two disks says otherwise. */
export function isSameSet(one: DiskIdentity, other: DiskIdentity): boolean {
  if (one.layout !== other.layout) return false;
  if (one.setId && other.setId) return one.setId === other.setId;
  const [id, otherId] = [one, other].map(({ setId, idPart }) => setId ?? idPart ?? '');
  const isKnown = (digit?: string): boolean => digit !== undefined && digit !== '?';
  const differsAt = (digit: string, at: number): boolean =>
    isKnown(digit) && isKnown(otherId[at]) && digit !== otherId[at];
  return ![...id].some(differsAt);
}

/** Where an id is lost, two disks of one number can still differ too much to be two reads of one. */
function areRivals({ identity: one }: FoundDisk, { identity: other }: FoundDisk): boolean {
  if (!isSameNumber(one, other) || (one.setId && other.setId)) return false;
  if (one.pieceLength === undefined || other.pieceLength === undefined) return false;
  return one.pieceLength !== other.pieceLength;
}

export function groupBySet(disks: FoundDisk[]): FoundDisk[][] {
  const sets: FoundDisk[][] = [];
  const foldersWithId = new Set(disks.filter((disk) => disk.identity.setId !== undefined).map((disk) => disk.folder));
  for (const disk of disks) {
    const { identity, folder } = disk;
    const hasRivalIn = (set: FoundDisk[]): boolean => set.some((other) => areRivals(disk, other));
    let fits = sets.filter((set) => isSameSet(headOfDisks(set), identity) && !hasRivalIn(set));
    // A disk that has lost its set's id most likely belongs with those beside it.
    if (identity.setId === undefined && folder !== undefined && foldersWithId.has(folder)) {
      fits = fits.filter((set) => set.at(-1)!.folder === folder);
    }
    if (fits.length > 0) fits.at(-1)!.push(disk);
    else sets.push([disk]);
  }
  return sets;
}
