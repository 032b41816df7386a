// Works out what copying files onto a disk would change, and reads them. The disk itself is not touched.
import type { Entry, Source } from '../../common/entry.js';
import type { Notes } from '../../common/findings/notes.js';
import { invalidOption } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { nameOf, parentOf } from '../../common/paths.js';
import { decodeOem, type OemText } from '../codepage.js';
import { Attribute, attributesOf, type DirectoryEntry, type EntrySpec, isFolder } from '../directory.js';
import { isTooDeep, joinDos } from '../dos-paths.js';
import type { Volume } from '../volume.js';
import { asUnicode, comparable, distinctNames, namesBeside } from './names.js';

export interface Adding {
  source: Source;
  /** The names of the folders, from the root down, into which the source goes. */
  into: string[];
  overwrite: 'never' | 'newer' | 'always';
  /** The name on the disk of the source's only file. */
  as?: string;
  /** Read-only, hidden and system for every file, in place of its own. */
  attributes?: number;
  /** In seconds: the time of the folders of `into`. */
  now: number;
  stampOf: (seconds: number) => number;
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
  /** `order` is the place in the source, which counts across folders. */
  newcomers: { order: number; spec: EntrySpec; contents?: NewContents; folder?: PlannedFolder }[];
}

export interface AddingPlan {
  /** The root first, and each folder before those in it. */
  folders: PlannedFolder[];
  /** Each `entry` has its new attributes and stamp already. */
  replacements: { entry: DirectoryEntry; contents: NewContents }[];
  /** Of the unchanged files, those that were given other attributes, with these. */
  marked: DirectoryEntry[];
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
function childrenByFolder({ source: { entries }, into, now: mtime }: Adding): Map<Entry | undefined, Entry[]> {
  const children = new Map<Entry | undefined, Entry[]>();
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

function specOf(entry: Entry, { as, attributes, stampOf }: Adding): Pick<EntrySpec, 'attributes' | 'stamp'> {
  const stamp = stampOf(entry.mtime);
  if (entry.type !== 'file') return { attributes: attributesOf(entry), stamp };
  return { attributes: (attributes ?? attributesOf({ ...entry, path: as ?? entry.path })) | Attribute.Archive, stamp };
}

/** For a resident that answers to `name`: whether that is only its DOS name. */
const isAliasOf = (resident: DirectoryEntry, name: string): boolean => comparable(resident.name) !== comparable(name);

class Planner {
  readonly plan: AddingPlan = { folders: [], replacements: [], marked: [], unchanged: 0, tooDeep: 0 };
  private readonly children: Map<Entry | undefined, Entry[]>;
  private readonly places: Map<string, number>;
  private plannedBytes = 0;

  constructor(
    private readonly volume: Volume,
    private readonly adding: Adding,
  ) {
    this.children = childrenByFolder(adding);
    this.places = new Map(adding.source.entries.map(({ path }, at) => [path, at]));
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
      const spec = { ...names, ...specOf(entry, this.adding) };
      const order = depth < this.adding.into.length ? -1 : this.places.get(entry.path)!;
      const path = joinDos(dosPath, spec.shortName);
      if (contents) {
        folder.newcomers.push({ order, spec, contents });
        if (isTooDeep('file', path)) this.plan.tooDeep++;
      } else {
        const made = { isNew: true, newcomers: [] };
        folder.newcomers.push({ order, spec, folder: made });
        await this.fill(made, entry, path, depth + 1);
      }
    }
  }

  /** The entries that a disk can hold, each with its name there. */
  private named(all: Entry[]): Arrival[] {
    const { notes, as } = this.adding;
    for (const { path } of all.filter(({ type }) => type === 'symlink')) {
      notes.problem({ path, kind: 'skipped', reason: 'it is a symlink, which a FAT disk cannot hold' });
    }
    const entries = all.filter(({ type }) => type !== 'symlink');
    const ownName = ({ path, type }: Entry): string =>
      asUnicode((type === 'file' && as) || nameOf(path), this.volume.codepage);
    // Which of two namesakes keeps its name must not depend on the order in which they are given.
    const sorted = entries.toSorted((one, other) => (one.path < other.path ? -1 : 1));
    const names = new Map(distinctNames(sorted.map(ownName)).map((name, at) => [sorted[at], name]));
    return entries.map((entry) => {
      const name = names.get(entry)!;
      if (name !== ownName(entry)) notes.warn('added-under-near-name', entry.path, { name });
      return { entry, name };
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
    const { attributes, stamp } = specOf(file.entry, this.adding);
    const hasOwnAttributes = this.adding.attributes === undefined;
    const isSame = contents.size === resident.size && contents.data?.equals(this.volume.read(resident));
    const isAlias = isAliasOf(resident, name);
    const mayReplace = !isAlias && (overwrite === 'always' || (overwrite === 'newer' && stamp > resident.stamp));

    if (isSame && (!mayReplace || stamp === resident.stamp)) {
      this.plan.unchanged++;
      if (!hasOwnAttributes) this.plan.marked.push({ ...resident, attributes });
    } else if (mayReplace) {
      // A host has no way to say that IO.SYS is to stay hidden.
      const kept = hasOwnAttributes ? resident.attributes & (Attribute.Hidden | Attribute.System) : 0;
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
