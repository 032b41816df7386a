// Deleted files for `list` and `restore`. They are guesses, so they stay out of every field and folder of live files.
import { join } from 'node:path';
import { invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { attributeLetters } from '../fat/directory.js';
import { HeldFiles } from '../files/held-files.js';
import { fold } from '../files/host.js';
import { SafeWriter } from '../files/safe-writer.js';
import type { Selection } from '../files/selection.js';
import { Job } from '../job/job.js';
import { DeletedFiles, type DeletedItem } from '../layouts/disk/deleted.js';
import { layoutNamed } from '../layouts/registry.js';
import type { DeletedFile } from '../reports/rows.js';
import type { OpenSet } from '../sets/open-set.js';
import { isoTime } from '../sets/summary.js';
import { savedPath } from './survey/saved-path.js';

const FOLDER = 'deleted';

export class Guesses {
  private constructor(
    private readonly set: OpenSet,
    readonly files: DeletedFiles,
    readonly chosen: DeletedItem[],
    /** Of all that can be given, so that a mask changes no name. */
    readonly paths: string[],
  ) {}

  static async of(set: OpenSet, selection: Selection | undefined, job: Job): Promise<Guesses> {
    if (!layoutNamed(set.head.layout).isOrdinary) {
      const advice = `To read the disks of a set as ordinary ones, set ${option('layout')} to disk.`;
      throw invalidOption(`${option('deleted')} is for ordinary disks. ${advice}`);
    }
    const files = new DeletedFiles(set.diskSource, job.checkpoint);
    const all = await files.list();
    const paths = all.filter(({ whyGone }) => whyGone === undefined).map(({ path }) => path);
    return new Guesses(set, files, selection?.choose(all) ?? all, paths);
  }

  get given(): DeletedItem[] {
    return this.chosen.filter(({ whyGone }) => whyGone === undefined);
  }

  rows(): DeletedFile[] {
    return this.chosen.map((item) => ({
      path: item.path,
      size: item.size,
      mtime: isoTime(item.mtime),
      attributes: attributeLetters(item),
      disk: item.disks[0],
      image: this.set.diskSource.locate(item.disks[0]) ?? null,
      state: item.whyGone === undefined ? 'guessed' : 'gone',
      reason: item.whyGone ?? null,
    }));
  }

  async hold(job: Job): Promise<DeletedFile[]> {
    const held = new HeldFiles(job);
    await this.files.extract(this.chosen, held);
    const contents = new Map(held.finish().map(({ path, data }) => [path, data]));
    return this.rows().map((row) => (row.state === 'guessed' ? { ...row, data: contents.get(row.path) } : row));
  }

  /** Into a folder below `to` whose name no live file has. Nothing there is ever overwritten. */
  async save(to: string, touch: boolean, job: Job): Promise<DeletedFile[]> {
    const { entries } = await this.set.archive.list();
    const taken = new Set(entries.map(({ path }) => fold(path)));
    let folder = FOLDER;
    for (let number = 2; taken.has(fold(folder)); number++) folder = `${FOLDER} (${number})`;
    const notes = new Job({});
    const placeOf = await this.write(join(to, folder), { touch, reading: this.set.paths }, notes);
    for (const problem of notes.problems) job.problem({ ...problem, path: `${folder}/${problem.path}` });
    return this.rows().map((row) => {
      const place = row.state === 'guessed' ? placeOf(row.path) : undefined;
      return place === undefined ? row : { ...row, savedAs: `${folder}/${place}` };
    });
  }

  /** Gives where each file has gone below `root`, if it could be saved. */
  async write(
    root: string,
    more: { touch?: boolean; reading?: string[]; rootDraftIn?: string },
    notes: Job,
  ): Promise<(path: string) => string | undefined> {
    if (this.given.length === 0) return () => undefined;
    const rules = { overwrite: 'never', touch: false, keepPartial: false, hidesNewFolders: true } as const;
    const writer = new SafeWriter(root, { ...rules, ...more, renameAmong: this.paths, notes });
    let isComplete = false;
    try {
      await this.files.extract(this.chosen, writer);
      writer.flush();
      isComplete = true;
    } finally {
      writer.close(isComplete);
    }
    const renamed = new Map(writer.destination.renamed.map(({ path, to }) => [path, to]));
    const failed = new Set(notes.problems.map(({ path }) => path));
    return (path) => (failed.has(path) ? undefined : savedPath(path, renamed));
  }
}
