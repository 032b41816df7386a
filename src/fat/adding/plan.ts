// Works out what copying files onto a disk would change, and reads them. The disk itself is not touched.
import type { Entry, Source } from '../../common/entry.js';
import type { Notes } from '../../common/findings/notes.js';
import { invalidOption } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { nameOf, parentOf } from '../../common/paths.js';
import { decodeOem, type OemText } from '../codepage.js';
import { Attribute, attributesOf, type DirectoryEntry, type EntrySpec, isFolder } from '../directory.js';
import { isTooDeep, joinDos } from '../dos-paths.js';
import { toStamp } from '../dos-time.js';
import type { Volume } from '../volume.js';
import { asUnicode, comparable, distinctNames, namesBeside } from './names.js';

export interface Adding {
  source: Source;
  /** The names of the folders, from the root down, into which the source goes. */
  into: string[];
  overwrite: 'never' | 'newer' | 'always';
  notes: Notes;
  checkpoint: () => Promise<void>;
}

export interface NewContents {
  size: number;
  /** Not read once it is plain that the files cannot fit. */
  data?: Buffer;
}

export interface PlannedFolder {
  isNew: boolean;
  /** Missing for the root, and for a new folder until it is made. */
  entry?: DirectoryEntry;
  newcomers: { spec: EntrySpec; contents?: NewContents; folder?: PlannedFolder }[];
}

export interface AddingPlan {
  /** The root first, and each folder before those in it. */
  folders: PlannedFolder[];
  /** Each `entry` has its new attributes and stamp already. */
  replacements: { entry: DirectoryEntry; contents: NewContents }[];
  /** Files that are there already, and the same. */
  unchanged: number;
  /** Files in folders whose path is too long for DOS. */
  tooDeep: number;
}

/** An entry of the source that has no namesake on the disk. */
interface Arrival {
  entry: Entry;
  name: string;
  contents?: NewContents;
}

const FOLDER_MODE = 0o755;

/** What each folder of the source holds. The root's key is `undefined`. */
function childrenByFolder(entries: Entry[], into: string[]): Map<Entry | undefined, Entry[]> {
  const children = new Map<Entry | undefined, Entry[]>();
  const mtime = Math.floor(Date.now() / 1000);
  let top: Entry | undefined;
  for (const path of into) {
    const folder: Entry = { path, type: 'folder', size: 0, mode: FOLDER_MODE, mtime };
    children.set(top, [folder]);
    top = folder;
  }
  children.set(top, []);
  const folders = new Map([['', top]]);
  for (const entry of entries) {
    children.get(folders.get(parentOf(entry.path)))!.push(entry);
    if (entry.type !== 'folder') continue;
    folders.set(entry.path, entry);
    children.set(entry, []);
  }
  return children;
}

function specOf(entry: Entry): Pick<EntrySpec, 'attributes' | 'stamp'> {
  const archive = entry.type === 'file' ? Attribute.Archive : 0;
  return { attributes: attributesOf(entry) | archive, stamp: toStamp(entry.mtime) };
}

/** For a resident that answers to `name`: whether that is only its DOS name. */
const isAliasOf = (resident: DirectoryEntry, name: string): boolean => comparable(resident.name) !== comparable(name);

class Planner {
  readonly plan: AddingPlan = { folders: [], replacements: [], unchanged: 0, tooDeep: 0 };
  private readonly children: Map<Entry | undefined, Entry[]>;
  private plannedBytes = 0;

  constructor(
    private readonly volume: Volume,
    private readonly adding: Adding,
  ) {
    this.children = childrenByFolder(adding.source.entries, adding.into);
  }

