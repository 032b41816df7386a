import { invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { Outcome } from '../job/job.js';
import type { Catalogue, DeletedCounts, SurveyDisk, SurveyFile } from '../reports/rows.js';
import { runChecked } from './option-keys.js';
import type { SurveyOptions } from './survey/take-stock.js';

export type { SurveyOptions };

export interface SurveyResult extends Outcome {
  /** One for each input. */
  disks: SurveyDisk[];
  files: SurveyFile[];
  /** Of the deleted files. Without `deleted`, all are counted, whatever the masks. */
  deletedCounts: DeletedCounts;
}

export interface RescueOptions extends SurveyOptions {
  to: string;
  /** Also save what is left of a damaged file, as NAME.partial. */
  keepPartial?: boolean;
  /** Also save what is in archives and in the packed files of Microsoft's installers, under `unpacked`. */
  unpack?: boolean;
}

export interface RescueResult extends SurveyResult {
  to: string;
  /** The paths of the page and the two spreadsheets. */
  reports: { page: string; disks: string; files: string };
}

function rowsOf({
  disks,
  files,
  deletedCounts,
}: Catalogue & Pick<SurveyResult, 'deletedCounts'>): Omit<SurveyResult, keyof Outcome> {
  const withoutMap = (row: Catalogue['disks'][number]): SurveyDisk => {
    const disk: SurveyDisk & { map?: unknown } = { ...row };
    delete disk.map;
    return disk;
  };
  return { disks: disks.map(withoutMap), files, deletedCounts };
}

/** Says what lies in folders of images, to any depth, and writes nothing. */
export function survey(given: SurveyOptions): Promise<SurveyResult> {
  return runChecked('survey', given, async (options, job) => {
    const { takeStock } = await import('./survey/take-stock.js');
    return rowsOf(await takeStock(options, job));
  });
}

/** Saves the files of every disk and set that `survey` finds, each into a folder of its own, with reports. */
export function rescue(given: RescueOptions): Promise<RescueResult> {
  return runChecked('rescue', given, async (options, job) => {
    const { to } = options;
    if (!to) throw invalidOption(`Name the folder to save the files in with ${option('to')}.`);
    const { takeStock } = await import('./survey/take-stock.js');
    const { writeReports } = await import('./survey/write-reports.js');
    const { RescueFolder } = await import('../media/rescue-folder.js');
    const saved = new RescueFolder(to);
    try {
      const catalogue = await takeStock(options, job, saved);
      return { to, reports: writeReports(catalogue, saved), ...rowsOf(catalogue) };
    } finally {
      saved.close();
    }
  });
}
