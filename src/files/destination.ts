// Finds the place of each entry of a restore. A folder is proved to be a real one before anything is put in it, so no
// symlink, from the backup or already there, can lead outside.
import { accessSync, constants, lstatSync, mkdirSync, type Stats, unlinkSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Entry } from '../common/entry.js';
import type { Notes } from '../common/findings/notes.js';
import { ErrorCode, orCannot } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { childOf, hostPath, nameOf, parentOf } from '../common/paths.js';
import { Journal, lookAt, newDraftName } from './drafts.js';
import { Folder, keyOf, OWNER_MAY_ALL, usableMode } from './folder.js';
import { ensureFolder, isReadOnly, isWindows, KnownFiles, secondsOf, setWritable, statOrNothing } from './host.js';
import { revealFolder } from './reveal.js';
import { isOrdinaryName } from './unfit-names.js';

/** The first is the default. */
export const OVERWRITES = ['never', 'newer', 'always'] as const;
export type Overwrite = (typeof OVERWRITES)[number];

export interface DestinationOptions {
  overwrite: Overwrite;
  /** Leave files and folders with the time of the restore. */
  touch: boolean;
  /** The images or drive being read, which must not be replaced. */
  reading?: string[];
  /** If given, a name that will not do gets a near one. These are all the paths of the backup, which that must avoid. */
  renameAmong?: string[];
  /** Fill each new folder under a draft's name. That is quicker, but a restore that is killed leaves nothing of it. */
  hidesNewFolders?: boolean;
  /** Fill a new root as a draft in this folder, which must be on the same file system. */
  rootDraftIn?: string;
  notes: Notes;
}

export interface FileTarget {
  folder: Folder;
  name: string;
  location: string;
  /** What is there now. */
  existing?: Stats;
}

/** Thrown when something else has a name and may not be replaced. */
export class InTheWay extends Error {}
/** Thrown when the destination cannot hold a name. */
class UnfitName extends Error {}
class NameTooLong extends UnfitName {}

const ANY_MODE = 0o777;

const pathKey = (folder: string, name: string): string => childOf(folder, keyOf(name));

export class Destination {
  /** Each path of the backup that got a near name, and its path below the destination. */
  readonly renamed: { path: string; to: string }[] = [];
  private readonly root: string;
  private readonly folders = new Map<string, Folder>();
  private readonly hidden: Folder[] = [];
  private readonly reading: KnownFiles;
  private readonly namesInUse?: Set<string>;
  private journal?: Journal;
  /** This restore, or one that was killed, made a read-only root writable. */
  private isRootUnlocked = false;

  constructor(
    private readonly given: string,
    private readonly options: DestinationOptions,
  ) {
    this.root = resolve(given);
    this.reading = KnownFiles.withSymlinks(options.overwrite === 'never' ? [] : (options.reading ?? []));
    if (options.renameAmong) {
      this.namesInUse = new Set(options.renameAmong.map((path) => pathKey(parentOf(path), nameOf(path))));
    }
  }

  /** Makes sure of a folder and those above it. */
  folderAt(path: string, entry?: Entry): Folder {
    let folder = this.folders.get(path);
    if (!folder) {
      folder = path === '' ? this.openRoot() : this.openFolder(path, entry);
      this.folders.set(path, folder);
    }
    folder.entry ??= entry;
    return folder;
  }

  placeOf(path: string): FileTarget {
    const folder = this.folderAt(parentOf(path));
    const place = this.tryName(folder, nameOf(path));
    if (!(place instanceof Error)) return place;
    if (this.namesInUse) return this.nearPlace(folder, path, place, this.namesInUse);
    // A name that is only too long comes from another system, and nothing but a shorter one could ever help.
    if (place instanceof NameTooLong) return this.nearPlace(folder, path, place, new Set());
    place.message += `; ${option('rename')} gives it a near one`;
    throw place;
  }

  /** Whether it is one of the images. */
  isBeingRead({ location, existing }: FileTarget): boolean {
    return existing !== undefined && this.reading.has(location, existing);
  }

  /** Whether a file or symlink of the backup, with this time, may take the place of one that is there. */
  mayReplace(mtime: number, existing: Stats): boolean {
    const { overwrite } = this.options;
    return overwrite === 'always' || (overwrite === 'newer' && mtime > secondsOf(existing));
  }

  beforeWriting(folder: Folder): void {
    folder.beforeWriting(this.journal);
  }

  /** Where a place is once the restore is over, from the top of the destination. */
  pathOf({ folder, name }: Pick<FileTarget, 'folder' | 'name'>): string {
    return `${folder.finalLocation}/${name}`.slice(this.folders.get('')!.finalLocation.length + 1);
  }

  /** Gives the hidden folders their names. Only when all that they hold is whole. */
  reveal(): void {
    const mayReplace = (ours: Stats, theirs: Stats): boolean => this.mayReplace(secondsOf(ours), theirs);
    for (const { path, location, finalLocation } of this.hidden) {
      const action = `move the files of ${path} from ${location} to their place`;
      const taken = orCannot(ErrorCode.CannotWrite, action, () => revealFolder(location, finalLocation, mayReplace));
      const reason = 'something else took its name during the restore';
      for (const name of taken) this.options.notes.problem({ path: childOf(path, name), kind: 'kept', reason });
    }
  }

