// Opens the set or chain that a reading command is about.
import type { Notes } from '../common/findings/notes.js';
import { invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { Job } from '../job/job.js';
import type { Archive, DiskSource } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import { openSources, type ReadRules, type SourceOptions } from '../media/open-source.js';
import { headOf } from '../sets/identity.js';
import type { OpenSet, SetSource } from '../sets/open-set.js';
import { parseEndDate } from './dates.js';
import type { AsOfOptions, KeyOptions } from './options.js';

type OpenOptions = SourceOptions & KeyOptions;

/** For commands that write nothing, and so need not mind the order. */
export const LENIENT: ReadRules = { repeats: true };

/** The rule that the option `asOf` stands for. */
export function asOfRule({ asOf, drive }: AsOfOptions & SourceOptions): Pick<ReadRules, 'asOf'> {
  if (asOf === undefined) return {};
  if (drive === undefined) return { asOf: parseEndDate(asOf) };
  throw invalidOption(`${option('asOf')} picks from a chain of images, and a drive gives one set. Leave it out.`);
}

export function openArchive(diskSource: DiskSource, options: OpenOptions, job: Job, notes: Notes = job): Archive {
  const { codepage, passphrase, identities = [], join = false } = options;
  const layout = layoutNamed(headOf(diskSource.identities).layout);
  if (join && !layout.isOrdinary) {
    throw invalidOption(`${option('join')} is for ordinary disks: a set joins its own pieces.`);
  }
  const keys = { passphrase, identities };
  return layout.open(diskSource, { notes, codepage, join, keys, checkpoint: job.checkpoint });
}

export function openSet(source: SetSource, options: OpenOptions, job: Job): OpenSet {
  const { diskSource } = source;
  return { ...source, head: headOf(diskSource.identities), archive: openArchive(diskSource, options, job) };
}

/** Runs `work` on the sets, oldest first. */
export async function withSets<T>(
  options: OpenOptions,
  rules: ReadRules,
  job: Job,
  work: (sets: OpenSet[]) => Promise<T>,
): Promise<T> {
  const sources = await openSources(options, rules, job);
  try {
    return await work(sources.sets.map((source) => openSet(source, options, job)));
  } finally {
    await sources.close();
  }
}
