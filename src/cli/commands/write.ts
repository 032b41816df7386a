import { write, type WriteOptions } from '../../engine/write.js';
import { defineCommand } from '../command.js';
import { text, toggle, under } from '../flags.js';
import { DRIVE_FLAGS, jobOf, READ_FLAGS } from '../disk-flags.js';
import { describeDisks } from '../text.js';

export const writeCommand = defineCommand({
  name: 'write',
  operands: 'IMAGE...|DIR',
  summary: 'Put a finished set on real disks, one after another',
  flags: {
    ...under('The drive', {
      ...DRIVE_FLAGS,
      drive: text(`${DRIVE_FLAGS.drive.describe} (required)`),
      erase: toggle('Overwrite disks that hold files without asking'),
    }),
    ...under('Reading the images', READ_FLAGS),
  },
  examples: [
    ['write images --drive /dev/fd0', 'every disk of the set'],
    ['write images/disk003.img --drive /dev/fd0', 'one disk again'],
  ],
  async run(images, args, context) {
    const result = await write({ ...args, ...jobOf(args, context), images } as WriteOptions);
    return { result, lines: [`Wrote ${describeDisks(result.disks)} in ${args.drive}, and read each back.`] };
  },
});
