// Looks at new images as a restore will, because the other files of their folder have a say in that.
import { basename } from 'node:path';
import { BackriteError } from '../../common/errors.js';
import { Notes } from '../../common/findings/notes.js';
import { Job } from '../../job/job.js';
import { choose } from '../../sets/choose.js';
import { collect, type Collection, isRaw } from '../../sets/collection.js';
import { headOfDisks } from '../../sets/identity.js';
import { type Input, isFound } from '../../sets/input.js';
import { find } from './find.js';
import { visibleNames } from './image-folder.js';

/** Too late to be stopped: the images are in place. */
const inputsAt = async (path: string): Promise<Input[]> => (await find([path], new Job({}), {})).inputs;

/** They were written raw and whole, so only a mapfile can make them seem otherwise. */
function reportMapped(written: Input[], job: Job): boolean {
  const mapped = written.filter(({ container, kind }) => container !== undefined || kind === 'unreadable');
  for (const input of mapped) {
    const isSpoilt = input.error !== undefined || input.load().unreadable.length > 0;
    if (isSpoilt) job.loseTo(input.location, { code: 'stale-mapfile' });
    else job.warn('stale-mapfile', input.location);
  }
  return mapped.length > 0;
}

function tryToChoose(collection: Collection, set?: string): { refusal?: string; problem?: string } {
  const notes = new Notes();
  try {
    choose(collection, { set }, notes);
    return { problem: notes.problems.at(0)?.reason };
  } catch (error) {
    if (error instanceof BackriteError) return { refusal: error.message };
    throw error;
  }
}

export async function readBackImage(path: string, job: Job): Promise<void> {
  reportMapped(await inputsAt(path), job);
}

/** `paths` are the new images in `folder`. */
export async function readBack(folder: string, paths: string[], isWholeSet: boolean, job: Job): Promise<void> {
  const names = new Set(paths.map((path) => basename(path)));
  if (visibleNames(folder).length === names.size) return;
  const inputs = await inputsAt(folder);
  const written = inputs.filter(({ file = '' }) => names.has(basename(file)));
  const disks = written.filter(isFound);
  if (reportMapped(written, job) || !isWholeSet || disks.length === 0) return;

  const collection = collect(inputs);
  const { setId, setName } = headOfDisks(disks);
  const handle = setId ?? basename(disks[0].location);
  const cause = tryToChoose(collection, handle).refusal;
  if (cause) return job.loseTo(folder, { code: 'restore-will-fail', data: { cause } });

  // Whoever keeps several sets in a folder expects to name one.
  const isOneOfMany = collection.sets.filter((set) => set.disks.some(isRaw)).length > 1;
  const { refusal, problem } = tryToChoose(collection, isOneOfMany ? (setName ?? handle) : undefined);
  if (refusal && !isOneOfMany) job.warn('restore-needs-set', folder, { set: handle });
  if (problem) job.warn('restore-will-complain', folder, { problem });
}
