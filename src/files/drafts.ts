// A draft is a file or folder under a temporary name. The name says which process it belongs to.
import { randomBytes } from 'node:crypto';
import { appendFileSync, lstatSync, openSync, readFileSync, renameSync, rmSync, type Stats } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { orNothing } from '../common/errors.js';
import { hostPath } from '../common/paths.js';
import { withFile } from './host-file.js';
import { isRunning, statOrNothing } from './host.js';

const DRAFT_NAME = /^\.backrite-(\d+)-[0-9a-f]{8}(\.folders)?\.tmp$/;
const JOURNAL_ENDING = '.folders.tmp';
const MS_PER_SECOND = 1000;
const OWNER_ONLY = 0o600;

/** A file system's clock may be behind ours, so its times alone must not condemn a draft. */
const ownNames = new Set<string>();

export function newDraftName(ending: string = '.tmp'): string {
  const name = `.backrite-${process.pid}-${randomBytes(4).toString('hex')}${ending}`;
  ownNames.add(name);
  return name;
}

const newJournalName = (): string => newDraftName(JOURNAL_ENDING);
export const isJournal = (name: string): boolean => name.endsWith(JOURNAL_ENDING) && DRAFT_NAME.test(name);

/** Whether a restore that was killed left this behind. */
export function isLeftOver(folder: string, name: string): boolean {
  const match = DRAFT_NAME.exec(name);
  if (!match) return false;
  const pid = Number(match[1]);
  if (pid !== process.pid) return !isRunning(pid);
  // In a container every run may have the same process id.
  const startedAt = Date.now() - process.uptime() * MS_PER_SECOND;
  const changedAt = statOrNothing(`${folder}/${name}`, lstatSync)?.ctimeMs ?? Infinity;
  return changedAt < startedAt && !ownNames.has(name);
}

export function removeLeftOver(folder: string, name: string): void {
  // Its process may run on another machine after all. After a rename that one fails, where it would have lost files.
  const doomed = hostPath(`${folder}/${newDraftName()}`);
  try {
    renameSync(hostPath(`${folder}/${name}`), doomed);
    rmSync(doomed, { recursive: true });
  } catch {
    // A leftover does no harm.
  }
}

/** A temporary file without a name goes with the process, even one that is killed. */
export function openNameless(): number {
  const location = join(tmpdir(), newDraftName());
  const descriptor = openSync(location, 'wx+', OWNER_ONLY);
  rmSync(location);
  return descriptor;
}

export function lookAt(location: string): Stats | undefined {
  return lstatSync(hostPath(location), { throwIfNoEntry: false });
}

// Folders get their modes and times last of all. A restore that is killed never gets that far, so it notes beforehand
// which folders it makes or disturbs, and the next one finishes those too.

/**
 * Of a folder that was there: what to put back. Without either, a restore made the folder.
 * A note on the root, whose path is empty, says only that it was read-only.
 */
export interface FolderNote {
  path: string;
  mode?: number;
  mtime?: number;
}

function readNotes(location: string): FolderNote[] {
  const text = withFile(location, (descriptor) => readFileSync(descriptor, 'utf8'));
  const wholeLines = text.split('\n').slice(0, -1);
  return wholeLines.map((line) => ({ ...(JSON.parse(line) as FolderNote) }));
}

export class Journal {
  private readonly location: string;
  private readonly earlier: string[];
  private readonly earlierNotes: Map<string, FolderNote>;

  constructor(
    private readonly root: string,
    namesInRoot: Iterable<string>,
  ) {
    this.location = `${root}/${newJournalName()}`;
    this.earlier = [...namesInRoot].filter(isJournal);
    const notes = this.earlier.flatMap((name) => orNothing(() => readNotes(`${root}/${name}`)) ?? []);
    this.earlierNotes = new Map(notes.map((note) => [note.path, note]));
  }

  /** What an unfinished restore noted of a folder. */
  noteOn(path: string): FolderNote | undefined {
    return this.earlierNotes.get(path);
  }

  add(note: FolderNote): void {
    appendFileSync(hostPath(this.location), `${JSON.stringify(note)}\n`);
  }

  /** A restore that stopped early may not have reached the folders of the earlier ones. */
  remove(isComplete: boolean): void {
    rmSync(hostPath(this.location), { force: true });
    if (!isComplete) return;
    for (const name of this.earlier) {
      if (isLeftOver(this.root, name)) rmSync(hostPath(`${this.root}/${name}`), { force: true });
    }
  }
}
