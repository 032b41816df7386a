// From the images and folders that a user gave to what each file turns out to be. No file is left out.
import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isSameNumber } from '../../common/disk-number.js';
import { BackriteError, ErrorCode, hostError } from '../../common/errors.js';
import { isImageName } from '../../common/image-name.js';
import { byNaturalOrder } from '../../common/natural-order.js';
import { hostPath } from '../../common/paths.js';
import { prefixOfStream } from '../../containers/captures/streams.js';
import { SECTOR } from '../../fat/geometry.js';
import { namesOrNone, statOrNothing } from '../../files/host.js';
import { subfoldersOf } from '../../files/loose-files.js';
import type { Job } from '../../job/job.js';
import { Status } from '../../job/status.js';
import { adopt } from '../../layouts/registry.js';
import { identitiesOf } from '../../sets/identity.js';
import { filesOf, type Input, isFound, isHarmless } from '../../sets/input.js';
import { mayBeCopied, withCopiedDisks, withCopiedPieces } from './copied-disks.js';
import { examineImage, type ExamineOptions, unopened } from './examine.js';
import { retryWhileBusy } from './host-writes.js';
import { CurrentFiles, expandImages, isInWorkFolder } from './image-folder.js';
import { companyAmong, nameUnusedMapfiles } from './mapfiles.js';
import { WORK_PREFIX } from './work-folders.js';

/** An image file, a folder of them, or the bytes of one. */
export type Image = string | Uint8Array;

async function examineFile(path: string, job: Job, options: ExamineOptions): Promise<Input[]> {
  await job.checkpoint();
  try {
    return await retryWhileBusy(() => examineImage(path, { ...options, checkpoint: job.checkpoint }));
  } catch (error) {
    if (!(error instanceof BackriteError) || error.code === ErrorCode.Aborted) throw error;
    return [{ ...unopened({ location: path, size: statOrNothing(path)?.size }, error), file: path }];
  }
}

/** Nothing for a stream whose disk is among those `taken`. */
async function examineOnce(path: string, taken: Set<string>, job: Job, options: ExamineOptions): Promise<Input[]> {
  if (taken.has(resolve(path))) return [];
  const inputs = await examineFile(path, job, options);
  for (const input of inputs)
    if (input.streams && input.file === input.location) for (const file of filesOf(input)) taken.add(resolve(file));
  return inputs;
}

/** A folder of streams is one disk, so it lies in the folder above as an image would. */
async function capturesBelow(folder: string, given: string[], job: Job, options: ExamineOptions): Promise<Input[]> {
  const isGiven = (path: string): boolean => given.some((other) => resolve(other) === resolve(path));
  const subfolders = subfoldersOf(folder).filter((path) => !basename(path).startsWith(WORK_PREFIX) && !isGiven(path));
  const taken = new Set<string>();
  const inputs: Input[] = [];
  for (const subfolder of subfolders.sort(byNaturalOrder)) {
    const names = namesOrNone(subfolder).filter((name) => prefixOfStream(name) !== undefined);
    for (const name of names.sort(byNaturalOrder))
      inputs.push(...(await examineOnce(join(subfolder, name), taken, job, options)));
  }
  return inputs.filter(({ streams }) => streams).map((input) => ({ ...input, folder }));
}

export async function examineFolder(folder: string, job: Job, options: ExamineOptions = {}): Promise<Input[]> {
  const inputs: Input[] = [];
  const files = new CurrentFiles().in(folder).sort((one, other) => byNaturalOrder(basename(one), basename(other)));
  const taken = new Set<string>();
  for (const file of files) inputs.push(...(await examineOnce(file, taken, job, options)));
  return inputs.map((input) => ({ ...input, folder: (options.isPartOfWalk && input.folder) || folder }));
}

