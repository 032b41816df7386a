// Writes a restore. A file is written under a temporary name, and gets its own only once it is whole and checked.
import * as fs from 'node:fs';
import type { Entry, Notes } from '../common/entry.js';
import { BackriteError, causeOf, ErrorCode, hostError, systemCode } from '../common/errors.js';
import { childOf, hostPath, parentOf } from '../common/paths.js';
import type { FileSink, Sink } from '../common/sink.js';
import { ContentCheck, outwardDifference } from './compare.js';
import { Folders, InTheWay, newDraftName, setTime } from './folders.js';
import { fold } from './mask.js';
import { isSafePath } from './safe-path.js';
import { secondsOf } from './scan.js';

export type Overwrite = 'never' | 'newer' | 'always';

interface WriterOptions {
  overwrite: Overwrite;
  /** Leave files with the time of the restore. */
  touch: boolean;
  keepPartial: boolean;
  notes: Notes;
}

const PARTIAL_SUFFIX = '.partial';
/** Owners are not kept, so these would lend the rights of whoever restores. */
const SET_ID_BITS = 0o6000;
/** Failures that every later file would meet too. */
const FATAL = new Set(['ENOSPC', 'EDQUOT', 'EROFS', 'EIO', 'EMFILE']);
/** File systems such as FAT have no modes to set. */
const NO_SUCH_METADATA = new Set(['EPERM', 'ENOTSUP', 'ENOSYS']);

interface Draft {
  descriptor?: number;
  location: string | Buffer;
  hasData: boolean;
  /** It will take the place of a file, which a power cut must not leave as neither version. */
  replaces?: boolean;
}

export class SafeWriter implements Sink {
  readonly counts = { files: 0, folders: 0, symlinks: 0, bytes: 0, unchanged: 0 };
  private readonly folders: Folders;
  private readonly toSettle: Entry[] = [];
  private readonly partials: { draft: Draft; path: string; reason: string }[] = [];
  /** What was restored, by its folded path, if anything may be overwritten. */
  private readonly restored = new Map<string, string>();
  private draftName = newDraftName();
  private draft?: Draft;
  private check?: ContentCheck;

  constructor(
    root: string,
    private readonly options: WriterOptions,
  ) {
    this.folders = new Folders(root, options.overwrite === 'always');
  }

  open(entry: Entry): FileSink | undefined {
    return this.attempt(entry, () => {
      if (!isSafePath(entry.path)) throw new Error('its path would lead out of the destination');
      if (entry.type === 'folder') return this.addFolder(entry);
      this.folders.prove(parentOf(entry.path));
      const existing = fs.lstatSync(this.folders.locate(entry.path), { throwIfNoEntry: false });
      if (existing && !this.mayReplace(entry, existing)) return this.keep(entry, existing);
      if (existing) this.refuseNamesake(entry, existing);
      if (this.options.overwrite !== 'never') this.restored.set(fold(entry.path), entry.path);
      return entry.type === 'file' ? this.startFile(entry, existing !== undefined) : this.addSymlink(entry);
    });
  }

  lose(path: string | null, reason: string): void {
    this.options.notes.problem({ path, kind: 'lost', reason });
  }

  /** Removes what is half written, and gives the folders their modes and times. Also for a restore that failed. */
  close(): void {
    this.discard();
    for (const partial of this.partials) this.namePartial(partial);
    for (const folder of this.toSettle.sort((one, other) => other.path.length - one.path.length)) {
      this.setMetadata(() => this.folders.settle(folder, !this.options.touch));
    }
  }

  private mayReplace(entry: Entry, existing: fs.Stats): boolean {
    const { overwrite } = this.options;
    if (existing.isDirectory()) return false;
    return overwrite === 'always' || (overwrite === 'newer' && entry.mtime > secondsOf(existing));
  }

  /** Where letter case does not count, `readme` would overwrite the `README` that was just restored. */
  private refuseNamesake(entry: Entry, existing: fs.Stats): void {
    const namesake = this.restored.get(fold(entry.path));
    const stats =
      namesake === undefined ? undefined : fs.lstatSync(this.folders.locate(namesake), { throwIfNoEntry: false });
    if (stats?.ino === existing.ino) throw new InTheWay(`the destination cannot tell its name from ${namesake}`);
  }

  /** Leaves what is there, and reports it unless it is the same. */
  private keep(entry: Entry, existing: fs.Stats): FileSink | undefined {
    const location = `${this.folders.root}/${entry.path}`;
    const conclude = (isSame: boolean): undefined => {
      if (isSame) this.counts.unchanged++;
      else this.options.notes.problem({ path: entry.path, kind: 'kept', reason: this.whyKept(existing) });
    };
    if (outwardDifference(entry, location, existing)) return conclude(false);
    if (entry.type !== 'file') return conclude(true);
    const check = (this.check = new ContentCheck(location));
    return {
      write: (data, position) => check.write(data, position),
      finish: () => {
        this.check = undefined;
        conclude(check.close());
      },
      fail: (reason) => {
        this.discard();
        this.lose(entry.path, reason);
      },
    };
  }

