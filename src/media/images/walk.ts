// Finds every input below some paths, through subfolders. What cannot be looked into is an input too.
import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ErrorCode, hasCode, hostError } from '../../common/errors.js';
import { byNaturalOrder } from '../../common/natural-order.js';
import { diskName } from '../../common/words.js';
import { identityAt, namesIn, statOrNothing } from '../../files/host.js';
import type { Job } from '../../job/job.js';
import { type Input, isFound } from '../../sets/input.js';
import type { ExamineOptions } from './examine.js';
import { find, type Image } from './find.js';
import { expandImages } from './image-folder.js';
import { WORK_PREFIX } from './work-folders.js';

export interface Walked {
  /** Each has a `folder`, unless it was given as bytes. */
  inputs: Input[];
  /** The folders that were given, and those of the files that were. */
  tops: string[];
}

const OWN_ARCHIVE = /(?<=\.(zip|imz))\/[^/]*$/i;

const isFolder = (path: string): boolean => statOrNothing(path)?.isDirectory() === true;

/** The same for every path to a folder, so that a loop of symlinks ends. */
const identityOf = (folder: string): string | undefined => identityAt(folder, statSync);

function unlisted(folder: string, cause: unknown): Input {
  const error = hostError(ErrorCode.CannotOpen, `look into ${folder}`, cause);
  const load: Input['load'] = () => ({ image: Buffer.alloc(0), unreadable: [] });
  return { location: folder, folder: dirname(folder), kind: 'unreadable', error, load };
}

/** People often copy or capture each disk of a set into a subfolder of its own. Two of one number would be of two sets. */
function gatherCopiedDisks(folder: string, subfolders: Input[][]): void {
  const disks = subfolders.flatMap((inputs) => {
    const found = inputs.filter(isFound);
    return found.length === 1 && (found[0].looseFiles ?? found[0].streams) ? found : [];
  });
  const places = new Set(disks.map(({ identity }) => `${identity.layout} ${diskName(identity)}`));
  if (disks.length > 1 && places.size === disks.length) for (const disk of disks) disk.folder = folder;
}

class Walk {
  readonly inputs: Input[] = [];
  private readonly seen = new Set<string>();

  constructor(
    private readonly job: Job,
    private readonly options: ExamineOptions,
    private readonly leaveOut: (string | undefined)[],
  ) {}

  async takeFiles(images: Image[]): Promise<void> {
    for (const input of (await find(images, this.job, this.options)).inputs) {
      this.add(input);
    }
  }

  private add(input: Input): void {
    const { location, file, folder } = input;
    const isInArchive = file !== undefined && folder?.startsWith(file) && location.startsWith(`${file}/`);
    // An image that is zipped by itself lies where its ZIP does.
    const path = input.streams?.name ?? location;
    if (isInArchive) input.folder = folder + dirname(path.slice(folder!.length).replace(OWN_ARCHIVE, '') || '/');
    input.folder ??= file && dirname(file);
    this.inputs.push(input);
  }

  /** Gives the inputs of the folder itself. */
  async takeFolder(folder: string): Promise<Input[]> {
    const identity = identityOf(folder) ?? folder;
    if (this.seen.has(identity)) return [];
    this.seen.add(identity);
    let names: string[];
    let own: Input[];
    try {
      names = namesIn(folder).filter((name) => !name.startsWith(WORK_PREFIX));
      own = (await find([folder], this.job, { ...this.options, isPartOfWalk: true })).inputs;
    } catch (error) {
      if (hasCode(error, ErrorCode.Aborted)) throw error;
      [names, own] = [[], [unlisted(folder, error)]];
    }
    for (const input of own) this.add(input);
    const below: Input[][] = [];
    const isWanted = (path: string): boolean => isFolder(path) && !this.leaveOut.includes(identityOf(path) ?? path);
    const subfolders = names.map((name) => join(folder, name)).filter(isWanted);
    subfolders.sort((one, other) => byNaturalOrder(basename(one), basename(other)));
    for (const subfolder of subfolders) below.push(await this.takeFolder(subfolder));
    gatherCopiedDisks(folder, below);
    return own;
  }
}

/** Files first, then each folder's own files before its subfolders. It enters those to `leaveOut` only if they are given. */
export async function walk(given: Image[], leaveOut: string[], job: Job, options: ExamineOptions): Promise<Walked> {
  const images = expandImages(given);
  const paths = images.filter((image) => typeof image === 'string');
  const folders = new Set<Image>(paths.filter(isFolder));
  const walked = new Walk(job, options, leaveOut.map(identityOf));
  await walked.takeFiles(images.filter((image) => !folders.has(image)));
  for (const path of paths) if (folders.has(path)) await walked.takeFolder(path);
  return { inputs: walked.inputs, tops: paths.map((path) => (folders.has(path) ? path : dirname(path))) };
}
