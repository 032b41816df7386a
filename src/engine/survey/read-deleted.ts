// The deleted files of one ordinary disk: how many there are and, if they are asked for, their rows and their tree.
import { hash } from 'node:crypto';
import type { Selection } from '../../files/selection.js';
import type { Job } from '../../job/job.js';
import type { SavingPlace } from '../../media/rescue-folder.js';
import type { DeletedCounts, SurveyFile } from '../../reports/rows.js';
import type { OpenSet } from '../../sets/open-set.js';
import { Guesses } from '../deleted.js';

export interface DeletedOrder {
  /** Otherwise they are only counted. */
  areWanted: boolean;
  saveTo?: SavingPlace;
}

export interface DeletedRead {
  counts: DeletedCounts;
  files: SurveyFile[];
}

export async function readDeleted(
  set: OpenSet,
  { areWanted, saveTo }: DeletedOrder,
  { folder, images, selection }: { folder: string; images: string[]; selection: Selection },
  found: Job,
): Promise<DeletedRead> {
  // A file that is not given must not make a mask count as met.
  const guesses = await Guesses.of(set, areWanted ? selection : undefined, found);
  const guessed = guesses.given.length;
  const counts = { guessed, gone: guesses.chosen.length - guessed };
  if (!areWanted) return { counts, files: [] };
  const placeOf = saveTo && (await guesses.write(saveTo.location, saveTo, found));
  const files = (await guesses.hold(found)).map(
    ({ path, size, mtime, attributes, state, reason, data }): SurveyFile => {
      const place = data && placeOf?.(path);
      const savedAs = place === undefined ? null : `${saveTo!.shownAs}/${place}`;
      const sha256 = data ? hash('sha256', data) : null;
      const note = reason ?? found.problems.find((problem) => problem.path === path)?.reason ?? null;
      return { folder, path, images, size, mtime, attributes, sha256, state, note, savedAs, origin: 'deleted' };
    },
  );
  return { counts, files };
}
