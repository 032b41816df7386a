// Which disks of a set are not there, and whether a job can go on without them.
import type { DiskNumber } from '../common/disk-number.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { diskList, span } from '../common/words.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { fileName, imageName, nameInRow } from './image-names.js';
import type { FoundDisk, FoundSet, Input } from './input.js';
import { headOfDisks, identitiesOf, setName } from './identity.js';

/** The data disks that are not there. If nothing says where the set ends, the one after the highest stands for all. */
export function missingDisks(identities: DiskIdentity[]): { numbers: number[]; isOpenEnded: boolean } {
  const data = identities.filter((identity) => !identity.parity);
  const present = new Set(data.map((identity) => identity.number));
  const highest = Math.max(0, ...present);
  const total = identities.find((identity) => identity.dataDisks)?.dataDisks;
  const isOpenEnded = total === undefined && data.some(({ number, last }) => number === highest && last === false);
  const leastTotal = isOpenEnded ? highest + 1 : highest;
  const expected = span(1, total ?? leastTotal);
  return { numbers: expected.filter((number) => !present.has(number)), isOpenEnded };
}

function countParityDisks(disks: FoundDisk[]): number {
  const parity = identitiesOf(disks).filter((identity) => identity.parity);
  return new Set(parity.map((identity) => identity.number)).size;
}

export function countMissingParity(disks: FoundDisk[]): number {
  return Math.max(0, (headOfDisks(disks).parityDisks ?? 0) - countParityDisks(disks));
}

export function lacksADisk(disks: FoundDisk[]): boolean {
  return countMissingParity(disks) > 0 || missingDisks(identitiesOf(disks)).numbers.length > 0;
}

/** Those of `inputs` that have the names of the disks that a set lacks. `first` is for a set whose names do not tell. */
export function namedAsMissing(set: FoundDisk[], inputs: Input[], first?: string): Input[] {
  const inputAt = (place: DiskNumber): Input | undefined => {
    const name = (nameInRow(set, place) ?? imageName(place, first)).toLowerCase();
    return inputs.find((input) => fileName(input) === name);
  };
  const { numbers, isOpenEnded } = missingDisks(identitiesOf(set));
  const parity = span(1, headOfDisks(set).parityDisks ?? 0).map((number) => ({ number, parity: true }));
  const places = [...numbers.map((number) => ({ number, parity: false })), ...parity];
  const named = places.flatMap((place) => inputAt(place) ?? []);
  if (!isOpenEnded) return named;
  // Where the set ended is not known, so what follows may as well be a game that boots itself.
  for (let number = numbers.at(-1)! + 1; ; number++) {
    const next = inputAt({ number, parity: false });
    if (next?.kind !== 'wiped' || named.includes(next)) return named;
    named.push(next);
  }
}

/** Refuses to go on without the disks that are `needed`, unless parity can stand in for what is missing. */
export function requireDisks({ disks, remains }: FoundSet, needed?: ReadonlySet<number>): void {
  const { numbers: missing, isOpenEnded } = missingDisks(identitiesOf(disks));
  const data = disks.filter(({ identity }) => !identity.parity);
  const present = new Set(data.map(({ identity }) => identity.number));
  const lacking = needed ? [...needed].filter((number) => !present.has(number)) : missing;
  if (lacking.length === 0) return;
  lacking.sort((one, other) => one - other);

  // A destroyed image is damage, which a set with parity goes on through as far as it can.
  const parityDisks = countParityDisks(disks);
  if (parityDisks > 0 && missing.length <= parityDisks + remains.length) return;

  const next = data.find(({ identity }) => identity.number > lacking[0]);
  const found = next ? `found disk ${next.identity.number} (${next.location})` : 'found no more disks';
  const rest = isOpenEnded && !needed ? ', and any after that' : '';
  const unread = remains.find(({ kind }) => kind === 'unreadable' || kind === 'unsupported')?.error;
  throw new BackriteError(
    ErrorCode.MissingDisk,
    `Expected disk ${lacking[0]} of ${setName(headOfDisks(disks))}, but ${found}. Missing: ${diskList(lacking)}${rest}. ` +
      `Add what is missing, or pass ${option('salvage')} to restore what there is.` +
      (unread ? ` Note that ${unread.message}` : ''),
  );
}
