import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { someOf } from '../common/words.js';
import { comparable } from '../fat/adding/names.js';
import { Attribute, isFolder } from '../fat/directory.js';
import { ANY_FOLDERS, findOnDisk, type Found, type PathStep, withContents } from '../fat/removing.js';
import type { Volume } from '../fat/volume.js';
import { dosNameTest, hasWildcard } from '../files/name-mask.js';
import type { Job, Outcome } from '../job/job.js';
import type { JobOptions } from '../job/status.js';
import { nameOfImage, withSingleImage } from '../media/images/single-image.js';
import { geometryFor } from './backup-options.js';
import { runChecked } from './option-keys.js';
import { listOf, namesOnDisk } from './options.js';

export interface RemoveOptions extends JobOptions {
  /** The path of the image, or its bytes, which are not changed. */
  image: string | Uint8Array;
  /** Paths and masks, from the root of the disk. Each must match something. */
  paths: string[];
  /** Also folders that have contents. */
  recursive?: boolean;
  /** Also the read-only and system files that a mask or a folder takes in. */
  force?: boolean;
  /** Find out what would go, and write nothing. */
  dryRun?: boolean;
  /** Write no file. The result has the new image as `data`, as it has when `image` is bytes. */
  inMemory?: boolean;
}

export interface RemoveResult extends Outcome {
  image: string;
  dryRun: boolean;
  /** Paths, each folder after its contents. */
  removed: string[];
  files: number;
  folders: number;
  bytes: number;
  /** Of the disk, in KiB. */
  size: number;
  freeBytes: number;
  data?: Buffer;
}

const keyOf = ({ entry }: Found): number => entry.slots[0];
const pathsOf = (found: Found[]): string => someOf(found.map(({ path }) => path));
const stepOf = (name: string): PathStep =>
  hasWildcard(name) && name !== ANY_FOLDERS ? dosNameTest(comparable(name)) : name;

function matchesOf(volume: Volume, image: string, text: string): Found[] {
  const names = namesOnDisk(text, `The path ${text}`);
  if (names.length === 0) throw invalidOption(`"${text}" names no file. The mask for all that a disk holds is *.`);
  const wantsFolder = /[/\\]$/.test(text);
  const matches = findOnDisk(volume, names.map(stepOf)).filter(({ entry }) => !wantsFolder || isFolder(entry));
  if (matches.length > 0) return matches;
  const deeper = findOnDisk(volume, [ANY_FOLDERS, ...names.map(stepOf)]).at(0);
  const advice = deeper && !wantsFolder ? `Paths count from its root, as in ${deeper.path}.` : 'Check the path.';
  throw new BackriteError(
    ErrorCode.NoFilesMatch,
    `Nothing on ${image} matches ${text}, so nothing was removed. ${advice}`,
  );
}

/** All that is to go, each folder after its contents. */
function choose(volume: Volume, image: string, { paths, recursive, force }: RemoveOptions): Found[] {
  const matches = listOf(paths).flatMap((text) =>
    matchesOf(volume, image, text).map((found) => ({ ...found, isNamed: !hasWildcard(text) })),
  );
  const all = matches.flatMap((match) => withContents(volume, match));
  const chosen = [...new Map(all.map((found) => [keyOf(found), found])).values()];
  const matched = new Set(matches.map(keyOf));
  const full = matches.find((match) => withContents(volume, match).some((found) => !matched.has(keyOf(found))));
  if (full && !recursive) {
    const advice = `Pass ${option('recursive')} to remove them too.`;
    throw invalidOption(`${full.path} is a folder with contents, so nothing was removed. ${advice}`);
  }
  const named = new Set(matches.filter(({ isNamed }) => isNamed).map(keyOf));
  const isGuarded = ({ entry }: Found): boolean =>
    !isFolder(entry) && (entry.attributes & (Attribute.ReadOnly | Attribute.System)) !== 0;
  const guarded = chosen.filter((found) => isGuarded(found) && !named.has(keyOf(found)));
  if (guarded.length === 0 || force) return chosen;
  throw new BackriteError(
    ErrorCode.CannotWrite,
    `Read-only or system files would go, so nothing was removed: ${pathsOf(guarded)}. Name each, or pass ${option('force')}.`,
  );
}

function run(options: RemoveOptions, job: Job): Promise<Omit<RemoveResult, keyof Outcome>> {
  const { codepage, inMemory, dryRun = false } = options;
  if (!options.image || listOf(options.paths).length === 0) {
    throw invalidOption('Name the image, and then the paths or masks to remove from it.');
  }
  const image = nameOfImage(options.image);
  const settings = { geometry: geometryFor(), isSizeGiven: false, mustExist: true, codepage, dryRun, inMemory };
  return withSingleImage(options.image, settings, job, async ({ volume, save }) => {
    const chosen = choose(volume, image, options);
    for (const { entry } of chosen) volume.remove(entry);
    const files = chosen.filter(({ entry }) => !isFolder(entry));
    return {
      image,
      dryRun,
      removed: chosen.map(({ path }) => path),
      files: files.length,
      folders: chosen.length - files.length,
      bytes: files.reduce((sum, { entry }) => sum + entry.size, 0),
      size: volume.geometry.kib,
      freeBytes: volume.freeBytes,
      ...(await save()),
    };
  });
}

/** Deletes files and folders from one image: all of them, or none. */
export function remove(given: RemoveOptions): Promise<RemoveResult> {
  return runChecked('remove', given, run);
}
