// The questions before blank images are made, or files are taken off an image.
import { BackriteError } from '../../common/errors.js';
import { count, someOf } from '../../common/words.js';
import type { FormatResult } from '../../engine/format.js';
import type { RemoveResult } from '../../engine/remove.js';
import { unfitAsImage, unfitToRead } from './folders.js';
import { type GuidedCommand, resultOrError } from './plan.js';
import { askPath, askSize, askText, confirm, say } from './prompts.js';

export async function planFormat(): Promise<GuidedCommand> {
  const size = String(await askSize('What size are the disks?'));
  for (;;) {
    const image = await askPath('What is the first image called? Its digits count up.', 'blank01.img', unfitAsImage);
    const words = ['format', image, `--count=${await askText('How many?', '1')}`, '--size', size];
    const trial = await resultOrError<FormatResult>([...words, '--dry-run']);
    if (trial instanceof BackriteError) say('error', trial.message);
    else {
      const isWanted = await confirm(`Make ${count(trial.disks.length, 'blank image')}?`, true);
      return isWanted ? { words, doing: 'Formatting' } : { words };
    }
  }
}

export async function planRemove(): Promise<GuidedCommand> {
  for (let image: string | undefined; ;) {
    image = await askPath('Which image?', image, unfitToRead);
    const path = await askText('Which file, folder or mask on it?', 'SAVES/*.DAT');
    const words = ['remove', image, path.startsWith('-') ? `./${path}` : path];
    const trial = await resultOrError<RemoveResult>([...words, '--recursive', '--dry-run']);
    if (trial instanceof BackriteError) say('error', trial.message);
    else {
      if (trial.folders > 0) words.push('--recursive');
      say('info', `This removes ${someOf(trial.removed)}.`);
      return (await confirm('Remove them?', false)) ? { words, doing: 'Removing' } : { words };
    }
  }
}
