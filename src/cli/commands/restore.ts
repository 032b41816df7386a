import { count } from '../../common/words.js';
import { restore, type RestoreOptions } from '../../engine/restore.js';
import { CODEPAGE_FLAG, defineCommand, SELECT_FLAGS, text, toggle } from '../command.js';
import { DRIVE_FLAGS, jobOf } from '../drive-flags.js';
import { KEY_FLAGS, keysOf } from '../keys.js';
import { byteSize } from '../text.js';

export const JOIN_FLAG = { join: toggle('On ordinary disks, join pieces named BIG.001, BIG.002…') };

export const restoreCommand = defineCommand({
  name: 'restore',
  operands: 'IMAGE...|DIR',
  summary: 'Restore a set, a chain of sets, or any FAT12 image',
  flags: {
    to: text('Folder to restore to (default .)'),
    ...SELECT_FLAGS,
    overwrite: text('Replace files that differ: never, newer or always (default never)'),
    'any-order': toggle('Sort the images by what the disks say'),
    touch: toggle('Give files the time of the restore'),
    salvage: toggle('Take whatever disks there are, and restore every file that is whole'),
    'keep-partial': toggle('Write what is left of a damaged file, as NAME.partial'),
    ...JOIN_FLAG,
    ...KEY_FLAGS,
    ...DRIVE_FLAGS,
    ...CODEPAGE_FLAG,
  },
  examples: [
    ['restore images --to out', 'everything'],
    ['restore images --include "*.TXT" --to out', 'some files, from only the disks that hold them'],
    ['restore full monday tuesday --to out', 'the tree as it was at the last backup'],
    ['restore read1 read2 --salvage --to out', 'the best of two reads of damaged disks'],
  ],
  async run(images, args, context) {
    const result = await restore({
      ...args,
      ...jobOf(args, context),
      ...keysOf(args, context, 'existing'),
      images,
      overwrite: args.overwrite as RestoreOptions['overwrite'],
    });
    const lines = [
      `Restored ${count(result.files + result.symlinks, 'file')} (${byteSize(result.bytes)}) to ${result.to}`,
    ];
    if (result.unchanged > 0) lines.push(`Already there and the same: ${count(result.unchanged, 'file')}.`);
    return { result, lines };
  },
});
