// What an old set is protected from, whatever the options say.
import type { BackriteError } from '../common/errors.js';
import { Job } from '../job/job.js';
import type { DiskIdentity } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import type { FoundDisk } from '../sets/input.js';
import { headOfDisks } from '../sets/identity.js';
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
