// A plan of what a new set removes from its folder, and which names it takes. Nothing here touches the folder.
import { basename, join } from 'node:path';
import { type DiskNumber, isSameNumber } from '../common/disk-number.js';
import { BackriteError, causeOf, ErrorCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { writableLayoutNamed } from '../layouts/registry.js';
import { groupBySet, isRaw } from './collection.js';
import { setName } from './identity.js';
import { DEFAULT_IMAGE_NAME, fileName, imageName, isFirstImageName, nameInRow, patternOf } from './image-names.js';
import { firstGotekName, isGotekName, slotOf } from './image-names.js';
import { filesOf, type FoundDisk, type Input, isFound, isHarmless } from './input.js';
import { findMisfit } from './misfit.js';
import { lacksADisk, namedAsMissing } from './missing.js';
import { findOldSet, isNamedAlike, type Wishes } from './old-set.js';

export interface ReplacementPlan extends Wishes {
  inputs: Input[];
  /** Empty if no set is replaced. */
  oldSet: FoundDisk[];
  /** The raw images that have the names of the disks that it lacks. */
  remains: Input[];
  /** The sets of raw images that stay. */
  others: FoundDisk[][];
  /** The name that the new set's row of names starts from. */
  first: string;
  /** The names of the files that stay. */
  staying: string[];
}

const DISK_1 = { number: 1, parity: false };

export function inputNamed({ inputs }: ReplacementPlan, name: string): Input | undefined {
  return inputs.find((input) => filesOf(input).some((file) => basename(file).toLowerCase() === name.toLowerCase()));
}

function diskOfOtherSet(plan: ReplacementPlan, name: string): FoundDisk | undefined {
  const input = inputNamed(plan, name);
  return input && isFound(input) && !plan.oldSet.includes(input) ? input : undefined;
}

/** Besides the old set's disks, `replace` takes only what holds no files: a destroyed disk of that set, or an empty one. */
function isExpendable(plan: ReplacementPlan, input: Input): boolean {
  if (input.error) return plan.remains.includes(input);
  return !input.container && (input.kind === 'empty' || input.kind === 'wiped');
}

export function undeletable(cause: string, advice?: string): BackriteError {
  const next = advice ?? `Move it, or choose another folder with ${option('to')}.`;
  return new BackriteError(ErrorCode.SetExists, `${cause}, so ${option('replace')} will not delete it. ${next}`);
}

/** Throws if deleting these disks would delete more than one old set. */
function requireOneSet({ oldSet, first }: ReplacementPlan): void {
  for (const disk of oldSet) {
    const { identity, location } = disk;
    const what = `${location} is a disk of ${setName(identity)}`;
    if (!writableLayoutNamed(identity.layout)) throw undeletable(what);
    const others = oldSet.filter((other) => other !== disk).map((other) => other.identity);
    const isCopy = others.some((other) => isSameNumber(other, identity));
    // A copy that is named like the rest is only left over. Without an id, it may be of another set.
    const isLeftOver = isCopy && identity.setId !== undefined && isNamedAlike(disk, first);
    if (!isLeftOver && findMisfit(identity, others)) {
      throw undeletable(`The folder holds more than one set or copy, and ${what}`);
    }
  }
}

/** An image that cannot be opened may be a disk of the old set, and would stay behind among the new ones. */
function refuseUnopened({ inputs, oldSet, first }: ReplacementPlan): void {
  const patterns = [first, ...oldSet.map(fileName)].map(patternOf);
  const mayBeAnywhere = oldSet.length > 0 && lacksADisk(oldSet);
  for (const { location, error } of inputs) {
    if (error?.code !== ErrorCode.CannotOpen && error?.code !== ErrorCode.CannotRead) continue;
    if (!mayBeAnywhere && !patterns.includes(patternOf(basename(location)))) continue;
    const message = `${location} may be a disk of the old set, but cannot be opened: ${causeOf(error.cause)}.`;
    const advice = 'No image was changed. Close it in other programs or make it readable, and run this again.';
    throw new BackriteError(ErrorCode.CannotWrite, `${message} ${advice}`, { cause: error.cause });
  }
}

/** Among other sets, the new one takes the old one's slots unless it is given free ones. */
function oldFirstName(plan: ReplacementPlan): string | undefined {
  const { oldSet, others, imageNames, beside, set } = plan;
  const name = nameInRow(oldSet, DISK_1);
  if (name === undefined || !isFirstImageName(name)) return undefined;
  const input = inputNamed(plan, name);
  if (input && !oldSet.some((disk) => disk === input) && !isExpendable(plan, input)) return undefined;
  if (imageNames === undefined) return others.length > 0 || set !== undefined ? name : undefined;
  return patternOf(imageNames) === patternOf(name) && diskOfOtherSet(plan, imageNames) && !beside ? name : undefined;
}

/** A Gotek finds the new images only if they are named as the others are. */
function carriedOnName({ beside, imageNames, staying, others }: ReplacementPlan): string | undefined {
  if (!beside || imageNames !== undefined) return undefined;
  const names = others.flatMap((set) => nameInRow(set, DISK_1) ?? []);
  const rows = names.filter((name) => /\.img$/i.test(name) && isFirstImageName(name));
  const isOneRow = new Set(rows.map(patternOf)).size === 1 && patternOf(rows[0]) !== patternOf(DEFAULT_IMAGE_NAME);
  return firstGotekName(staying) ?? (isOneRow ? rows[0] : undefined);
}

/** `names` are those of all that the folder holds. Throws if it is not clear which set goes, or if that must not. */
export function planReplacement(inputs: Input[], names: string[], wishes: Wishes): ReplacementPlan {
  const raw = inputs.filter(({ container }) => !container);
  const sets = groupBySet(raw.filter(isFound));
  const oldSet = (wishes.replace && findOldSet(sets, wishes)) || [];
  const first = wishes.imageNames ?? DEFAULT_IMAGE_NAME;
  const opened = raw.filter(({ kind }) => kind !== 'set' && kind !== 'unreadable' && kind !== 'unsupported');
  const oldNames = new Set(oldSet.map(({ location }) => basename(location)));
  const plan: ReplacementPlan = {
    ...wishes,
    inputs,
    oldSet,
    remains: oldSet.length > 0 ? namedAsMissing(oldSet, opened, first) : [],
    others: sets.filter((set) => set !== oldSet),
    first,
    staying: names.filter((name) => !oldNames.has(name)),
  };
  plan.first = oldFirstName(plan) ?? carriedOnName(plan) ?? first;
  requireOneSet(plan);
  if (wishes.replace) refuseUnopened(plan);
  return plan;
}

/** Wiped disks go with their set, or every restore would report them as a possible later set. */
export function removedBy({ oldSet, remains }: ReplacementPlan): Input[] {
  return [...oldSet, ...remains.filter(({ kind }) => kind === 'wiped')];
}

/** The names for a set's data or parity disks up to `last`: the first that are free in a row. */
export function namesUpTo(plan: ReplacementPlan, { number: last, parity }: DiskNumber): string[] {
  // Nothing but a name ties a parity disk to a slot, so it can always step aside for another set's.
  const taken = plan.staying.filter((name) => plan.beside || (parity && diskOfOtherSet(plan, name)));
  const slots = new Set(taken.map(slotOf));
  let row: string[] = [];
  for (let number = 1; row.length < last; number++) {
    const name = imageName({ number, parity }, plan.first);
    if (slots.has(slotOf(name))) row = [];
    else row.push(name);
  }
  return row;
}

/** Readers could not tell the new set from one that stays. Without an id, only `isSameImage` can show that. */
export function refuseTwin(plan: ReplacementPlan, disk: DiskIdentity, isSameImage: (other: Input) => boolean): void {
  const staying = plan.inputs.filter(isFound).filter((other) => isRaw(other) && !plan.oldSet.includes(other));
  const isTwin = (other: FoundDisk): boolean =>
    disk.setId === undefined
      ? isSameNumber(other.identity, disk) && isSameImage(other)
      : other.identity.setId === disk.setId;
  const twin = staying.find(isTwin);
  if (!twin) return;
  throw new BackriteError(
    ErrorCode.SetExists,
    `${twin.location} is a disk of the very same set, and two copies in one folder cannot be told apart. ` +
      `Move it, or choose another folder with ${option('to')}.`,
  );
}

/** An image that stays, and that has this name's slot on a Gotek under another name. */
function rivalForSlot(plan: ReplacementPlan, name: string, isOnHost: boolean): Input | undefined {
  if (!isGotekName(name)) return undefined;
  const going = [...removedBy(plan), isOnHost && inputNamed(plan, name)];
  return plan.inputs.find((input) => {
    const other = basename(input.file ?? '');
    return isGotekName(other) && slotOf(other) === slotOf(name) && !isHarmless(input) && !going.includes(input);
  });
}

/** What must go, besides the old set, for a new image to take a name. Throws if that may not go. */
export function displacedBy(plan: ReplacementPlan, name: string, isOnHost: boolean): Input | undefined {
  const { to, replace, beside, oldSet, others, elsewhere = [] } = plan;
  const refuse = (message: string): BackriteError => new BackriteError(ErrorCode.SetExists, message);
  if (replace && !beside && elsewhere.length > 0 && oldSet.length === 0 && others.length > 0) {
    throw refuse(
      `${to} holds ${setName(others[0][0].identity)}, but the set that is replaced is ${setName(elsewhere[0])}. ` +
        `Pass ${option('beside')} to keep it there, or choose another folder with ${option('to')}.`,
    );
  }
  const inTheWay = `${join(to, name)} is in the way`;
  const other = diskOfOtherSet(plan, name);
  if (other) {
    const advice = `Pass ${option('beside')} to take the next free numbers.`;
    throw refuse(`${inTheWay}: it is a disk of ${setName(other.identity)}. ${advice}`);
  }
  const rival = rivalForSlot(plan, name, isOnHost);
  if (rival) {
    const advice = `Move it, or pass ${option('beside')} to take the next free numbers.`;
    throw refuse(`${rival.file} is in the way: to a Gotek, it has the slot of ${name}. ${advice}`);
  }
  const input = inputNamed(plan, name);
  if (input?.identity || !isOnHost) return undefined;
  if (replace && input && isExpendable(plan, input)) return input;
  const advice = `Move it, or pass ${option('beside')}, or choose another ${option('to')} or ${option('imageNames')}.`;
  throw refuse(`${inTheWay}, and is no disk of a set. ${advice}`);
}
