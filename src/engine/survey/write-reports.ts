// The reports of a rescue. They cover all that its folder holds, so also what only an earlier run was given.
import type { RescueFolder } from '../../media/rescue-folder.js';
import { disksCsv, filesCsv } from '../../reports/csv.js';
import { page } from '../../reports/page.js';
import type { Catalogue, SurveyFile } from '../../reports/rows.js';

type Line = { [List in keyof Catalogue]: [List, Catalogue[List][number]] }[keyof Catalogue];

function* linesOf(catalogue: Catalogue): Generator<Line> {
  for (const disk of catalogue.disks) yield ['disks', disk];
  for (const file of catalogue.files) yield ['files', file];
  for (const concern of catalogue.concerns) yield ['concerns', concern];
}

function withEarlierRows(catalogue: Catalogue, saved: RescueFolder): Catalogue {
  const folders = saved.unclaimedFolders;
  if (saved.earlierFolders.length === 0) return catalogue;
  // A run without the flag for deleted or unpacked files leaves those that are saved, and so their rows.
  const treeOf = ({ origin, folder }: SurveyFile): string => `${origin}/${folder}`;
  const trees = new Set(catalogue.files.map(treeOf));
  const stays = (row: SurveyFile): boolean =>
    folders.has(row.folder) || (row.origin !== 'file' && !trees.has(treeOf(row)));
  const all = { disks: [...catalogue.disks], files: [...catalogue.files], concerns: [...catalogue.concerns] };
  const seen = new Set(catalogue.disks.map(({ path }) => path));
  const images = new Set<string>();
  for (const [list, row] of saved.earlierRows<Line>()) {
    // An earlier release wrote no origin.
    if (list === 'files') row.origin ??= 'file';
    if (list === 'files' && stays(row)) all.files.push(row);
    if (list === 'concerns' && images.has(row.image)) all.concerns.push(row);
    if (list === 'disks' && folders.has(row.folder ?? '') && !seen.has(row.path)) {
      all.disks.push(row);
      images.add(row.path);
    }
  }
  return all;
}

export function writeReports(
  catalogue: Catalogue,
  saved: RescueFolder,
): { page: string; disks: string; files: string } {
  const all = withEarlierRows(catalogue, saved);
  saved.keepRows(linesOf(all));
  return {
    disks: saved.writeReport('disks', '.csv', disksCsv(all)),
    files: saved.writeReport('files', '.csv', filesCsv(all)),
    page: saved.writeReport('index', '.html', page(all)),
  };
}
