// What disks say of the set that they are of.
import type { DiskIdentity } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import type { FoundDisk } from './input.js';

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
