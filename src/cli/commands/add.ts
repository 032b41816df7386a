import { extname } from 'node:path';
import { count, grouped } from '../../common/words.js';
import { add, type AddResult, DoesNotFit } from '../../engine/add.js';
import { defineCommand } from '../command.js';
import { flagWords, pathWords } from '../flag-words.js';
import { CODEPAGE_FLAG, DISK_SHAPE_FLAGS, OVERWRITE_FLAG, SELECT_FLAGS } from '../flags.js';
import { sizeFlag, text, toggle, under, word } from '../flags.js';
import { commandLine } from '../../common/shell.js';
import { refusePipe } from '../slips.js';
import { describeFiles } from '../text.js';

const ATTRIBUTES: string[] = ['read-only', 'hidden', 'system', 'none'];

function describe(result: AddResult, { boot, label }: { boot?: string; label?: string }): string[] {
  const { image, created, dryRun, files, folders, replaced, unchanged, size, freeBytes } = result;
  const stored = files === 0 && folders > 0 ? count(folders, 'folder') : describeFiles(result);
  const extras = [...(boot ? ['the boot code'] : []), ...(label ? ['the label'] : [])];
  const what = (files + folders === 0 && extras.length > 0 ? extras : [stored, ...extras])
    .join(', ')
    .replace(/, (?!.*, )/, ' and ');
  const where = created ? `${image}, a new ${size}K image` : image;
  const lines = [dryRun ? `${what} would fit on ${where}. Nothing was written.` : `Added ${what} to ${where}`];
  if (replaced > 0) lines.push(`In place of another version: ${count(replaced, 'file')}.`);
  if (unchanged > 0) lines.push(`Already there and the same: ${count(unchanged, 'file')}.`);
  return [...lines, `Free on the disk: ${grouped(freeBytes)} bytes.`];
}

export const addCommand = defineCommand({
  name: 'add',
  operands: 'IMAGE SOURCE...',
  summary: 'Copy files onto one image, and make it if there is none',
  flags: {
    ...under('The files on the disk', {
      into: word('Folder on the disk, made if need be (default: the root)'),
      as: word('Name on the disk, for a single file'),
      attributes: word('Any of read-only,hidden,system for each file, or none', ATTRIBUTES),
      ...OVERWRITE_FLAG,
    }),
    ...under('The image', {
      size: sizeFlag('Size of a new image'),
      ...DISK_SHAPE_FLAGS,
      'dry-run': toggle('Say whether the files fit, and write nothing'),
      ...CODEPAGE_FLAG,
    }),
    ...under('Choosing files', {
      from: text('Folder that sources count from; with none, its contents are added'),
      ...SELECT_FLAGS,
    }),
  },
  examples: [
    ['add game.img GAME.EXE levels', 'a file and a folder'],
    ['add game.img --from game --size 720K', 'the contents of game, onto a new 720K image'],
    ['add os.img STAGE2.BIN KERNEL.BIN --boot boot.bin', 'a disk that boots, with its files in this order'],
    ['add boot.img CONFIG.SYS --overwrite always', 'a new version of a file on a boot disk'],
  ],
  brief: true,
  async run([image, ...sources], args, { job }) {
    refusePipe(image);
    const result = await add({ ...args, ...job, image, sources });
    return { result, lines: describe(result, args), isAnswer: args.dryRun };
  },
  hint(error, [image, ...sources], { from, include, exclude, filesFrom, codepage }) {
    if (!(error instanceof DoesNotFit)) return undefined;
    const to = `${image.slice(0, image.length - extname(image).length)}-disks`;
    const flags = flagWords({ from, include, exclude, filesFrom, codepage, layout: 'plain', size: error.size, to });
    const words = ['backrite', 'backup', ...pathWords(sources), ...flags];
    return `To span them over several disks: ${commandLine(words)}`;
  },
});
