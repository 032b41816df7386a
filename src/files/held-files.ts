// A restore into memory. A file is kept only once it is whole and checked.
import type { Entry, FileSink, Problem, Sink } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import type { Notes } from '../common/findings/notes.js';
import { ancestorsOf, byPath } from '../common/paths.js';
import { grouped } from '../common/words.js';
import { isSafePath } from './unfit-names.js';

const MOST_BYTES = 1024 ** 3;

export interface HeldFile {
  path: string;
  data: Buffer;
  mtime: number;
}

export function requireRoomFor(bytes: number): void {
  if (bytes <= MOST_BYTES) return;
  throw new BackriteError(
    ErrorCode.LimitExceeded,
    `The files have at least ${grouped(bytes)} bytes, and \`inMemory\` holds at most 1 GiB. ` +
      'Choose fewer with `include` or `exclude`, or restore them with `to`.',
  );
}

export class HeldFiles implements Sink {
  readonly counts = { files: 0, folders: 0, symlinks: 0, bytes: 0, unchanged: 0 };
  private readonly files = new Map<string, HeldFile>();
  private readonly folders = new Set<string>();
  /** The folders that have anything in them, lost or not. */
  private readonly parents = new Set<string>();

  constructor(private readonly notes: Notes) {}

  open(entry: Entry): FileSink | undefined {
    const { path, type, target } = entry;
    if (!isSafePath(path)) return this.report(path, 'skipped', 'its path would lead out of a folder');
    this.noteParents(path);
    if (type === 'file') return this.start(entry);
    if (type === 'folder') this.folders.add(path);
    else this.report(path, 'skipped', `it is a symlink to ${target}, and \`contents\` holds only files`);
    return undefined;
  }

  lose(path: string | null, reason: string): void {
    if (path !== null) this.noteParents(path);
    this.report(path, 'lost', reason);
  }

  /** The files in path order. Reports what they cannot stand for. */
  finish(): HeldFile[] {
    for (const path of this.folders) {
      if (!this.parents.has(path))
        this.report(path, 'skipped', 'it is an empty folder, and `contents` holds only files');
    }
    const implied = new Set([...this.files.keys()].flatMap((path) => [...ancestorsOf(path)]));
    for (const path of implied) {
      const namesake = this.files.get(path);
      if (!namesake) continue;
      this.report(path, 'kept', 'a folder has its name');
      this.files.delete(path);
      this.counts.bytes -= namesake.data.length;
    }
    this.counts.files = this.files.size;
    this.counts.folders = implied.size;
    return [...this.files.values()].sort(byPath);
  }

  private start({ path, size, mtime }: Entry): FileSink {
    requireRoomFor(this.counts.bytes + size);
    const data = Buffer.alloc(size);
    let length = 0;
    return {
      write(part, position) {
        data.subarray(position).set(part.subarray(0, Math.max(0, size - position)));
        length += part.length;
      },
      finish: () => {
        if (length === size) this.keep({ path, data, mtime });
        else this.lose(path, 'it does not have the size that is listed for it');
      },
      fail: (reason) => this.lose(path, reason),
    };
  }

  private keep(file: HeldFile): void {
    const earlier = this.files.get(file.path);
    if (earlier?.data.equals(file.data)) this.counts.unchanged++;
    else if (earlier) this.report(file.path, 'kept', 'a different file has its path');
    else {
      this.files.set(file.path, file);
      this.counts.bytes += file.data.length;
    }
  }

  private noteParents(path: string): void {
    for (const folder of ancestorsOf(path)) this.parents.add(folder);
  }

  private report(path: string | null, kind: Problem['kind'], reason: string): undefined {
    this.notes.problem({ path, kind, reason });
  }
}
