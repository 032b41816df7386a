// What one volume says of its own files.
import type { OemText } from '../../fat/codepage.js';
import { readDirectoryBlock, type Slot, type Trust } from './directory-block.js';
import type { FileRecord, FolderRecord, Position } from './records.js';
import type { BackupVolume } from './volume.js';

export interface Folder {
  record: FolderRecord;
  /** The drive's letter, and then the name of each folder down to this one. */
  names: OemText[];
  /** The least that its record and those above it deserve. */
  trust: Trust;
}

export interface DirectoryFile {
  record: FileRecord;
  trust: Trust;
  /** These three are missing where the records that would give them are lost. */
  folder?: Folder;
  /** Its place among the files of the set. */
  index?: number;
  /** Where its bytes on this volume end. */
  end?: Position;
  /** No record of a file follows it here, not even a lost one. */
  isLast: boolean;
}

export interface Directory {
  files: DirectoryFile[];
  folders: Folder[];
  /** No record is lost. */
  isWhole: boolean;
}

const BY_TRUST: Trust[] = ['contradicted', 'unchecked', 'proved'];
export const leastTrust = (one: Trust, other: Trust): Trust =>
  BY_TRUST.indexOf(one) < BY_TRUST.indexOf(other) ? one : other;

/** Gives each folder of a depth-first list its path. */
export class FolderTrail {
  /** By depth. */
  private trail: (Folder | undefined)[] = [];
  private readonly parents = new Map<number, Folder>();

  get current(): Folder | undefined {
    return this.trail.at(-1);
  }

  /** Lost records may have been folders. */
  forget(): void {
    this.trail = [];
  }

  enter(record: FolderRecord, trust: Trust): Folder | undefined {
    const { depth, name, parentIndex } = record;
    const known = this.parents.get(parentIndex);
    const parent = this.trail[depth - 1] ?? (known?.record.depth === depth - 1 ? known : undefined);
    let folder: Folder | undefined;
    if (depth === 0) folder = { record, names: [name], trust };
    else if (parent) {
      folder = { record, names: [...parent.names, name], trust: leastTrust(trust, parent.trust) };
      this.parents.set(parentIndex, parent);
    }
    this.trail.length = depth;
    this.trail.push(folder);
    return folder;
  }
}

function slotsOf(volume: BackupVolume): Slot[] {
  const slots: Slot[] = [];
  for (let index = 0; index < volume.shape.directoryBlocks; index++) {
    const block = volume.block(volume.directoryStart(index));
    if (block) slots.push(...readDirectoryBlock(block, volume.shape));
    else slots.push(undefined);
  }
  return slots;
}

export function readDirectory(volume: BackupVolume): Directory {
  const slots = slotsOf(volume);
  const files: DirectoryFile[] = [];
  const folders: Folder[] = [];
  const trail = new FolderTrail();
  /** The files since the latest record that was lost or that counted them. */
  let uncounted: DirectoryFile[] = [];
  let nextIndex: number | undefined;
  let open: DirectoryFile | undefined;

  for (const slot of slots) {
    if (!slot) {
      trail.forget();
      uncounted = [];
      nextIndex = undefined;
      open = undefined;
      continue;
    }
    const { record, trust } = slot;
    if (record.type !== 'folder' && open) open.end = record.start;
    if (record.type === 'file') {
      open = { record, trust, folder: trail.current, index: nextIndex, isLast: false };
      if (nextIndex !== undefined) nextIndex++;
      files.push(open);
      uncounted.push(open);
      continue;
    }
    for (const [at, file] of uncounted.entries()) file.index ??= record.filesBefore - uncounted.length + at;
    uncounted = [];
    nextIndex = record.filesBefore;
    const folder = record.type === 'folder' && trail.enter(record, trust);
    if (folder) folders.push(folder);
  }
  if (open) open.isLast = true;
  return { files, folders, isWhole: !slots.includes(undefined) };
}
