// Makes a row of each file on its way out of a disk or a set.
import { createHash } from 'node:crypto';
import type { Entry, FileSink, Problem, Sink } from '../../common/entry.js';
import { attributeLetters } from '../../fat/directory.js';
import type { ListedEntry } from '../../layouts/layout.js';
import type { SurveyFile } from '../../reports/rows.js';
import { isoTime } from '../../sets/summary.js';

interface Source {
  folder: string;
  isProved: boolean;
  listed: ListedEntry[];
  /** Those of some disks, or of all. */
  imagesOf(disks?: number[]): string[];
}

export class FileRows implements Sink {
  readonly rows = new Map<string, SurveyFile>();
  private readonly listed: Map<string, ListedEntry>;

  /** `next` reports what is lost. It need not want a file's contents. */
  constructor(
    private readonly source: Source,
    private readonly next: Sink,
  ) {
    this.listed = new Map(source.listed.map((entry) => [entry.path, entry]));
  }

  open(entry: Entry): FileSink | undefined {
    const file = this.next.open(entry);
    if (entry.type === 'folder') return undefined;
    const row = this.addRow(entry.path, entry);
    if (entry.type === 'symlink') return undefined;
    const hash = createHash('sha256');
    return {
      write(data, position) {
        hash.update(data);
        file?.write(data, position);
      },
      finish() {
        row.sha256 = hash.digest('hex');
        file?.finish();
      },
      fail: (reason) => (file ? file.fail(reason) : this.lose(entry.path, reason)),
    };
  }

  lose(path: string | null, reason: string): void {
    this.next.lose(path, reason);
  }

  note({ path, kind, reason }: Problem): void {
    if (path === null || this.listed.get(path)?.type === 'folder') return;
    const row = this.rows.get(path) ?? this.addRow(path, this.listed.get(path));
    Object.assign(row, { note: reason, savedAs: null });
    if (kind === 'lost') Object.assign(row, { state: 'lost', sha256: null });
  }

  private addRow(path: string, entry?: Entry): SurveyFile {
    const { folder, isProved } = this.source;
    const row: SurveyFile = {
      folder,
      path,
      images: this.source.imagesOf(this.listed.get(path)?.disks),
      size: entry?.size ?? 0,
      mtime: entry ? isoTime(entry.mtime) : null,
      attributes: entry ? attributeLetters(entry) : '',
      sha256: null,
      state: isProved ? 'proved' : 'unproved',
      note: null,
      savedAs: null,
      origin: 'file',
    };
    this.rows.set(path, row);
    return row;
  }
}
