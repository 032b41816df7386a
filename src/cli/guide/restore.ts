// The questions before a restore.
import { autocompleteMultiselect, password } from '@clack/prompts';
import { totalsOf } from '../../common/entry.js';
import { BackriteError, ErrorCode, hasCode } from '../../common/errors.js';
import { ancestorsOf } from '../../common/paths.js';
import { count } from '../../common/words.js';
import type { SetInfo } from '../../engine/info.js';
import { list, type ListEntry, type ListResult } from '../../engine/list.js';
import { flagWords } from '../flag-words.js';
import { byteSize, endOf, isSet, printable } from '../text.js';
import { holdsAnything, unfitToRead, unfitToWrite } from './folders.js';
import { type GuidedCommand, resultOf, resultOrError } from './plan.js';
import { answerTo, askPath, askText, choose, lineWidth, say } from './prompts.js';
import { askSets, type ChosenSets, wordsOf } from './sets.js';

const USUAL_DESTINATION = 'restored';

// Picking files and folders out of a set, which may hold many thousands.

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
async function pickMasks(entries: ListEntry[]): Promise<string[]> {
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

// Getting the key of an encrypted set, once, for both the picker and the restore.

/** Only opening a set tells: the library asks for a passphrase if one would open it. */
async function takesPassphrase({ images, set }: ChosenSets): Promise<boolean> {
  let wasAsked = false;
  const passphrase = (): Promise<string> => {
    wasAsked = true;
    return Promise.reject(new Error('There is no passphrase yet.'));
  };
  await list({ images, set, passphrase }).catch(() => {});
  return wasAsked;
}

async function askPassphrase(isFirstTry: boolean): Promise<string[]> {
  if (isFirstTry && process.env.BACKRITE_PASSPHRASE) return [];
  const validate = (typed?: string): string | undefined => (typed ? undefined : 'It cannot be empty.');
  // The commands that this process runs find it there, and it stays out of the words that are printed.
  process.env.BACKRITE_PASSPHRASE = await answerTo<string>(password({ message: 'What is its passphrase?', validate }));
  return [];
}

async function askIdentity(): Promise<string[]> {
  return ['--identity', await askPath('Which file holds its age secret key?', undefined, unfitToRead)];
}

/** Asks until the set opens, and gives the words that open it. */
async function unlock(chain: ChosenSets): Promise<string[]> {
  const ask = (await takesPassphrase(chain)) ? askPassphrase : askIdentity;
  for (let isFirstTry = true; ; isFirstTry = false) {
    const keyWords = await ask(isFirstTry);
    const result = await resultOrError<ListResult>(['list', ...wordsOf(chain), ...keyWords]);
    if (!(result instanceof BackriteError)) return keyWords;
    say('error', result.message);
  }
}

function lacksDisks(set: SetInfo): boolean {
  const parityAtHand = set.disks.filter((disk) => disk.parity).length;
  return isSet(set) && (set.dataDisks === null || set.missingDisks.length > parityAtHand);
}

async function askMask(listWords: string[]): Promise<string[]> {
  for (;;) {
    const words = flagWords({ include: await askText('Which mask?', '*.TXT') });
    try {
      const { entries } = await resultOf<ListResult>([...listWords, ...words]);
      say('info', `It matches ${count(totalsOf(entries).files, 'file')}.`);
      return words;
    } catch (error) {
      if (!hasCode(error, ErrorCode.NoFilesMatch)) throw error;
      say('error', 'No files match. Try another.');
    }
  }
}

async function askSelection(listWords: string[]): Promise<string[]> {
  const way = await choose('What do you want back?', [
    ['all', 'Everything'],
    ['pick', 'Files that I pick from a list'],
    ['mask', 'Files that match a mask', 'such as *.TXT'],
  ]);
  if (way === 'all') return [];
  if (way === 'mask') return askMask(listWords);
  const { entries } = await resultOf<ListResult>(listWords);
  if (entries.length > 0) return flagWords({ include: await pickMasks(entries) });
  say('warn', 'These disks list no files to pick from.');
  return askSelection(listWords);
}

async function askDestination(): Promise<string[]> {
  const to = await askPath('Which folder should the files go to?', USUAL_DESTINATION, unfitToWrite);
  if (!holdsAnything(to)) return ['--to', to];
  const overwrite = await choose('That folder is not empty. What if a file there differs?', [
    [[], 'Keep it, and tell me'],
    [['--overwrite', 'newer'], 'Replace it if the backup is newer'],
    [['--overwrite', 'always'], 'Replace it'],
  ]);
  return ['--to', to, ...overwrite];
}

export async function planRestore(): Promise<GuidedCommand> {
  const chain = await askSets({ asChain: true });
  const isPartial = chain.sets.some(lacksDisks);
  if (isPartial) say('warn', 'Disks are missing. Only the files that are whole on the others can be restored.');
  const keyWords = chain.sets.some((set) => set.encrypted) ? await unlock(chain) : [];
  const opening = [...wordsOf(chain), ...keyWords];
  const selection = await askSelection(['list', ...opening]);
  const words = ['restore', ...opening, ...selection, ...(isPartial ? ['--salvage'] : []), ...(await askDestination())];
  return { words, doing: 'Restoring' };
}
