// The ledger: sorts every input into a set, the ordinary disks, or what is passed over. It never throws, and never drops.
import { basename } from 'node:path';
import { isSameNumber } from '../common/disk-number.js';
import { MAPPED_IMAGE } from '../containers/ddrescue.js';
import { headOfDisks, identitiesOf, isSameSet } from './identity.js';
import { isNamedLike } from './image-names.js';
import { type FoundDisk, type FoundSet, type Input, isFound, isHarmless } from './input.js';
import { continuesSet } from './misfit.js';
import { countMissingParity, missingDisks, namedAsMissing } from './missing.js';

export interface Collection {
  /** All of them, in the order in which they were given. Each is in exactly one of the other lists. */
  inputs: Input[];
  sets: FoundSet[];
  ordinary: Input[];
  /** The `kind` of each is the reason. */
  passedOver: Input[];
}

/** Two backups differ in a serial number or a time, if in nothing else. Two reads differ only where one has failed. */
function mayBeOneDisk(one: FoundDisk, other: FoundDisk): boolean {
  const [length, otherLength] = [one.identity.pieceLength, other.identity.pieceLength];
  if (length !== undefined && otherLength !== undefined && length !== otherLength) return false;
  const otherSectors = other.systemSectors ?? [];
  return (one.systemSectors ?? []).every((crc, at) => !crc || !otherSectors[at] || crc === otherSectors[at]);
}

/** Without an id, only the disks' order and their seams tell where one set ends and the next begins. */
function goesWith(disk: FoundDisk, set: FoundDisk[], liesBesideAnId: boolean): boolean {
  const { identity } = disk;
  const head = headOfDisks(set);
  if (!isSameSet(head, identity)) return false;
  if (identity.setId && head.setId) return true;
  // A disk that has lost its set's id most likely belongs with those beside it.
  if (!identity.setId && liesBesideAnId && set.at(-1)!.folder !== disk.folder) return false;
  const twin = set.find((other) => isSameNumber(other.identity, identity));
  if (twin) return mayBeOneDisk(twin, disk);
  return Boolean(identity.setId ?? head.setId) || continuesSet(identity, identitiesOf(set));
}

/** The one set that a disk fits best: as another read of a disk, else as the neighbour of one, else at all. */
function onlyFit(disk: FoundDisk, fits: FoundDisk[][]): FoundDisk[] | undefined {
  const distanceTo = (set: FoundDisk[]): number =>
    Math.min(2, ...set.map(({ identity }) => Math.abs(identity.number - disk.identity.number)));
  const nearest = Math.min(...fits.map(distanceTo));
  const best = fits.filter((set) => distanceTo(set) === nearest);
  return best.length === 1 ? best[0] : undefined;
}

/** A disk without an id that fits several sets goes with the latest, unless `neverGuess`. */
export function groupBySet(disks: FoundDisk[], { neverGuess = false } = {}): FoundDisk[][] {
  const sets: FoundDisk[][] = [];
  const foldersWithId = new Set(disks.flatMap(({ identity, folder }) => (identity.setId && folder ? folder : [])));
  const byId = new Map<string, FoundDisk[]>();
  // Until a disk without an id turns up, no set need be searched for.
  let allHaveIds = true;
  for (const disk of disks) {
    const { layout, setId } = disk.identity;
    allHaveIds &&= Boolean(setId);
    const key = `${layout} ${setId}`;
    const liesBesideAnId = foldersWithId.has(disk.folder ?? '');
    const fits = (candidate: FoundDisk[]): boolean => goesWith(disk, candidate, liesBesideAnId);
    let set = byId.get(key);
    if (!allHaveIds) set = neverGuess && !setId ? onlyFit(disk, sets.filter(fits)) : sets.findLast(fits);
    if (set) set.push(disk);
    else sets.push([disk]);
    byId.set(key, set ?? sets.at(-1)!);
  }
  return sets;
}

export const isRaw = ({ container = MAPPED_IMAGE, looseFiles }: Input): boolean =>
  container === MAPPED_IMAGE && !looseFiles;

/** People keep a ZIP of a set, or the IMD that an image was made from, in the folder of the raw images. */
function isCopy(disk: FoundDisk, set: FoundDisk[]): boolean {
  if (isRaw(disk) || disk.folder === undefined) return false;
  return set.some((raw) => isRaw(raw) && raw.folder === disk.folder && isSameNumber(raw.identity, disk.identity));
}

/** Nothing on a destroyed disk says what it was, so only its name can, or its being named where a disk is missing. */
function remainsOf(disks: FoundDisk[], destroyed: Input[]): Input[] {
  const folders = new Set(disks.map(({ folder }) => folder));
  const beside = destroyed.filter(({ folder }) => folders.has(folder));
  const byName = namedAsMissing(disks, beside);
  const inFolders = disks.filter(({ folder }) => folder !== undefined);
  const names = new Set(inFolders.map(({ location }) => basename(location).toLowerCase()));
  const failedReads = beside.filter(({ location }) => names.has(basename(location).toLowerCase()));
  const lacking = missingDisks(identitiesOf(disks)).numbers.length + countMissingParity(disks) - byName.length;
  const named = beside.filter((input) => input.folder === undefined && input.error && !byName.includes(input));
  const unnumbered = named.filter((input) => input.file === undefined || !isNamedLike(input, disks));
  return [...new Set([...byName, ...failedReads, ...unnumbered.slice(0, Math.max(0, lacking))])];
}

export function collect(inputs: Input[], rules?: { neverGuess: boolean }): Collection {
  const groups = groupBySet(inputs.filter(isFound), rules);
  const rest = new Set(inputs.filter((input) => !isFound(input)));
  const holdsNothing = (input: Input): boolean => input.kind === 'empty' || input.kind === 'wiped' || !!input.error;
  let destroyed = [...rest].filter((input) => holdsNothing(input) && !isHarmless(input));
  const sets = groups.map((group): FoundSet => {
    const copies = group.filter((disk) => isCopy(disk, group));
    const disks = group.filter((disk) => !copies.includes(disk));
    const remains = destroyed.length > 0 ? remainsOf(disks, destroyed) : [];
    for (const input of remains) rest.delete(input);
    destroyed = destroyed.filter((input) => rest.has(input));
    return { disks, copies, remains };
  });
  const ordinary = [...rest].filter(({ error }) => !error);
  return { inputs, sets, ordinary, passedOver: [...rest].filter(({ error }) => error) };
}