  private whyKept(existing: fs.Stats): string {
    if (existing.isDirectory()) return 'a folder has its name';
    const isByTime = this.options.overwrite === 'newer';
    return `a different file is there${isByTime ? ' and is not older' : ''}; --overwrite always replaces it`;
  }

  private addFolder(entry: Entry): undefined {
    const isNew = this.folders.prove(entry.path, entry.mode & 0o777);
    if (isNew || this.options.overwrite === 'always') this.toSettle.push(entry);
    this.counts.folders++;
  }

  private newDraft(entry: Entry): Draft {
    return { location: this.folders.locate(childOf(parentOf(entry.path), this.draftName)), hasData: false };
  }

  private addSymlink(entry: Entry): undefined {
    const draft = this.newDraft(entry);
    fs.symlinkSync(hostPath(entry.target ?? ''), draft.location);
    this.draft = draft;
    if (!this.options.touch) this.setMetadata(() => setTime(fs.lutimesSync, draft.location, entry.mtime));
    this.name(draft, entry.path);
    this.counts.symlinks++;
  }

  private startFile(entry: Entry, replaces: boolean): FileSink {
    const draft = { ...this.newDraft(entry), replaces };
    const descriptor = (draft.descriptor = fs.openSync(draft.location, 'wx', 0o600));
    this.draft = draft;
    // After a failure the draft is gone and reported, and the rest of the file is passed over.
    const whileOpen = (action: () => void): void => void (this.draft === draft && this.attempt(entry, action));
    return {
      write: (data, position) =>
        whileOpen(() => {
          for (let at = 0; at < data.length;) at += fs.writeSync(descriptor, data, at, data.length - at, position + at);
          draft.hasData = true;
        }),
      finish: () => whileOpen(() => this.finishFile(entry, draft, descriptor)),
      fail: (reason) => whileOpen(() => this.failFile(entry, draft, descriptor, reason)),
    };
  }

  private finishFile(entry: Entry, draft: Draft, descriptor: number): void {
    if (entry.mode & SET_ID_BITS) this.options.notes.warn(`${entry.path} is restored without its set-id bits.`);
    this.setMetadata(() => {
      if (!this.options.touch) setTime(fs.futimesSync, descriptor, entry.mtime);
      fs.fchmodSync(descriptor, entry.mode & ~SET_ID_BITS);
    });
    if (draft.replaces) fs.fsyncSync(descriptor);
    this.name(draft, entry.path);
    this.counts.files++;
    this.counts.bytes += entry.size;
  }

  private failFile(entry: Entry, draft: Draft, descriptor: number, reason: string): void {
    if (!this.options.keepPartial || !draft.hasData) {
      this.discard();
      return this.lose(entry.path, reason);
    }
    this.setMetadata(() => fs.fchmodSync(descriptor, entry.mode & 0o666));
    this.draft = draft.descriptor = undefined;
    this.draftName = newDraftName();
    this.partials.push({ draft, path: entry.path, reason });
    fs.closeSync(descriptor);
  }

  /** Last of all, because a file of the backup may have the name that marks a partial one. */
  private namePartial({ draft, path, reason }: SafeWriter['partials'][number]): void {
    let partial = path + PARTIAL_SUFFIX;
    try {
      while (fs.lstatSync(this.folders.locate(partial), { throwIfNoEntry: false })) partial += PARTIAL_SUFFIX;
      this.name(draft, partial);
      this.lose(path, `${reason}; what is left of it is in ${partial}`);
    } catch (error) {
      fs.rmSync(draft.location, { force: true });
      this.lose(path, `${reason}; what is left of it cannot be kept: ${causeOf(error)}`);
    }
  }

  private name(draft: Draft, path: string): void {
    const { descriptor } = draft;
    draft.descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
    fs.renameSync(draft.location, this.folders.locate(path));
    this.draft = undefined;
  }

  private discard(): void {
    const { draft, check } = this;
    this.draft = this.check = undefined;
    check?.close();
    try {
      if (draft?.descriptor !== undefined) fs.closeSync(draft.descriptor);
    } finally {
      if (draft) fs.rmSync(draft.location, { force: true });
    }
  }

  private setMetadata(set: () => void): void {
    try {
      set();
    } catch (error) {
      const cause = NO_SUCH_METADATA.has(systemCode(error) ?? '') ? 'the destination refuses them' : causeOf(error);
      this.options.notes.warn(`Some modes or times could not be set: ${cause}.`);
    }
  }

  /** A failure costs this entry only, unless the destination as a whole is at fault. */
  private attempt<T>(entry: Entry, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.discard();
      if (error instanceof BackriteError) throw error;
      if (FATAL.has(systemCode(error) ?? '')) throw hostError(ErrorCode.CannotWrite, `write ${entry.path}`, error);
      const kind = error instanceof InTheWay ? 'kept' : 'skipped';
      this.options.notes.problem({ path: entry.path, kind, reason: causeOf(error) });
      return undefined;
    }
  }
}
