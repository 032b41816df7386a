// Sorts the inputs of many folders into all the sets and ordinary disks that they hold.
import { byDiskNumber } from '../common/disk-number.js';
import { collect } from './collection.js';
import { headOfDisks } from './identity.js';
import { type FoundDisk, type Input, readsOf } from './input.js';

/** One set, or one ordinary disk. */
export interface Holding {
  /** In order. A disk is there twice if two images of it could not be joined. */
  disks: FoundDisk[];
  /** What is left of disks that it lacks. */
  remains: Input[];
}

export const asOrdinary = (input: Input): Holding => ({
  disks: [{ ...input, reads: readsOf(input), identity: { layout: 'disk', number: 1, parity: false, last: true } }],
  remains: [],
});

/** Stands for a disk wherever it turns up. */
export const firstRead = (input: Input): Input => readsOf(input)[0];

/** A disk lies in every folder that has an image of it, so that each copy of a set is whole. */
function byFolder(inputs: Input[]): Input[][] {
  const folders = new Map<string | undefined, Map<Input, Input>>();
  for (const input of inputs) {
    const reads = readsOf(input);
    for (const { location, folder, file } of reads) {
      if (!folders.has(folder)) folders.set(folder, new Map());
      const disks = folders.get(folder)!;
      if (!disks.has(input)) disks.set(input, { ...input, location, folder, file, reads });
    }
  }
  return [...folders.values()].map((disks) => [...disks.values()]);
}

function mergeById(sets: Holding[]): Holding[] {
  const byId = new Map<string, Holding>();
  return sets.filter((set) => {
    const { setId, layout } = headOfDisks(set.disks);
    if (setId === undefined) return true;
    const first = byId.get(layout + setId);
    if (!first) return byId.set(layout + setId, set);
    const known = new Set(first.disks.map(firstRead));
    first.disks.push(...set.disks.filter((disk) => !known.has(firstRead(disk))));
    first.remains.push(...set.remains);
    return false;
  });
}

/** Leaves out a set of which another, in another folder, has every disk. */
function withoutCopies(sets: Holding[]): Holding[] {
  const kept = new Set<Holding>();
  const setsOfDisk = new Map<Input, Set<Input>[]>();
  for (const set of sets.toSorted((one, other) => other.disks.length - one.disks.length)) {
    const disks = set.disks.map(firstRead);
    if (setsOfDisk.get(disks[0])?.some((other) => disks.every((disk) => other.has(disk)))) continue;
    kept.add(set);
    const own = new Set(disks);
    for (const disk of own) setsOfDisk.set(disk, [...(setsOfDisk.get(disk) ?? []), own]);
  }
  return sets.filter((set) => kept.has(set));
}

/** Each input is in a holding, or among the rest. Only a set with an id reaches from one folder into another. */
export function holdingsOf(inputs: Input[]): { holdings: Holding[]; rest: Input[] } {
  const found = byFolder(inputs).flatMap((inFolder) => collect(inFolder, { neverGuess: true }).sets);
  const sets = withoutCopies(
    mergeById(found.map(({ disks, copies, remains }) => ({ disks: [...disks, ...copies], remains }))),
  );
  for (const { disks } of sets) disks.sort((one, other) => byDiskNumber(one.identity, other.identity));
  const taken = new Set(sets.flatMap(({ disks, remains }) => [...disks, ...remains]).map(firstRead));
  const others = inputs.filter((input) => !taken.has(firstRead(input)));
  const holdings = [...sets, ...others.filter(({ error }) => !error).map(asOrdinary)];
  const order = new Map(inputs.map((input, at) => [firstRead(input), at]));
  const placeOf = ({ disks }: Holding): number => order.get(firstRead(disks[0]))!;
  holdings.sort((one, other) => placeOf(one) - placeOf(other));
  return { holdings, rest: others.filter(({ error }) => error) };
}
