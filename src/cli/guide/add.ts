// The questions before files are put on one image.
import { existsSync } from 'node:fs';
import { BackriteError } from '../../common/errors.js';
import { count } from '../../common/words.js';
import { type AddResult, DoesNotFit } from '../../engine/add.js';
import { statOrNothing } from '../../files/host.js';
import { byteSize, describeFiles } from '../text.js';
import { unfitAsImage, unfitToRead } from './folders.js';
import { type GuidedCommand, resultOrError } from './plan.js';
import { askPath, askSize, choose, confirm, say } from './prompts.js';

const USUAL_IMAGE = 'floppy.img';

async function askSource(): Promise<string[]> {
  const source = await askPath('Which file or folder goes on the disk?', undefined, unfitToRead);
  if (!statOrNothing(source)?.isDirectory()) return [source];
  return choose('How should it lie there?', [
    [['--from', source], 'Its contents, at the top of the disk'],
    [[source], 'As a folder'],
  ]);
}

async function askOverwrite({ problems }: AddResult): Promise<string[]> {
  const kept = problems.filter(({ kind }) => kind === 'kept');
  if (kept.length === 0) return [];
  say('warn', `The disk has something else under ${count(kept.length, 'name')}. The first is ${kept[0].path}.`);
  return choose('What should happen to a file there that differs?', [
    [[], 'Keep it'],
    [['--overwrite', 'always'], 'Replace it'],
  ]);
}

export async function planAdd(): Promise<GuidedCommand> {
  const source = await askSource();
  for (let usual: string | undefined = USUAL_IMAGE; ; usual = undefined) {
    const image = await askPath('Which image? It is made if there is none.', usual, unfitAsImage);
    const size = existsSync(image) ? [] : ['--size', String(await askSize('What size is the disk?'))];
    const words = ['add', image, ...source, ...size];
    let trial = await resultOrError<AddResult>([...words, '--dry-run']);
    const overwrite = trial instanceof BackriteError ? [] : await askOverwrite(trial);
    words.push(...overwrite);
    // What takes the place of a file may not fit.
    if (overwrite.length > 0) trial = await resultOrError<AddResult>([...words, '--dry-run']);
    if (trial instanceof BackriteError) {
      const advice =
        trial instanceof DoesNotFit ? ' Choose another image, or leave and back up onto several disks.' : '';
      say('error', trial.message + advice);
      continue;
    }
    say('info', `${describeFiles(trial)} will go on the disk, and leave ${byteSize(trial.freeBytes)} free.`);
    return (await confirm('Write the image?', true)) ? { words, doing: 'Adding' } : { words };
  }
}
