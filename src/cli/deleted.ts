// What the commands say of deleted files.
import { count, grouped } from '../common/words.js';
import type { DeletedCounts, DeletedFile } from '../reports/rows.js';
import { localTime, longTable } from './text.js';

const WHY_A_GUESS = 'DOS forgets where a deleted file lay, so check each one.';

export function countsOf(files: DeletedFile[]): DeletedCounts {
  const guessed = files.filter(({ state }) => state === 'guessed').length;
  return { guessed, gone: files.length - guessed };
}

/** `fate` is what has become of the guesses, or can. */
export function deletedSummary({ guessed, gone }: DeletedCounts, fate: string): string {
  if (guessed + gone === 0) return 'No deleted files.';
  const all = count(guessed + gone, 'deleted file');
  if (guessed === 0) return `${all}: none can be recovered.`;
  return `${all}: ${grouped(guessed)} ${fate}${gone > 0 ? `, ${grouped(gone)} gone` : ''}. ${WHY_A_GUESS}`;
}

/** For a run without the flag. */
export function deletedHint({ guessed, gone }: DeletedCounts): string[] {
  if (guessed + gone === 0) return [];
  const all = count(guessed + gone, 'deleted file');
  if (guessed === 0) return [`${all}: none can be recovered. --deleted says why.`];
  return [`${all}: ${grouped(guessed)} may be recovered with --deleted.`];
}

export function deletedTable(files: DeletedFile[]): Iterable<string> {
  function* rows(): Generator<string[]> {
    yield ['size', 'time', 'disk', 'deleted', 'name'];
    for (const { size, mtime, disk, state, path, reason } of files) {
      yield [grouped(size), localTime(mtime), `${disk}`, state, reason === null ? path : `${path}: ${reason}`];
    }
  }
  return files.length === 0 ? [] : longTable(rows, [0]);
}
