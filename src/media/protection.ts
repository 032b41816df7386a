// What an old set is protected from, whatever the options say.
import type { SourceFile } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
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
}

/** True unless it is known to hold none. */
async function holdsFiles(disks: FoundDisk[]): Promise<boolean> {
  const unheard = new Job({});
  const { layout, parentId } = headOfDisks(disks);
  if (parentId !== undefined) return true;
  const options = { notes: unheard, join: false, keys: { identities: [] }, checkpoint: unheard.checkpoint };
  const { totals } = await layoutNamed(layout).open(new ImageSource(disks, unheard), options).describe();
  return totals?.files !== 0;
}

/** `oldSet` is empty where what would be lost belongs to no set. */
export async function requireWorthTheLoss(
  subject: string,
  oldSet: FoundDisk[],
  protection?: Protection,
): Promise<void> {
  const objection = protection?.whyKeepOld(subject, oldSet.length > 0 ? headOfDisks(oldSet) : undefined);
  if (objection && (oldSet.length === 0 || (await holdsFiles(oldSet)))) throw objection;
}

// A set with no files never takes the place of one that has some: its source may only be unmounted, or unreadable.

/** A drive overwrites its first disk long before the set is complete, so the source updates this as files are read. */
export class EmptySetGuard {
  /** A symlink or a whole file has been stored. */
  hasFile = false;
  /** The file that was opened last, until it is closed. */
  openFile?: SourceFile;
  increment?: Increment;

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

  /** An increment of no files does replace another increment, if it has seen a whole tree with files. */
  private isFullAccount(held?: DiskIdentity): boolean {
    const { increment } = this;
    if (!increment || this.job.problems.length > 0 || held?.parentId === undefined) return false;
    return increment.tree.some((entry) => entry.type !== 'folder');
  }
}