  /** Plans for what `from` holds to go into `folder`, which lies `depth` folders below the root. */
  async fill(folder: PlannedFolder, from: Entry | undefined, dosPath: OemText, depth: number): Promise<void> {
    this.plan.folders.push(folder);
    const residents = folder.isNew ? [] : this.volume.list(folder.entry);
    const byName = new Map<string, DirectoryEntry>();
    for (const entry of residents) byName.set(comparable(decodeOem(entry.shortName, this.volume.codepage)), entry);
    for (const entry of residents) byName.set(comparable(entry.name), entry);
    const arrivals: Arrival[] = [];
    const named = this.named(this.children.get(from)!);
    const namesInSource = new Set(named.map(({ name }) => comparable(name)));
    for (const { entry, name } of named) {
      await this.adding.checkpoint();
      const resident = byName.get(comparable(name));
      if (!resident) arrivals.push(...this.arrivalOf(entry, name));
      else if (entry.type === 'file') this.meetResident(entry, name, resident);
      else if (isAliasOf(resident, name) && namesInSource.has(comparable(resident.name))) {
        // Two plans for one folder of the disk could both give out the same name.
        this.keep(entry, `on the disk, that is the DOS name of ${resident.name}, so nothing in it is added`);
      } else if (isFolder(resident)) {
        const existing = { isNew: false, entry: resident, newcomers: [] };
        await this.fill(existing, entry, joinDos(dosPath, resident.shortName), depth + 1);
      } else if (depth < this.adding.into.length) {
        throw invalidOption(`${resident.name} is a file on the disk. Give ${option('into')} a folder.`);
      } else this.keep(entry, 'a file on the disk has its name, so nothing in it is added');
    }

    const wanted = arrivals.map(({ name }) => name);
    for (const [at, names] of namesBeside(residents, wanted, this.volume.codepage).entries()) {
      const { entry, contents } = arrivals[at];
      const spec = { ...names, ...specOf(entry) };
      const path = joinDos(dosPath, spec.shortName);
      if (contents) {
        folder.newcomers.push({ spec, contents });
        if (isTooDeep('file', path)) this.plan.tooDeep++;
      } else {
        const made = { isNew: true, newcomers: [] };
        folder.newcomers.push({ spec, folder: made });
        await this.fill(made, entry, path, depth + 1);
      }
    }
  }

  /** The entries that a disk can hold, each with its name there. */
  private named(all: Entry[]): Arrival[] {
    const { notes } = this.adding;
    for (const { path } of all.filter(({ type }) => type === 'symlink')) {
      notes.problem({ path, kind: 'skipped', reason: 'it is a symlink, which a FAT disk cannot hold' });
    }
    const entries = all.filter(({ type }) => type !== 'symlink');
    const own = entries.map(({ path }) => asUnicode(nameOf(path), this.volume.codepage));
    return distinctNames(own).map((name, at) => {
      if (name !== own[at]) notes.warn('added-under-near-name', entries[at].path, { name });
      return { entry: entries[at], name };
    });
  }

  /** None for a file that cannot be read. */
  private arrivalOf(scanned: Entry, name: string): Arrival[] {
    if (scanned.type === 'folder') return [{ entry: scanned, name }];
    const file = this.read(scanned, this.volume.geometry.capacity - this.plannedBytes);
    if (!file) return [];
    this.plannedBytes += file.contents.size;
    return [{ ...file, name }];
  }

  private meetResident(scanned: Entry, name: string, resident: DirectoryEntry): void {
    if (isFolder(resident)) return this.keep(scanned, 'a folder on the disk has its name');
    const file = this.read(scanned, Math.max(resident.size, this.volume.geometry.capacity - this.plannedBytes));
    if (!file) return;
    const { overwrite } = this.adding;
    const { contents } = file;
    const { attributes, stamp } = specOf(file.entry);
    const isSame = contents.size === resident.size && contents.data?.equals(this.volume.read(resident));
    const isAlias = isAliasOf(resident, name);
    const mayReplace = !isAlias && (overwrite === 'always' || (overwrite === 'newer' && stamp > resident.stamp));

    if (isSame && (!mayReplace || stamp === resident.stamp)) this.plan.unchanged++;
    else if (mayReplace) {
      // A host has no way to say that IO.SYS is to stay hidden.
      const kept = resident.attributes & (Attribute.Hidden | Attribute.System);
      this.plan.replacements.push({ entry: { ...resident, attributes: attributes | kept, stamp }, contents });
      this.plannedBytes += contents.size;
    } else if (isAlias) this.keep(scanned, `on the disk, that is the DOS name of ${resident.name}`);
    else {
      const age = overwrite === 'newer' ? ' and is not older' : '';
      this.keep(scanned, `a different file is on the disk${age}; ${option('overwrite', 'always')} replaces it`);
    }
  }

  private keep({ path }: Entry, reason: string): void {
    this.adding.notes.problem({ path, kind: 'kept', reason });
  }

  /** Nothing if it fails, which the source has then reported. A file of more than `most` bytes is only measured. */
  private read(scanned: Entry, most: number): { entry: Entry; contents: NewContents } | undefined {
    const file = this.adding.source.open(scanned);
    if (!file) return undefined;
    const { entry } = file;
    const data = entry.size <= most ? Buffer.alloc(entry.size) : undefined;
    let isWhole: boolean;
    try {
      if (data) file.read(data);
    } finally {
      isWhole = file.close();
    }
    return data && !isWhole ? undefined : { entry, contents: { size: entry.size, data } };
  }
}

export async function planAdding(volume: Volume, adding: Adding): Promise<AddingPlan> {
  const planner = new Planner(volume, adding);
  await planner.fill({ isNew: false, newcomers: [] }, undefined, '', 0);
  return planner.plan;
}
