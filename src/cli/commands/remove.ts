import { count, grouped } from '../../common/words.js';
import { remove, type RemoveResult } from '../../engine/remove.js';
import { defineCommand } from '../command.js';
import { CODEPAGE_FLAG, toggle, under } from '../flags.js';
import { refusePipe } from '../slips.js';

function describe({ image, dryRun, removed, files, folders, freeBytes }: RemoveResult): string[] {
  const counts = [...(files > 0 ? [count(files, 'file')] : []), ...(folders > 0 ? [count(folders, 'folder')] : [])];
  const what = `${counts.join(' and ')} from ${image}`;
  if (dryRun) return [...removed, `Would remove ${what}. Nothing was written.`];
  return [`Removed ${what}`, `Free on the disk: ${grouped(freeBytes)} bytes.`];
}

export const removeCommand = defineCommand({
  name: 'remove',
  operands: 'IMAGE PATH...',
  summary: 'Delete files and folders from one image',
  flags: under('What goes', {
    recursive: { ...toggle('Also folders that have contents'), alias: 'r' },
    force: toggle('Also read-only and system files in a mask or a folder'),
    'dry-run': toggle('List what would go, and write nothing'),
    ...CODEPAGE_FLAG,
  }),
  examples: [
    ['remove game.img "SAVES/*.DAT"', 'what a mask matches in one folder'],
    ['remove game.img DEMO --recursive', 'a folder and all that it holds'],
  ],
  brief: true,
  async run([image, ...paths], args, { job }) {
    refusePipe(image);
    const result = await remove({ ...args, ...job, image, paths });
    return { result, lines: describe(result), isAnswer: args.dryRun };
  },
});
