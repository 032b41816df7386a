// Folders get their modes and times last of all. A restore that is killed never gets that far, so it notes beforehand
// which folders it makes or disturbs, and the next one finishes those too.
import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { orNothing } from '../common/errors.js';
import { hostPath } from '../common/paths.js';
import { isJournal, isLeftOver, newJournalName } from './drafts.js';
import { withFile } from './host-file.js';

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
