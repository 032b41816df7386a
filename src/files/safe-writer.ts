// Writes a restore. Nothing gets its name before it is whole and checked: a file is written under a draft's name, or in
// a new folder that has one.
import * as fs from 'node:fs';
import type { Entry, FileSink, Sink } from '../common/entry.js';
import { BackriteError, causeOf, ErrorCode, hostError, orCannot, orNothing, systemCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { hostPath, nameOf, parentOf } from '../common/paths.js';
import { BackgroundWriter } from './background-writer.js';
import { ContentCheck, outwardDifference } from './compare.js';
import { Destination, type DestinationOptions, InTheWay, type FileTarget } from './destination.js';
import { lookAt, newDraftName } from './drafts.js';
import type { Folder } from './folder.js';
import { hostTime, isWindows, PERMISSION_BITS, writeFully } from './host.js';
import { renameWhenFree } from './rename.js';
import { isOrdinaryName, isSafePath } from './unfit-names.js';
import { setAttributes } from './windows-attributes.js';

interface WriterOptions extends DestinationOptions {
  keepPartial: boolean;
  /** How many files are to come, once that is known. With many, a second thread helps from the start. */
  totalFiles?: () => number;
}

const PARTIAL_SUFFIX = '.partial';
/** Owners are not kept, so these would lend the rights of whoever restores. */
const SET_ID_BITS = 0o6000;
const READ_AND_WRITE = 0o666;
/** Failures that every later file would meet too. */
const FATAL = new Set(['ENOSPC', 'EDQUOT', 'EROFS', 'EIO', 'EMFILE']);
/** File systems such as FAT have no modes and no symlinks. */
const UNSUPPORTED = new Set(['EPERM', 'ENOTSUP', 'ENOSYS']);

/** The file or symlink being written. */
interface Draft {
  entry: Entry;
  place: FileTarget;
  /** In a hidden folder this is already that of its place. */
  location: string;
  descriptor?: number;
  hasData: boolean;
}

export class SafeWriter implements Sink {
  readonly counts = { files: 0, folders: 0, symlinks: 0, bytes: 0, unchanged: 0 };
  readonly destination: Destination;
  private readonly partials: { draft: Draft; reason: string }[] = [];
  private readonly withAttributes: { location: string; attributes: number }[] = [];
  private readonly draftName = newDraftName();
  private readonly background = new BackgroundWriter({
    totalFiles: () => this.options.totalFiles?.() ?? 0,
    written: (entry) => this.countFile(entry),
    lost: ({ path }, reason) => this.lose(path, reason),
  });
  private draft?: Draft;
  private check?: ContentCheck;

  constructor(
    root: string,
    private readonly options: WriterOptions,
  ) {
    this.destination = new Destination(root, options);
  }

  open(entry: Entry): FileSink | undefined {
    try {
      if (!isSafePath(entry.path)) throw new Error('its path would lead out of the destination');
      if (entry.type === 'folder') return this.addFolder(entry);
      return this.startInHiddenFolder(entry) ?? this.start(entry);
    } catch (error) {
      this.giveUp(entry, error);
      return undefined;
    }
  }

  lose(path: string | null, reason: string): void {
    this.options.notes.problem({ path, kind: 'lost', reason });
  }

  /** Ends the work in the background, and writes the files that were not written there. */
  flush(): void {
    this.background.finish();
    for (const { entry, contents } of this.background.returned.splice(0)) {
      const file = this.open(entry);
      file?.write(contents, 0);
      file?.finish();
    }
  }

  /** Removes what is half written, and gives the folders their names, modes and times. Also for a restore that failed. */
  close(isComplete: boolean = true): void {
    this.discard();
    this.background.finish();
    try {
      this.flush();
    } catch (error) {
      // A restore that has failed already still keeps the files that are whole.
      if (isComplete || this.draft) throw error;
    }
    for (const { draft, reason } of this.partials) this.namePartial(draft, reason);
    this.destination.reveal();
    this.destination.settle(isComplete, (action) => this.setMetadata(action));
    if (isWindows()) setAttributes(this.withAttributes, this.options.notes);
  }

  /** Nothing can be in the way there but a namesake, which `open` finds by itself. */
  private startInHiddenFolder(entry: Entry): FileSink | undefined {
    const folder = this.destination.folderAt(parentOf(entry.path));
    const name = nameOf(entry.path);
    if (entry.type !== 'file' || !folder.hiddenLocation || !isOrdinaryName(name)) return undefined;
    const location = `${folder.hiddenLocation}/${name}`;
    try {
      return (
        this.startInBackground(entry, folder, location) ?? this.startFile(entry, { folder, name, location }, location)
      );
    } catch (error) {
      if (systemCode(error) === 'EEXIST') return undefined;
      throw error;
    }
  }

  /** Only for a file that needs nothing but its contents, mode and time, and that no namesake can race for its place. */
  private startInBackground(entry: Entry, folder: Folder, location: string): FileSink | undefined {
    const { keepPartial, touch } = this.options;
    const isModeKept = folder.traits.modesKept.get(entry.mode);
    const needsNoMore = isModeKept !== undefined && !entry.attributes && entry.mtime >= 0;
    if (!needsNoMore || keepPartial || !folder.isCaseSensitive) return undefined;
    const isUtf8 = hostPath(location) === location;
    if (!isUtf8) return undefined;
    return this.background.open(entry, location, isModeKept, touch ? undefined : entry.mtime);
  }

  private start(entry: Entry): FileSink | undefined {
    const place = this.destination.placeOf(entry.path);
    const whyKept = this.whyKept(entry, place);
    if (whyKept) return this.keep(entry, place, whyKept);
    this.destination.beforeWriting(place.folder);
    const location = `${place.folder.location}/${this.draftName}`;
    return entry.type === 'file' ? this.startFile(entry, place, location) : this.addSymlink(entry, place, location);
  }

  /** Nothing if the place is free, or if what is there may be replaced. */
  private whyKept(entry: Entry, place: FileTarget): string | undefined {
    const { overwrite } = this.options;
    const { existing } = place;
    if (!existing) return undefined;
    if (existing.isDirectory()) return 'a folder has its name';
    if (this.destination.isBeingRead(place)) return 'what has its name is being read as a disk; restore it elsewhere';
    if (this.destination.mayReplace(entry.mtime, existing)) return undefined;
    const age = overwrite === 'newer' ? ' and is not older' : '';
    return `a different file is there${age}; ${option('overwrite', 'always')} replaces it`;
  }

  /** Leaves what is there, and reports it unless it is the same. */
  private keep(entry: Entry, { location, existing }: FileTarget, reason: string): FileSink | undefined {
    const conclude = (isSame: boolean): undefined => {
      if (isSame) this.counts.unchanged++;
      else this.options.notes.problem({ path: entry.path, kind: 'kept', reason });
    };
    if (outwardDifference(entry, location, existing!)) return conclude(false);
    if (entry.type !== 'file') return conclude(true);
    const check = new ContentCheck(location);
    this.check = check;
    return {
      write: (data, position) => check.write(data, position),
      finish: () => {
        this.check = undefined;
        conclude(check.close());
      },
      fail: (whyLost) => {
        this.discard();
        this.lose(entry.path, whyLost);
      },
    };
  }

  private addFolder(entry: Entry): undefined {
    const { isMade, finalLocation: location } = this.destination.folderAt(entry.path, entry);
    const { attributes } = entry;
    if (attributes && (isMade || this.options.overwrite === 'always'))
      this.withAttributes.push({ location, attributes });
    this.counts.folders++;
  }

  private addSymlink(entry: Entry, place: FileTarget, location: string): undefined {
    try {
      fs.symlinkSync(hostPath(entry.target ?? ''), hostPath(location));
    } catch (error) {
      if (!UNSUPPORTED.has(systemCode(error) ?? '')) throw error;
      const who = isWindows() ? 'Windows makes only in Developer Mode, and not on FAT' : 'the destination cannot hold';
      throw new Error(`it is a symlink, which ${who}`, { cause: error });
    }
    this.draft = { entry, place, location, hasData: false };
    const time = hostTime(entry.mtime);
    if (!this.options.touch) this.setMetadata(() => fs.lutimesSync(hostPath(location), time, time));
    this.moveDraft(this.draft, place.location);
    this.counts.symlinks++;
  }

  private startFile(entry: Entry, place: FileTarget, location: string): FileSink {
    const descriptor = fs.openSync(hostPath(location), 'wx', entry.mode & ~SET_ID_BITS);
    const draft: Draft = { entry, place, location, descriptor, hasData: false };
    this.draft = draft;
    return {
      write: (data, position) => this.whileOpen(draft, () => this.write(draft, data, position)),
      finish: () => this.whileOpen(draft, () => this.finishFile(draft)),
      fail: (reason) => this.whileOpen(draft, () => this.failFile(draft, reason)),
    };
  }

  /** After a failure the draft is gone and reported, and the rest of the file is passed over. */
  private whileOpen(draft: Draft, action: () => void): void {
    try {
      if (this.draft === draft) action();
    } catch (error) {
      this.giveUp(draft.entry, error);
    }
  }

  private write(draft: Draft, data: Buffer, position: number): void {
    writeFully(draft.descriptor!, data, position);
    draft.hasData = true;
  }

  private finishFile(draft: Draft): void {
    const { entry, place } = draft;
    if (entry.mode & SET_ID_BITS) this.options.notes.warn('set-id-bits-dropped', entry.path);
    this.setMetadata(() => this.setTimeAndMode(draft));
    if (place.existing) {
      // A power cut must not leave neither version.
      fs.fsyncSync(draft.descriptor!);
      // Windows does not replace a read-only file.
      if (isWindows() && place.existing.isFile()) fs.chmodSync(hostPath(place.location), READ_AND_WRITE);
    }
    this.moveDraft(draft, place.location);
    if (entry.attributes) this.withAttributes.push({ location: place.location, attributes: entry.attributes });
    this.countFile(entry);
  }

  private countFile(entry: Entry): void {
    this.counts.files++;
    this.counts.bytes += entry.size;
  }

  private setTimeAndMode({ entry, place, descriptor }: Draft): void {
    const time = hostTime(entry.mtime);
    if (!this.options.touch) fs.futimesSync(descriptor!, time, time);
    const mode = entry.mode & ~SET_ID_BITS;
    const { modesKept } = place.folder.traits;
    if (!modesKept.has(mode)) modesKept.set(mode, (fs.fstatSync(descriptor!).mode & PERMISSION_BITS) === mode);
    if (!modesKept.get(mode)) fs.fchmodSync(descriptor!, mode);
  }

  private failFile(draft: Draft, reason: string): void {
    if (!this.options.keepPartial || !draft.hasData) {
      this.discard();
      return this.lose(draft.entry.path, reason);
    }
    this.setMetadata(() => fs.fchmodSync(draft.descriptor!, draft.entry.mode & READ_AND_WRITE));
    this.moveDraft(draft, `${draft.place.folder.location}/${newDraftName()}`);
    this.partials.push({ draft, reason });
  }

  /** Last of all, because a file of the backup may have the name that marks a partial one. */
  private namePartial(draft: Draft, reason: string): void {
    const { folder } = draft.place;
    let name = draft.place.name + PARTIAL_SUFFIX;
    try {
      while (lookAt(`${folder.location}/${name}`)) name += PARTIAL_SUFFIX;
      this.moveDraft(draft, `${folder.location}/${name}`);
      this.lose(draft.entry.path, `${reason}; what is left of it is in ${this.destination.pathOf({ folder, name })}`);
    } catch (error) {
      fs.rmSync(hostPath(draft.location), { force: true });
      this.lose(draft.entry.path, `${reason}; what is left of it cannot be kept: ${causeOf(error)}`);
    }
  }

  private moveDraft(draft: Draft, location: string): void {
    closeDraft(draft);
    if (draft.location !== location) renameWhenFree(draft.location, location);
    draft.location = location;
    this.draft = undefined;
  }

  /** A draft that cannot be removed stays `this.draft`, so that `close` fails too and never reveals it. */
  private discard(): void {
    this.check?.close();
    this.check = undefined;
    if (!this.draft) return;
    const { draft } = this;
    const { location } = draft;
    // What could not be written is about to be removed.
    orNothing(() => closeDraft(draft));
    orCannot(ErrorCode.CannotWrite, `finish or remove ${location}`, () =>
      fs.rmSync(hostPath(location), { force: true }),
    );
    this.draft = undefined;
  }

  private setMetadata(set: () => void): void {
    try {
      set();
    } catch (error) {
      const reason = UNSUPPORTED.has(systemCode(error) ?? '') ? 'the destination refuses them' : causeOf(error);
      this.options.notes.warn('metadata-not-set', null, { reason });
    }
  }

  /** A failure costs this entry only, unless the destination as a whole is the cause. */
  private giveUp({ path }: Entry, error: unknown): void {
    this.discard();
    if (error instanceof BackriteError) throw error;
    if (FATAL.has(systemCode(error) ?? '')) throw hostError(ErrorCode.CannotWrite, `write ${path}`, error);
    this.options.notes.problem({ path, kind: error instanceof InTheWay ? 'kept' : 'skipped', reason: causeOf(error) });
  }
}

function closeDraft(draft: Draft): void {
  const { descriptor } = draft;
  draft.descriptor = undefined;
  if (descriptor !== undefined) fs.closeSync(descriptor);
}