  /** Gives the folders their modes and times, each before the one above it. `attempt` deals with failures. */
  settle(isComplete: boolean, attempt: (action: () => void) => void): void {
    const { overwrite, touch } = this.options;
    for (const folder of [...this.folders.values()].reverse()) {
      attempt(() => folder.settle({ always: overwrite === 'always', touch }));
    }
    attempt(() => this.journal?.remove(isComplete));
    if (this.isRootUnlocked) attempt(() => setWritable(this.root, false));
  }

  private tryName(folder: Folder, name: string): FileTarget | Error {
    if (!isOrdinaryName(name) && (isWindows() || !folder.oldNames.has(name))) {
      this.beforeWriting(folder);
      const objection = folder.traits.nameRules.objection(name, folder.location);
      if (objection) return new UnfitName(`the destination cannot hold a name that ${objection}`);
      if (folder.traits.nameRules.isTooLong(name, folder.location)) {
        return new NameTooLong('the destination cannot hold a name that is so long');
      }
    }
    const location = `${folder.location}/${name}`;
    const existing = lookAt(location);
    const namesake = existing && folder.namesakeOf(name);
    if (namesake) return new InTheWay(`the destination cannot tell its name from ${namesake}`);
    return { folder, name, location, existing };
  }

  /** The same backup gets the same near names each time, so a second restore finds the files of the first. */
  private nearPlace(folder: Folder, path: string, why: Error, namesInUse: Set<string>): FileTarget {
    for (const name of folder.traits.nameRules.nearNames(nameOf(path), folder.location)) {
      const key = pathKey(folder.path, name);
      if (namesInUse.has(key)) continue;
      const place = this.tryName(folder, name);
      if (place instanceof UnfitName) break;
      if (place instanceof Error) continue;
      namesInUse.add(key);
      const to = this.pathOf(place);
      this.renamed.push({ path, to });
      this.options.notes.warn('restored-under-near-name', path, { to, reason: why.message });
      return place;
    }
    throw why;
  }

  private makeHiddenRoot(draftFolder: string): Folder {
    const root = new Folder('', this.root);
    root.isMade = true;
    root.hiddenLocation = `${draftFolder}/${newDraftName()}`;
    orCannot(ErrorCode.CannotWrite, `make the folder ${this.given}`, () => {
      ensureFolder(dirname(this.root));
      mkdirSync(hostPath(root.location));
    });
    this.hidden.push(root);
    return root;
  }

  private openRoot(): Folder {
    const { rootDraftIn } = this.options;
    if (rootDraftIn && !isWindows() && !statOrNothing(this.root, lstatSync)) return this.makeHiddenRoot(rootDraftIn);
    orCannot(ErrorCode.CannotWrite, `write to the folder ${this.given}`, () => {
      ensureFolder(this.root);
      this.unlockRoot();
      accessSync(hostPath(this.root), constants.W_OK);
    });
    const root = new Folder('', this.root);
    root.listOldNames();
    this.journal = new Journal(this.root, root.oldNames);
    if (this.isRootUnlocked) this.journal.add({ path: '' });
    else if (this.journal.noteOn('')) this.isRootUnlocked = true;
    return root;
  }

  /** Unlike any other folder, it is unlocked before the journal can say so, because the journal lies in it. */
  private unlockRoot(): void {
    const stats = statOrNothing(this.root);
    if (!stats || !isReadOnly(stats) || stats.uid !== process.geteuid?.()) return;
    try {
      setWritable(this.root, true);
      this.isRootUnlocked = true;
    } catch {
      // The superuser needs no permission, and anyone else is told next.
    }
  }

  private openFolder(path: string, entry?: Entry): Folder {
    const place = this.placeOf(path);
    const { folder: parent, name, existing } = place;
    if (!existing?.isDirectory()) return this.makeFolder(path, place, entry);
    const folder = new Folder(path, `${parent.finalLocation}/${name}`);
    folder.entry = entry;
    folder.isMade = parent.isMade;
    if (parent.hiddenLocation) folder.hiddenLocation = place.location;
    folder.takeOver(existing, this.journal);
    return folder;
  }

  private makeFolder(path: string, place: FileTarget, entry?: Entry): Folder {
    const { folder: parent, name, location, existing } = place;
    if (this.isBeingRead(place)) throw new InTheWay(`${path} is being read as a disk, so it cannot become a folder`);
    if (existing && this.options.overwrite !== 'always') {
      throw new InTheWay(`a ${existing.isSymbolicLink() ? 'symlink' : 'file'} stands where the folder ${path} belongs`);
    }
    this.beforeWriting(parent);
    if (existing) unlinkSync(hostPath(location));
    if (!parent.isMade) this.journal!.add({ path });
    const mode = entry ? (usableMode(entry) & ANY_MODE) | OWNER_MAY_ALL : ANY_MODE;
    // Even for a hidden folder: this keeps its name, and shows which other names the destination takes for the same.
    mkdirSync(hostPath(location), mode);

    const folder = new Folder(path, `${parent.finalLocation}/${name}`, parent.traits);
    folder.isMade = true;
    folder.isCaseSensitive = parent.isCaseSensitive;
    if (parent.hiddenLocation) folder.hiddenLocation = location;
    // Windows cannot rename a folder while a virus scanner has one of its files open.
    else if (this.options.hidesNewFolders && !isWindows()) {
      const draftName = newDraftName();
      folder.hiddenLocation = `${parent.location}/${draftName}`;
      mkdirSync(hostPath(folder.hiddenLocation), mode);
      folder.isCaseSensitive = !lookAt(`${parent.location}/${draftName.toUpperCase()}`);
      this.hidden.push(folder);
    }
    return folder;
  }
}
