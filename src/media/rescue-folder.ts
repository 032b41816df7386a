// The folder that a rescue fills. A hidden journal says which subfolder is whose, and which reports are as it left them,
// so that a later run goes on where this one stopped and overwrites nothing of a person's.
import { createHash } from 'node:crypto';
import { appendFileSync, closeSync, existsSync, openSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ErrorCode, orCannot, orNothing } from '../common/errors.js';
import { isLeftOver, lookAt, newDraftName, removeLeftOver } from '../files/drafts.js';
import { ensureFolder, namesOrNone, writeFully } from '../files/host.js';
import { renameWhenFree } from '../files/rename.js';
import { isSafePath } from '../files/unfit-names.js';
import type { Job } from '../job/job.js';
import { newRunId } from './lock-owner.js';
import { Lock } from './lock.js';

const JOURNAL = '.backrite-rescue';
const ROWS = '.backrite-rescue-rows';
const TREES = ['files', 'deleted', 'unpacked'] as const;
const BATCH_LENGTH = 64 * 1024;

/** `keys` has one for each disk, or a set's id. */
type FolderNote = { folder: string; keys: string[] };
type Note = FolderNote | { report: string };

export interface SavingPlace {
  location: string;
  /** Its path in the reports. */
  shownAs: string;
  rootDraftIn: string;
}

/** A kill may have cut the last line short. */
function linesIn<Line>(path: string): Line[] {
  const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
  return text.split('\n').flatMap((line) => orNothing(() => [JSON.parse(line) as Line]) ?? []);
}

export class RescueFolder {
  private readonly unclaimed = new Map<string, FolderNote[]>();
  /** The hashes of all reports that were written here. */
  private readonly reports = new Set<string>();
  readonly earlierFolders: string[] = [];
  private lock?: Lock;

  constructor(private readonly root: string) {}

  /** What is no input, even where it lies among the images. */
  get ownFolders(): string[] {
    return [this.root, ...TREES.map((tree) => join(this.root, tree))];
  }

  /** Those of earlier runs whose images this one has not met. */
  get unclaimedFolders(): Set<string> {
    return new Set([...this.unclaimed.values()].flat().map(({ folder }) => folder));
  }

  async open({ checkpoint }: Job): Promise<void> {
    const { root } = this;
    this.writing(() => ensureFolder(root));
    this.lock = await Lock.take({ folder: root, claim: 'all', runId: newRunId(), subject: root, checkpoint });
    for (const folder of this.ownFolders) {
      for (const name of namesOrNone(folder)) if (isLeftOver(folder, name)) removeLeftOver(folder, name);
    }
    for (const note of this.writing(() => linesIn<Note>(join(root, JOURNAL)))) {
      if ('report' in note) this.reports.add(note.report);
      if (!('folder' in note) || !isSafePath(note.folder)) continue;
      this.earlierFolders.push(note.folder);
      this.unclaimed.set(note.keys[0], [...(this.unclaimed.get(note.keys[0]) ?? []), note]);
    }
  }

  close(): void {
    this.lock?.release();
  }

  /** The folder that an earlier run gave to these images, or to some of them. Only one caller gets it. */
  claimFolderOf(keys: string[]): string | undefined {
    for (const key of keys) {
      const notes = this.unclaimed.get(key) ?? [];
      const at = notes.findLastIndex((note) => note.keys.every((each) => keys.includes(each)));
      if (at >= 0) return notes.splice(at, 1)[0].folder;
    }
    return undefined;
  }

  noteFolder(folder: string, keys: string[]): void {
    this.add({ folder, keys });
  }

  placeOf(tree: (typeof TREES)[number], folder: string): SavingPlace {
    return {
      location: join(this.root, tree, folder),
      shownAs: `${tree}/${folder}`,
      rootDraftIn: join(this.root, tree),
    };
  }

  earlierRows<Row>(): Row[] {
    return this.writing(() => linesIn<Row>(join(this.root, ROWS)));
  }

  keepRows(rows: Iterable<unknown>): void {
    function* lines(): Generator<string> {
      for (const row of rows) yield `${JSON.stringify(row)}\n`;
    }
    this.write(lines(), () => ROWS);
  }

  /** Gives its path. One that a person has changed stays, and the new one gets a number. */
  writeReport(stem: string, ending: string, pieces: Iterable<string>): string {
    return this.write(pieces, (hash) => {
      let name = stem + ending;
      for (let number = 2; !this.mayReplace(name); number++) name = `${stem} (${number})${ending}`;
      this.add({ report: hash });
      return name;
    });
  }

  private mayReplace(name: string): boolean {
    const path = join(this.root, name);
    const stats = lookAt(path);
    return (
      !stats || (stats.isFile() && this.reports.has(createHash('sha256').update(readFileSync(path)).digest('hex')))
    );
  }

  private write(pieces: Iterable<string>, nameFor: (hash: string) => string): string {
    const draft = join(this.root, newDraftName());
    return this.writing(() => {
      try {
        const path = join(this.root, nameFor(writePieces(draft, pieces)));
        renameWhenFree(draft, path);
        return path;
      } finally {
        rmSync(draft, { force: true });
      }
    });
  }

  private add(note: Note): void {
    this.writing(() => appendFileSync(join(this.root, JOURNAL), `\n${JSON.stringify(note)}`));
  }

  private writing<Result>(work: () => Result): Result {
    return orCannot(ErrorCode.CannotWrite, `write to the folder ${this.root}`, work);
  }
}

/** Gives the hash of what it wrote. */
function writePieces(path: string, pieces: Iterable<string>): string {
  const hash = createHash('sha256');
  const descriptor = openSync(path, 'wx');
  let [batch, position] = ['', 0];
  const flush = (): void => {
    const bytes = Buffer.from(batch);
    writeFully(descriptor, bytes, position);
    hash.update(bytes);
    position += bytes.length;
    batch = '';
  };
  try {
    for (const piece of pieces) {
      batch += piece;
      if (batch.length >= BATCH_LENGTH) flush();
    }
    flush();
  } finally {
    closeSync(descriptor);
  }
  return hash.digest('hex');
}
