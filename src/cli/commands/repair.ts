import { diskName } from '../../common/words.js';
import { repair } from '../../engine/repair.js';
import { defineCommand } from '../command.js';
import { IMAGE_NAMES_FLAG, text } from '../flags.js';
import { SET_FLAG } from '../disk-flags.js';
import { describeDisks } from '../text.js';

export const repairCommand = defineCommand({
  name: 'repair',
  operands: 'IMAGE...|DIR',
  summary: 'Write a whole, healthy set from a damaged one',
  flags: {
    to: text('Folder for the healthy set (required)'),
    ...IMAGE_NAMES_FLAG,
    ...SET_FLAG,
  },
  examples: [
    ['repair images --to repaired', 'mend from the parity disks'],
    ['repair read1 read2 --to repaired', 'combine two reads of the same disks'],
  ],
  async run(images, { to = '', ...options }, context) {
    const result = await repair({ ...options, ...context.job, images, to });
    // Each set of a chain has its own disk 1.
    const isChain = new Set(result.disks.map(diskName)).size < result.disks.length;
    const repaired = result.disks.filter((disk) => disk.repaired).map((disk) => (isChain ? disk.path : diskName(disk)));
    const unrepaired = result.problems.length > 0 ? 'Nothing could be repaired.' : 'Nothing needed repair.';
    const outcome = repaired.length > 0 ? `Repaired: ${repaired.join(', ')}.` : unrepaired;
    return { result, lines: [`Wrote ${describeDisks(result.disks)} to ${to}`, outcome] };
  },
});
