// Decides whether a disk that is already there may be written to, and clears it, in memory, of what is to go.
import { BackriteError, ErrorCode } from '../common/errors.js';
import { diskName } from '../common/words.js';
import { bootSector, statedGeometry } from '../fat/boot-sector.js';
import { findInconsistency } from '../fat/check.js';
import { isXdf } from '../fat/table.js';
import type { DirectoryEntry } from '../fat/directory.js';
import { describeContainer } from '../containers/table.js';
import {
  clusterOffset,
  FIRST_CLUSTER,
  type Geometry,
  LARGEST_FLOPPY,
  LARGEST_WITHOUT_PARAMETERS,
  standardGeometry,
} from '../fat/geometry.js';
import { openImage } from '../fat/salvage/imaging.js';
import { BAD, FREE } from '../fat/table.js';
import { Volume } from '../fat/volume.js';
import type { DiskIdentity, DiskPlan, RawDisk, WritableDisk } from '../layouts/layout.js';
import { identify, writableLayoutNamed } from '../layouts/registry.js';
import type { FoundDisk } from '../sets/input.js';
import { setName } from '../sets/identity.js';
import { answersTo } from '../sets/named-set.js';
import { option } from '../common/option-names.js';
import type { Protection } from './protection.js';
import { formatFor } from './target.js';

/** Where a boot sector has its code, between the parameters and the message. */
const BOOT_CODE = [62, 96];

export interface Clearing {
  erase?: boolean;
  replace?: boolean;
  /** Only this set may be replaced. */
  set?: string;
  protection?: Protection;
  codepage: number;
}

export interface ExistingDisk {
  geometry: Geometry;
  /** Without what is to go. Missing if it has no file system. */
  cleared?: Volume;
  /** The set that it held. */
  held?: DiskIdentity;
  /** Whether anything is to go. */
  losesFiles: boolean;
  needsFormat: boolean;
}

export class NotADiskError extends BackriteError {
  /** `what` follows "The disk is". */
  constructor(
    subject: string,
    readonly what: string,
  ) {
    super(ErrorCode.NotADisk, `${subject} is ${what}`);
  }
}

export const describeDisk = (identity: DiskIdentity): string => `${diskName(identity)} of ${setName(identity)}`;

/** Nothing for a disk of a relative that cannot be read: to a writer, its files are files like any others. */
export function identityOf(image: Buffer, volume: Volume | undefined): DiskIdentity | undefined {
  try {
    return identify({ image, unreadable: [], volume });
  } catch (error) {
    if (error instanceof BackriteError) return undefined;
    throw error;
  }
}

/** The files and folders in the root that the disk's set did not put there. */
export function otherEntries(volume: Volume, held: DiskIdentity): DirectoryEntry[] {
  const ownEntries = writableLayoutNamed(held.layout)?.ownEntries(volume) ?? [];
  const own = new Set(ownEntries.map((entry) => entry.slots[0]));
  return volume.list().filter((entry) => !own.has(entry.slots[0]));
}

/** The disk's set, if that is all that the disk would lose. */
export function setAtStake(location: string, disk: RawDisk, held: DiskIdentity, erase?: boolean): FoundDisk[] {
  const losesMore = erase && disk.volume && otherEntries(disk.volume, held).length > 0;
  return losesMore ? [] : [{ location, kind: 'set', identity: held, load: () => disk }];
}

function clustersWhere({ table }: Volume, matches: (entry: number) => boolean): number[] {
  const clusters: number[] = [];
  for (let cluster = FIRST_CLUSTER; cluster < table.end; cluster++) {
    if (matches(table.get(cluster))) clusters.push(cluster);
  }
  return clusters;
}

const badClustersOf = (volume: Volume): number[] => clustersWhere(volume, (entry) => entry === BAD);

/** Filling up such an image would pass zeros off as the contents of its files. */
export function isCutThroughFiles(volume: Volume): boolean {
  const lastUsed = clustersWhere(volume, (entry) => entry !== FREE && entry !== BAD).at(-1) ?? FIRST_CLUSTER - 1;
  return clusterOffset(volume.geometry, lastUsed + 1) > volume.givenLength;
}

/** Other systems go by the boot sector, and would not find what was written by a geometry that was only inferred. */
function isDescribedByBootSector({ image, geometry }: Volume): boolean {
  const stated = statedGeometry(image);
  if (!stated) return geometry.kib <= LARGEST_WITHOUT_PARAMETERS;
  return (['imageSize', 'rootOffset', 'dataOffset', 'clusterSize'] as const).every(
    (key) => stated[key] === geometry[key],
  );
}

/** A reader would move its sectors, and so would not find what was written to them as they lie. */
function isBadlyImaged({ image, givenLength }: Volume): boolean {
  const given = image.subarray(0, givenLength);
  return openImage({ image: given, unreadable: [] }).image !== given;
}

