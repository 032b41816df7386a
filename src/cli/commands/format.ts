import { invalidOption } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { count } from '../../common/words.js';
import { format, type FormatResult } from '../../engine/format.js';
import { defineCommand } from '../command.js';
import { CODEPAGE_FLAG, DISK_SHAPE_FLAGS, number, sizeFlag, toggle, under } from '../flags.js';
import { refusePipe } from '../slips.js';

function describe({ disks, dryRun }: FormatResult): string[] {
  const sizes = [...new Set(disks.map(({ size }) => `${size}K`))].join(' and ');
  const names = disks.length === 1 ? disks[0].path : `${disks[0].path} to ${disks.at(-1)!.path}`;
  const erased = disks.filter((disk) => disk.erased).length;
  return [
    `${dryRun ? 'Would make' : 'Made'} ${count(disks.length, `blank ${sizes} image`)}: ${names}`,
    ...(erased > 0 ? [`In place of ${count(erased, 'old image')}.`] : []),
  ];
}

export const formatCommand = defineCommand({
  name: 'format',
  operands: 'IMAGE',
  summary: 'Make one or many blank images',
  flags: under('The images', {
    count: number('How many; the last digits of the name count up (default 1)'),
    size: sizeFlag('Size'),
    ...DISK_SHAPE_FLAGS,
    erase: toggle('Format images that are there already, and lose their files'),
    'dry-run': toggle('Check the names, and write nothing'),
    ...CODEPAGE_FLAG,
  }),
  examples: [
    ['format blank.img --label SAVES', 'one blank 1440K image'],
    ['format usb/DSKA0010.IMG --count 10 --size 720K', 'slots 10 to 19 of a Gotek'],
  ],
  brief: true,
  async run([image, ...others], args, { job }) {
    refusePipe(image);
    if (others.length > 0) throw invalidOption(`Name one image. For more, add ${option('count')}.`);
    const result = await format({ ...args, ...job, image });
    return { result, lines: describe(result), isAnswer: args.dryRun };
  },
});
