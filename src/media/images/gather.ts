// From the images and folders that a user gave to the disks that they hold.
import { statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { BackriteError, ErrorCode, hostError } from '../../common/errors.js';
import { isSameNumber } from '../../common/disk-number.js';
import { count } from '../../common/words.js';
import { SECTOR } from '../../fat/geometry.js';
import type { Job } from '../../job/job.js';
import { Status } from '../../job/status.js';
import type { RawDisk } from '../../layouts/layout.js';
import { adopt } from '../../layouts/registry.js';
import { type ExaminedImage, isFound } from '../../sets/found-disk.js';
import { identitiesOf } from '../../sets/grouping.js';
import { examineImage, type ExamineOptions } from './examine.js';
import { retryWhileBusy } from './host-writes.js';
import { CurrentFiles, expandImages, isInWorkFolder } from './image-folder.js';
import { copiesAt, copiesIn, looseDisksAmong, piecesAmong, subfoldersWithImages } from './loose-disks.js';
import { byNaturalOrder } from '../../common/natural-order.js';

/** An image file, a folder of them, or the bytes of one. */
export type Image = string | Uint8Array;

interface GatherOptions extends ExamineOptions {
  /** Go on if all the images of a folder are destroyed, as long as there is a set elsewhere. */
  salvage?: boolean;
}

const NO_DISK: RawDisk = { image: Buffer.alloc(0), unreadable: [] };

function warnIfUnmoved(file: string, job: Job): void {
  if (!isInWorkFolder(file)) return;
  job.warnText(
    `A run was interrupted while it moved images into ${dirname(dirname(file))}. backrite reads the new set whole, ` +
      'but other programs cannot until a backup is made there again.',
  );
}

function examineFile(path: string, job: Job, options: ExamineOptions): Promise<ExaminedImage[]> {
  return retryWhileBusy(() => examineImage(path, { ...options, checkpoint: job.checkpoint }));
}

/** What the files of a folder are. One that cannot be read is only one more file that is not a disk. */
export async function examineFolder(folder: string, job: Job, options: ExamineOptions = {}): Promise<ExaminedImage[]> {
  const images: ExaminedImage[] = [];
  const files = new CurrentFiles().in(folder).sort((one, other) => byNaturalOrder(basename(one), basename(other)));
  for (const file of files) {
    await job.checkpoint();
    try {
      images.push(...(await examineFile(file, job, options)));
    } catch (error) {
      if (!(error instanceof BackriteError) || error.code === ErrorCode.Aborted) throw error;
      job.warnText(error.message);
      images.push({ location: file, file, refusal: error, isKnownFormat: true, isImage: true, load: () => NO_DISK });
    }
  }
  return images;
}

/** Places the disks that do not say what they are, where a layout can tell from the other disks. */
function adoptUnidentified(images: ExaminedImage[]): void {
  const identified = identitiesOf(images.filter(isFound));
  const others = [...identified];
  for (const image of images) {
    if (image.identity || image.refusal?.code === ErrorCode.Unsupported) continue;
    const disk = image.load();
    // A file that is not whole sectors never was a disk.
    if (!disk.volume && disk.image.length % SECTOR !== 0) continue;
    const identity = adopt(disk, others);
    if (!identity || identified.some((other) => isSameNumber(other, identity))) continue;
    image.identity = identity;
    image.refusal = undefined;
    others.push(identity);
  }
}

const isUsable = (image: ExaminedImage): boolean => !image.refusal;

async function gatherFolder(folder: string, job: Job, options: ExamineOptions): Promise<ExaminedImage[]> {
  let images = await examineFolder(folder, job, options);
  if (!options.ordinary) {
    const loose = images.some(isFound) ? [] : looseDisksAmong(copiesIn(folder));
    if (loose.length > 0) images = loose;
    adoptUnidentified(images);
  }
  return images.map((image) => ({ ...image, folder }));
}

function nothingIn(folder: string, images: ExaminedImage[]): BackriteError {
  const telling = images.find((image) => image.isKnownFormat) ?? images.find((image) => image.isImage);
  if (telling?.refusal) return telling.refusal;
  const [subfolder] = subfoldersWithImages(folder);
  const advice = subfolder ? `Its subfolders are not searched, so name one, such as ${subfolder}.` : 'Check the path.';
  return new BackriteError(ErrorCode.NotADisk, `There are no floppy images in ${folder}. ${advice}`);
}

/** Copied files are found in subfolders and images are not, so a part of a collection could pass for all of it. */
function warnOfSubfolders(folder: string, job: Job): void {
  const unread = subfoldersWithImages(folder);
  if (unread.length === 0) return;
  job.warnText(
    `The images in ${count(unread.length, 'subfolder')} of ${folder} are not read. ` +
      `To read them, name their folder, such as ${unread[0]}.`,
  );
}

/** Files that are no images may have been copied off disks. As in a folder, the others among them are passed over. */
function withLooseDisks(images: ExaminedImage[], folders: string[]): ExaminedImage[] {
  const named = images.filter((image) => image.folder === undefined && image.refusal);
  const namedCopies = copiesAt(named.flatMap(({ file }) => file ?? []));
  const loose = looseDisksAmong(namedCopies);
  if (loose.length > 0) return [...images.filter((image) => !named.includes(image)), ...loose];
  if (images.some(isUsable)) return images;
  const pieces = piecesAmong([...namedCopies, ...folders.flatMap(copiesIn)]);
  return pieces.length > 0 ? pieces : images;
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch (error) {
    throw hostError(ErrorCode.CannotOpen, `open ${path}`, error);
  }
}

/** In the order given, and a folder's by name. */
export async function gather(given: Image[], job: Job, options: GatherOptions = {}): Promise<ExaminedImage[]> {
  const inputs = expandImages(given);
  const current = new CurrentFiles();
  const folders: string[] = [];
  let all: ExaminedImage[] = [];
  for (const [at, input] of inputs.entries()) {
    const location = typeof input === 'string' ? input : `image ${at + 1}`;
    job.report(Status.Searching, location);
    await job.checkpoint();
    if (typeof input !== 'string') {
      all.push(...(await examineImage({ location, bytes: input }, { ...options, checkpoint: job.checkpoint })));
      continue;
    }
    const path = current.of(input);
    if (path === null) continue;
    if (isFolder(path)) {
      folders.push(path);
      all.push(...(await gatherFolder(path, job, options)));
    } else {
      all.push(...(await examineFile(path, job, options)));
    }
  }
  for (const { file } of all) if (file) warnIfUnmoved(file, job);

  if (!options.ordinary) {
    if (!all.some(isFound)) all = withLooseDisks(all, folders);
    if (inputs.length > 1 || folders.length === 0) adoptUnidentified(all);
  }
  for (const folder of folders) {
    const inside = all.filter((image) => image.folder === folder);
    const isDoneWithout = options.salvage && inside.some(({ isImage }) => isImage) && all.some(isFound);
    if (!inside.some(isUsable) && !isDoneWithout) throw nothingIn(folder, inside);
    if (inside.some(({ looseFiles }) => looseFiles)) warnOfSubfolders(folder, job);
  }
  if (all.length > 0) return all;
  throw new BackriteError(ErrorCode.MissingDisk, 'Another set has taken the place of these images. Give their folder.');
}