/** fatfs would write a second FAT over its tiny disk. */
export function refuseXdf(subject: string, { image, geometry }: Volume): void {
  if (isXdf(image, geometry)) throw new NotADiskError(subject, 'an XDF disk, which backrite only reads. Use another.');
}

/** Why a disk should not be written to as it is. */
export function damageOf(volume: Volume): string | undefined {
  if (!isDescribedByBootSector(volume)) return 'its boot sector does not describe it';
  if (isBadlyImaged(volume)) return 'its sectors are not where they belong, as after bad imaging';
  return isCutThroughFiles(volume) ? 'it is cut short, in the midst of its files' : findInconsistency(volume);
}

/** The label and boot message that backrite gave a disk belong to the set that has left it, and would now mislead. */
function isLeftBlankBySet(volume: Volume): boolean {
  const { geometry, image, label = '' } = volume;
  const own = bootSector(geometry, { label: '', serial: 0, banner: '' }).subarray(...BOOT_CODE);
  const isOurs = own.equals(image.subarray(...BOOT_CODE)) && /\d{3}$/.test(label);
  return isOurs && volume.list().length === 0 && badClustersOf(volume).length === 0;
}

function toBeFormatted(subject: string, image: Buffer, { erase }: Clearing): ExistingDisk {
  const geometry = standardGeometry(image.length / 1024);
  if (geometry && erase) return { geometry, losesFiles: true, needsFormat: true };
  const advice = geometry ? `Pass ${option('erase')} to format it.` : 'Nor has it the size of a floppy: use another.';
  const what = describeContainer(image) ?? `unformatted, or not a FAT disk. ${advice}`;
  throw new NotADiskError(subject, what);
}

function removeSet(subject: string, volume: Volume, held: DiskIdentity, { replace, set }: Clearing): void {
  const refusal = (advice: string): BackriteError =>
    new BackriteError(ErrorCode.SetExists, `${subject} already holds ${describeDisk(held)}. ${advice}`);
  const erase = `${option('erase')} to empty the disk`;
  const layout = writableLayoutNamed(held.layout);
  if (!layout) throw refusal(`Use another disk, or pass ${erase}.`);
  if (!replace) throw refusal(`Pass ${option('replace')} to remove that set's files, or ${erase}.`);
  if (set !== undefined && !answersTo(held, set)) throw refusal(`That is not "${set}". Use another disk.`);
  for (const entry of layout.ownEntries(volume)) volume.remove(entry);
}

/** `subject` names the disk in messages. Throws why it cannot be used. `image` is not changed. */
export function examineDisk(subject: string, image: Buffer, clearing: Clearing): ExistingDisk {
  const volume = Volume.open(Buffer.from(image), clearing.codepage);
  // A disk of a set can be read, and so be needed, even without a file system.
  const held = identityOf(image, volume);
  if (held) clearing.protection?.protect(subject, held);
  if (!volume) return toBeFormatted(subject, image, clearing);
  const { geometry } = volume;
  if (geometry.imageSize > LARGEST_FLOPPY) {
    throw new NotADiskError(subject, 'larger than any floppy. Use another.');
  }
  refuseXdf(subject, volume);
  const damage = damageOf(volume);
  const mayHoldFiles = damage !== undefined || volume.list().length > 0;
  const losesFiles = clearing.erase ? mayHoldFiles : held !== undefined;
  if (clearing.erase) volume.erase();
  else if (damage) {
    const advice = `Mend it with CHKDSK or fsck.fat, or pass ${option('erase')} to empty it.`;
    throw new BackriteError(
      ErrorCode.Damaged,
      `${subject} is inconsistent, and is not written to: ${damage}. ${advice}`,
    );
  } else if (held) removeSet(subject, volume, held, clearing);

  const isStandard = standardGeometry(geometry.kib)?.capacity === geometry.capacity;
  const bearsOldSetsMarks = held !== undefined && isStandard && isLeftBlankBySet(volume);
  const needsFormat = !isDescribedByBootSector(volume) || bearsOldSetsMarks;
  if (needsFormat && !isStandard) return toBeFormatted(subject, image, clearing);
  return { geometry, cleared: volume, held, losesFiles, needsFormat };
}

/** A disk for a layout to fill. Throws if the layout objects to it. */
export function targetFor(subject: string, disk: ExistingDisk, plan: DiskPlan, codepage: number): WritableDisk {
  const volume = disk.needsFormat
    ? formatFor(plan, standardGeometry(disk.geometry.kib)!, codepage)
    : Volume.open(Buffer.from(disk.cleared!.image), codepage)!;
  const objection = plan.objection?.(volume);
  if (objection === undefined) return { volume, fresh: disk.needsFormat };
  const code = objection.isFull ? ErrorCode.DiskFull : ErrorCode.CannotWrite;
  throw new BackriteError(code, `${subject} ${objection.reason}.`);
}
