// The questions before a folder of old images is rescued.
import { unfitToRead, unfitToWrite } from './folders.js';
import type { GuidedCommand } from './plan.js';
import { askPath, askText, choose, confirm } from './prompts.js';
import { flagWords } from '../flag-words.js';

export async function planRescue(): Promise<GuidedCommand> {
  const folder = await askPath('Which folder holds the images? Its subfolders are searched too.', '.', unfitToRead);
  const job = await choose('What do you want of them?', [
    ['save', 'Save all their files', 'with a page to search them'],
    ['look', 'See what is there'],
    ['find', 'Find some files'],
  ]);
  if (job === 'save') {
    const to = await askPath('Which folder should the files go to?', 'saved', unfitToWrite);
    const unpack = await confirm('Also unpack what is packed, such as ZIP, ARJ and SETUP.EX_?', true);
    return { words: ['rescue', folder, '--to', to, ...(unpack ? ['--unpack'] : [])], doing: 'Rescuing' };
  }
  const mask = job === 'find' ? flagWords({ include: await askText('Which mask?', '*.WK1') }) : [];
  return { words: ['survey', folder, ...mask], doing: 'Looking' };
}
