// Where a chain stood at a given time.
import { localTime } from '../common/display.js';
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import type { Notes } from '../common/findings/notes.js';
import { command, option } from '../common/option-names.js';
import { headOfDisks, setName } from './identity.js';
import type { FoundSet } from './input.js';
import { isoTime } from './summary.js';

/** The time of a reproducible set, unless SOURCE_DATE_EPOCH gives another. */
export const DOS_EPOCH = Date.UTC(1980, 0, 1) / 1000;

function timeOf({ disks }: FoundSet): number {
  const head = headOfDisks(disks);
  if (head.created !== undefined && head.created !== DOS_EPOCH) return head.created;
  const cause = head.created === undefined ? 'has no date' : 'is reproducible, and so has no date';
  throw invalidOption(
    `${disks[0].location} is of ${setName(head)}, which ${cause} for ${option('asOf')} to go by. ` +
      `Leave that out, or pick a set with ${option('set')}; ${command('info')} lists them.`,
  );
}

/** The chain up to the last set that was made by then. Its order decides between sets of the same second. */
export function chainAsOf(chain: FoundSet[], seconds: number, notes: Notes): FoundSet[] {
  const times = chain.map(timeOf);
  const length = times.findLastIndex((time) => time <= seconds) + 1;
  if (length === 0) {
    const [asked, first] = [seconds, times[0]].map((time) => localTime(isoTime(time)));
    const message = `No set had been made by ${asked}: the first is of ${first}. Give ${option('asOf')} a later date.`;
    throw new BackriteError(ErrorCode.NoFilesMatch, message);
  }
  const early = chain.find((_, at) => at < length && times[at] > seconds);
  if (early) notes.warn('dates-out-of-order', early.disks[0].location);
  return chain.slice(0, length);
}