/** Places the disks that do not say what they are, where a layout can tell from the other disks. */
function adoptUnidentified(inputs: Input[], job: Job): void {
  const identified = identitiesOf(inputs.filter(isFound));
  const others = [...identified];
  for (const input of inputs) {
    if (input.identity || input.kind === 'unreadable' || input.kind === 'unsupported') continue;
    if (input.kind === 'ordinary' && others.length === 0 && !input.isAdoptedAlone) continue;
    const disk = input.load();
    // A file that is not whole sectors never was a disk.
    if (!disk.volume && disk.image.length % SECTOR !== 0) continue;
    const identity = adopt(disk, others);
    if (!identity || identified.some((other) => isSameNumber(other, identity))) continue;
    if (input.kind !== 'ordinary') job.warn('taken-for-disk', input.location, { disk: identity.number });
    Object.assign(input, { kind: 'set', identity, error: undefined });
    others.push(identity);
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(hostPath(path)).isDirectory();
  } catch (error) {
    throw hostError(ErrorCode.CannotOpen, `open ${path}`, error);
  }
}

/** In the order given, and a folder's files by name. */
export async function find(
  given: Image[],
  job: Job,
  wanted: ExamineOptions,
): Promise<{ inputs: Input[]; folders: string[] }> {
  const images = expandImages(given);
  const paths = images.filter((image) => typeof image === 'string');
  const options = { ...wanted, company: companyAmong(paths) };
  const taken = new Set<string>();
  const current = new CurrentFiles();
  const folders: string[] = [];
  let inputs: Input[] = [];
  for (const [at, image] of images.entries()) {
    const location = typeof image === 'string' ? image : `image ${at + 1}`;
    job.report(Status.Searching, location);
    const path = typeof image === 'string' ? current.of(image) : null;
    if (typeof image !== 'string') {
      await job.checkpoint();
      inputs.push(...(await examineImage({ location, bytes: image }, { ...options, checkpoint: job.checkpoint })));
    } else if (path !== null && isFolder(path)) {
      const files = await examineFolder(path, job, options);
      if (!options.isPartOfWalk) files.push(...(await capturesBelow(path, paths, job, options)));
      const inside = options.ordinary ? files : withCopiedDisks(files, path, !options.isPartOfWalk);
      if (!options.ordinary && images.length > 1) adoptUnidentified(inside, job);
      folders.push(path);
      inputs = inputs.concat(inside);
    } else if (path !== null) inputs.push(...(await examineOnce(path, taken, job, options)));
  }
  for (const { file } of inputs) if (file && isInWorkFolder(file)) job.warn('move-interrupted', dirname(dirname(file)));
  nameUnusedMapfiles(inputs, job);
  if (options.ordinary) return { inputs, folders };

  const named = inputs.filter((input) => input.folder === undefined && mayBeCopied(input));
  const copied = withCopiedDisks(named);
  if (copied !== named) inputs = [...inputs.filter((input) => !named.includes(input)), ...copied];
  inputs = withCopiedPieces(inputs, options.isPartOfWalk ? [] : folders);
  adoptUnidentified(inputs, job);
  return { inputs, folders };
}

/** Throws if a folder has no disk that can be read, unless a salvage goes on without it. Names unread subfolders. */
export function checkFolder(folder: string, inputs: Input[], salvage: boolean, job: Job): void {
  const inside = inputs.filter((input) => input.folder !== undefined && join(input.folder, '.') === join(folder, '.'));
  const isUnread = (name: string): boolean => isImageName(name) && prefixOfStream(name) === undefined;
  const subfolders = subfoldersOf(folder).filter(
    (path) => !basename(path).startsWith(WORK_PREFIX) && namesOrNone(path).some(isUnread),
  );
  const telling = inside.find(({ kind }) => kind === 'unreadable' || kind === 'unsupported');
  const image = telling ?? inside.find((input) => !isHarmless(input));
  if (inside.some(({ error }) => !error) || (salvage && image && inputs.some(isFound))) {
    if (subfolders.length > 0) job.warn('subfolders-not-read', folder, { subfolders });
    return;
  }
  const [subfolder] = subfolders;
  const advice = subfolder ? `Its subfolders are not searched, so name one, such as ${subfolder}.` : 'Check the path.';
  const archive = inside.find(({ container }) => container);
  throw (
    (image ?? archive)?.error ??
    new BackriteError(ErrorCode.NotADisk, `There are no floppy images in ${folder}. ${advice}`)
  );
}
