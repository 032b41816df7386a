// Picking files and folders out of a set, which may hold many thousands.
import { autocompleteMultiselect } from '@clack/prompts';
import { ancestorsOf } from '../../common/paths.js';
import type { ListEntry } from '../../engine/list.js';
import { byteSize, endOf, printable } from '../text.js';
import { answerTo, lineWidth } from './prompts.js';

const VISIBLE_ROWS = 10;
/** Room in a row for the check box and the size. */
const ROW_EXTRAS = 14;

const shownPath = ({ path, type }: ListEntry): string => printable(path) + (type === 'folder' ? '/' : '');

/** The mask for one entry. A character that a mask or a terminal cannot carry becomes "any character". */
function maskFor({ path, type }: ListEntry): string {
  const safe = [...path].map((character) =>
    character === '\\' || printable(character) !== character ? '?' : character,
  );
  const mask = safe.join('') + (type === 'folder' ? '/' : '');
  // Without a slash it would match at any depth.
  return mask.includes('/') && !mask.startsWith('-') ? mask : `./${mask}`;
}

/** The masks that select what the user picks. */
export async function pickMasks(entries: ListEntry[]): Promise<string[]> {
  const room = lineWidth() - ROW_EXTRAS;
  const searchable = entries.map((entry) => shownPath(entry).toLowerCase());
  const options = entries.map((entry, value) => {
    const label = endOf(shownPath(entry), room);
    return { value, label, hint: entry.type === 'folder' ? 'all in it' : byteSize(entry.size) };
  });
  const indexes = await answerTo<number[]>(
    autocompleteMultiselect({
      message: 'Type to search, and mark files or folders with Tab',
      options,
      maxItems: VISIBLE_ROWS,
      required: true,
      filter: (search, { value }) => searchable[value].includes(search.toLowerCase()),
    }),
  );
  const picked = indexes.map((index) => entries[index]);
  const paths = new Set(picked.map(({ path }) => path));
  return picked.filter(({ path }) => ![...ancestorsOf(path)].some((folder) => paths.has(folder))).map(maskFor);
}
