// The questions before a restore.
import { totalsOf } from '../../common/entry.js';
import { ErrorCode, hasCode } from '../../common/errors.js';
import { count } from '../../common/words.js';
import type { SetInfo } from '../../engine/info.js';
import type { ListResult } from '../../engine/list.js';
import { flagWords } from '../flag-words.js';
import { isSet } from '../set-title.js';
import { holdsAnything, unfitToWrite } from './folders.js';
import { pickMasks } from './picker.js';
import { type GuidedCommand, resultOf } from './plan.js';
import { askPath, askText, choose, say } from './prompts.js';
import { askSets, wordsOf } from './sets.js';
import { unlock } from './unlock.js';

const USUAL_DESTINATION = 'restored';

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
