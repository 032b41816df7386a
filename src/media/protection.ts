// What an old set is protected from, whatever the options say.
import { type SourceFile, totalSize } from '../common/entry.js';
import { BackriteError, ErrorCode, orNothing } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { ancestorsOf } from '../common/paths.js';
import { withFile } from '../files/host-file.js';
import type { Tree } from '../files/scan.js';
import { Job } from '../job/job.js';
import type { DiskIdentity, Increment } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import { headOfDisks } from '../sets/identity.js';
import type { FoundDisk } from '../sets/input.js';
import { ImageSource } from './images/image-source.js';

/** `subject` names the disk or folder in messages. */
export interface Protection {
  /** Throws if the new set needs this one. Asked before any work. */
  protect(subject: string, held: DiskIdentity): void;
  /** Why what is stored so far must not take the place of files. Asked at the last moment. */
  whyKeepOld(subject: string, held?: DiskIdentity): BackriteError | undefined;
  /** Why a set that lacks so much of its source must not. `oldFiles` is how many the old set has, if that is known. */
  whyKeepWhole(subject: string, oldFiles?: number): BackriteError | undefined;
}

/** Nothing if that is not known, or if the set stands for more files than it holds. */
async function countFiles(disks: FoundDisk[]): Promise<number | undefined> {
  if (disks.length === 0) return undefined;
  const unheard = new Job({});
  const { layout, parentId } = headOfDisks(disks);
  if (parentId !== undefined) return undefined;
  const options = { notes: unheard, join: false, keys: { identities: [] }, checkpoint: unheard.checkpoint };
  const { totals } = await layoutNamed(layout).open(new ImageSource(disks, unheard), options).describe();
  return totals?.files;
}

/** `oldSet` is empty where what would be lost belongs to no set. It is not `isIntact` once a drive has overwritten a disk. */
export async function requireWorthTheLoss(
  subject: string,
  oldSet: FoundDisk[],
  protection?: Protection,
  isIntact: boolean = true,
): Promise<void> {
  const objection = protection?.whyKeepOld(subject, oldSet.length > 0 ? headOfDisks(oldSet) : undefined);
  if (objection && (await countFiles(oldSet)) !== 0) throw objection;
  // The old set is opened only if its size can matter.
  if (!isIntact || !protection?.whyKeepWhole(subject, Infinity)) return;
  const oldFiles = await countFiles(oldSet);
  const shortfall = protection.whyKeepWhole(subject, oldFiles);
  if (shortfall && oldFiles !== 0) throw shortfall;
}

// A set with no files never takes the place of one that has some: its source may only be unmounted, or unreadable.
// Nor does a set that lacks most of its source.

/** A drive overwrites its first disk long before the set is complete, so the source updates this as files are read. */
export class EmptySetGuard {
  /** A symlink or a whole file has been stored. */
  hasFile = false;
  /** The file that was opened last, until it is closed. */
  openFile?: SourceFile;
  increment?: Increment;
  tree?: Tree;
  private readonly unopenable: string[] = [];

  constructor(
    private readonly isEmptyAllowed: boolean,
    private readonly job: Job,
  ) {}

  readonly whyKeepOld = (subject: string, held?: DiskIdentity): BackriteError | undefined => {
    if (this.isEmptyAllowed || this.isFullAccount(held)) return undefined;
    // The first file may fill several disks, and fail on the last of them.
    this.hasFile ||= this.openFile?.isReadableToEnd() ?? false;
    if (this.hasFile) return undefined;
    const [skipped] = this.job.problems;
    let hint = 'Check that the source is mounted.';
    if (skipped) hint = `${skipped.path} was skipped: ${skipped.reason}.`;
    if (this.openFile) hint = `${this.openFile.entry.path} cannot be read to its end.`;
    return new BackriteError(
      ErrorCode.NoFilesMatch,
      `${subject} holds files, and the new set has none, so nothing was replaced. ${hint} ` +
        `If that is right, pass ${option('allowEmpty')}.`,
    );
  };

  readonly whyKeepWhole = (subject: string, oldFiles: number = 0): BackriteError | undefined => {
    const skipped = this.job.problems.flatMap(({ kind, path }) => (kind === 'skipped' && path !== null ? path : []));
    const unread = new Set([...skipped, ...this.unopenable]);
    if (this.isEmptyAllowed || unread.size === 0 || !this.isMostUnread(unread, oldFiles)) return undefined;
    return new BackriteError(
      ErrorCode.CannotRead,
      `Most of the source cannot be read, starting with ${[...unread][0]}, so nothing was replaced. ${subject} keeps its files. ` +
        `Make the source readable, or pass ${option('allowEmpty')} to replace them anyway.`,
    );
  };

  /** For a drive, which cannot wait until every file has been read. */
  async tryEachFile(): Promise<void> {
    const tree = this.tree!;
    for (const { type, path } of tree.entries) {
      const isOnHost = type === 'file' && !tree.given?.has(path);
      if (isOnHost && !orNothing(() => withFile(tree.locate(path), () => true))) this.unopenable.push(path);
      await this.job.checkpoint();
    }
  }

  /** By the number of files, or by their size. */
  private isMostUnread(unread: Set<string>, oldFiles: number): boolean {
    const { entries, unreadable } = this.tree!;
    const files = (this.increment?.tree ?? entries).filter(({ type }) => type !== 'folder');
    const read = files.filter(({ path }) => ![path, ...ancestorsOf(path)].some((step) => unread.has(step)));
    // Only the old set can tell how much a folder holds that cannot be listed.
    const hasUnlisted = !this.increment && unreadable.length > 0;
    const expected = hasUnlisted ? Math.max(files.length + unreadable.length, oldFiles) : files.length;
    return 2 * read.length < expected || 2 * totalSize(read) < totalSize(files);
  }

  /** An increment of no files does replace another increment, if it has seen a whole tree with files. */
  private isFullAccount(held?: DiskIdentity): boolean {
    const { increment } = this;
    if (!increment || this.job.problems.length > 0 || held?.parentId === undefined) return false;
    return increment.tree.some((entry) => entry.type !== 'folder');
  }
}
