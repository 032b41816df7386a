// The folder under `unpacked` of one disk or set: gives each file a path of its own, saves it, and makes its row.
import { createHash } from 'node:crypto';
import { extname } from 'node:path/posix';
import type { Member } from '../../archives/archive.js';
import type { Entry } from '../../common/entry.js';
import { ancestorsOf } from '../../common/paths.js';
import { decodeUtf8OrOem } from '../../fat/codepage.js';
import { attributeLetters, keptAttributes, modeOf } from '../../fat/directory.js';
import { fold } from '../../files/host.js';
import { SafeWriter } from '../../files/safe-writer.js';
import { portableName } from '../../files/unfit-names.js';
import { Job } from '../../job/job.js';
import type { SurveyFile } from '../../reports/rows.js';
import { isoTime } from '../../sets/summary.js';
import type { Order } from '../survey/read-holding.js';
import { Allowance } from './allowance.js';

/** A name from an archive, as a path that leads nowhere else and that every host takes. */
export function pathOf(name: Buffer, codepage: number): string {
  const text = decodeUtf8OrOem(name, codepage);
  const steps = text.split(/[/\\]/).filter((step) => step !== '' && step !== '.');
  return steps.map((step) => (step === '..' ? '__' : portableName(step))).join('/') || '_';
}

export class Tree {
  readonly found = new Job({});
  readonly rows: SurveyFile[] = [];
  readonly allowance: Allowance;
  /** All folded. A file's path has the last number that a namesake of it was given. */
  private readonly files = new Map<string, number>();
  private readonly folders = new Set<string>();
  private writer?: SafeWriter;

  constructor(readonly order: Required<Pick<Order, 'saveTo'>> & Order) {
    this.allowance = new Allowance(order.holding.disks.length);
  }

  /** `path`, or for a namesake "README (2).TXT". */
  claim(path: string): string {
    const ending = extname(path);
    let [free, number] = [path, this.files.get(fold(path)) ?? 1];
    while (this.files.has(fold(free)) || this.folders.has(fold(free))) {
      free = `${path.slice(0, path.length - ending.length)} (${++number})${ending}`;
    }
    this.files.set(fold(free), 1).set(fold(path), number);
    for (const folder of ancestorsOf(free)) this.folders.add(fold(folder));
    return free;
  }

  /** For the members of an archive. One that is unpacked itself has taken its own name. */
  folderFor(archive: string): string {
    return this.files.has(fold(archive)) ? `${archive} (unpacked)` : archive;
  }

  /** `remains` are what `keepPartial` keeps of a file that has no data. */
  save(path: string, member: Member & { mtime: number; remains?: Buffer }, images: string[]): void {
    const { size, mtime, attributes, data, remains, failure, hasChecksum } = member;
    const type = member.type === 'folder' ? 'folder' : 'file';
    const mode = type === 'folder' ? 0o755 : modeOf(attributes);
    const entry: Entry = { path, type, size, mode, mtime, attributes: keptAttributes(attributes, path) };
    const { folder, saveTo } = this.order;
    const bytes = data ?? (saveTo.keepPartial ? remains : undefined);
    const file = bytes || type === 'folder' ? this.openWriter().open(entry) : undefined;
    if (type === 'folder') return;
    file?.write(bytes!, 0);
    if (data) file?.finish();
    else if (file) file.fail(failure!);
    else this.found.problem({ path, kind: 'lost', reason: failure! });
    const state = hasChecksum ? 'proved' : 'unproved';
    this.rows.push({
      folder,
      path,
      images,
      size,
      mtime: isoTime(mtime),
      attributes: attributeLetters(entry),
      sha256: data ? createHash('sha256').update(data).digest('hex') : null,
      state: data ? state : 'lost',
      note: null,
      savedAs: data ? `${saveTo.shownAs}/${path}` : null,
      origin: 'unpacked',
    });
  }

  /** Something packed is saved, but not all that is in it. */
  loseFrom(path: string, reason: string): void {
    this.found.problem({ path: null, kind: 'lost', reason: `${path} is not fully unpacked: ${reason}.` });
  }

  /** Gives what is written its name. More may be saved afterwards. */
  settle(isComplete: boolean): void {
    const { writer } = this;
    this.writer = undefined;
    writer?.close(isComplete);
    const reasons = new Map(this.found.problems.map(({ path, reason }) => [path, reason]));
    for (const row of this.rows) {
      if (reasons.has(row.path)) Object.assign(row, { note: reasons.get(row.path), savedAs: null });
    }
  }

  private openWriter(): SafeWriter {
    const { saveTo } = this.order;
    const rules = { overwrite: 'never', touch: false, hidesNewFolders: true, notes: this.found } as const;
    return (this.writer ??= new SafeWriter(saveTo.location, { ...rules, ...saveTo }));
  }
}
