// Works out what an incremental backup must store.
import type { Entry } from '../common/entry.js';
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { ancestorsOf } from '../common/paths.js';
import type { Tree } from '../files/scan.js';
import type { ListedEntry, SetOptions } from '../layouts/layout.js';
import type { BackupOptions } from './backup-options.js';
import { hashOf } from './hashing.js';
import type { Job } from './job.js';
import { listOf } from './options.js';
import { LENIENT, withSets } from './sets/open.js';
import { Status } from './status.js';

interface Parent {
  id: string;
  entries: Map<string, ListedEntry>;
}

interface Changes {
  /** What is new or changed, and the folders above it. */
  entries: Entry[];
  deleted: number;
  increment: NonNullable<SetOptions['increment']>;
}

/** Reads the catalog of the previous set, and no other disk of it. */
export function readParent(options: BackupOptions, job: Job): Promise<Parent> {
  const { since: images, passphrase, identities } = options;
  return withSets({ images, passphrase, identities }, LENIENT, job, async (sets) => {
    const parent = sets.at(-1)!;
    const { layout, setId } = parent.head;
    if (layout !== 'set') throw invalidOption('--since needs a set of the default layout: only those have a catalog.');
    const { encrypted } = await parent.archive.describe();
    if (encrypted && !options.encrypt && listOf(options.recipients).length === 0) {
      throw invalidOption('The previous set is encrypted, and this one would not be. Add --encrypt or --recipient.');
    }
    const listing = await parent.archive.list();
    if (listing.deleted === undefined || setId === undefined) {
      const advice = 'Add its last disks, repair it, or make a full backup.';
      throw new BackriteError(
        ErrorCode.MissingDisk,
        `The catalog of the previous set is missing or damaged. ${advice}`,
      );
    }
    return { id: setId, entries: new Map(listing.entries.map((entry) => [entry.path, entry])) };
  });
}

/** A size and a time can stay the same while the contents change, so the contents decide. */
async function isUnchanged(entry: Entry, earlier: ListedEntry | undefined, tree: Tree, job: Job): Promise<boolean> {
  const fields = ['type', 'size', 'mode', 'mtime', 'target'] as const;
  if (!earlier || fields.some((field) => earlier[field] !== entry[field])) return false;
  if (entry.type !== 'file') return true;
  job.report(Status.Searching, entry.path);
  return earlier.hash !== undefined && earlier.hash === (await hashOf(entry, tree, job));
}

export async function changesSince(parent: Parent, tree: Tree, job: Job): Promise<Changes> {
  const toStore = new Set<string>();
  for (const entry of tree.entries) {
    if (await isUnchanged(entry, parent.entries.get(entry.path), tree, job)) continue;
    for (const path of [entry.path, ...ancestorsOf(entry.path)]) toStore.add(path);
  }
  const present = new Set(tree.entries.map((entry) => entry.path));
  const unreadable = new Set(tree.unreadable);
  const absent = [...parent.entries.values()].filter((entry) => !present.has(entry.path));
  // What could not be looked at is not known to be gone.
  const unseen = absent.filter(({ path }) => [path, ...ancestorsOf(path)].some((step) => unreadable.has(step)));
  return {
    entries: tree.entries.filter((entry) => toStore.has(entry.path)),
    deleted: absent.length - unseen.length,
    increment: { parentId: parent.id, tree: [...tree.entries, ...unseen], earlier: parent.entries },
  };
}
