import { totalsOf } from '../../common/entry.js';
import { count, grouped, ranges } from '../../common/words.js';
import { list, type ListEntry, type ListResult } from '../../engine/list.js';
import { defineCommand } from '../command.js';
import { countsOf, deletedSummary, deletedTable } from '../deleted.js';
import { DELETED_FLAG, JOIN_FLAG, SELECT_FLAGS, toggle, under } from '../flags.js';
import { KEY_FLAGS, keysOf } from '../keys.js';
import { DRIVE_FLAGS, jobOf, READ_FLAGS } from '../disk-flags.js';
import { fileAsImageSlip } from '../slips.js';
import { byteSize, localTime, longTable } from '../text.js';

function nameOf({ path, type, target }: ListEntry): string {
  if (type === 'folder') return `${path}/`;
  return type === 'symlink' ? `${path} -> ${target}` : path;
}

interface Columns {
  dosNames?: boolean;
  attributes?: boolean;
}

function* describe(
  { sets, entries, deleted, deletedFiles }: ListResult,
  { dosNames, attributes }: Columns,
): Generator<string> {
  const disksOf = ({ set, disks }: ListEntry): string => {
    if (set === null) return 'earlier set';
    return sets.length > 1 ? `set ${set + 1}: ${ranges(disks)}` : ranges(disks);
  };
  function* rows(): Generator<string[]> {
    yield ['size', 'time', ...(attributes ? ['attributes'] : []), 'disks', ...(dosNames ? ['DOS name'] : []), 'name'];
    for (const entry of entries) {
      const size = entry.type === 'file' ? grouped(entry.size) : '';
      const dosPath = dosNames ? [entry.dosPath ?? '(not in DOS)'] : [];
      const letters = attributes ? [entry.attributes || '-'] : [];
      yield [size, localTime(entry.mtime), ...letters, disksOf(entry), ...dosPath, nameOf(entry)];
    }
  }
  yield* longTable(rows, [0]);
  // A chain is listed as it ends up, and there what was deleted is simply absent.
  if (sets.length === 1) yield* deleted.map((path) => `deleted: ${path}`);
  const { files, bytes } = totalsOf(entries);
  yield `${count(files, 'file')}, ${byteSize(bytes)}`;
  if (!deletedFiles) return;
  yield '';
  yield* deletedTable(deletedFiles);
  yield deletedSummary(countsOf(deletedFiles), 'can be guessed');
}

export const listCommand = defineCommand({
  name: 'list',
  operands: 'IMAGE...|DIR',
  summary: 'List the files: size, time, and the disks that each lies on',
  flags: {
    ...under('What to list', {
      ...SELECT_FLAGS,
      ...DELETED_FLAG,
      attributes: toggle('Also show R, H and S for read-only, hidden and system'),
      'dos-names': toggle('Also show the 8.3 names that a restore inside DOS gives'),
    }),
    ...under('Reading the disks', { ...JOIN_FLAG, ...READ_FLAGS }),
    ...KEY_FLAGS,
    ...DRIVE_FLAGS,
  },
  examples: [
    ['list images', 'every file'],
    ['list images/disk002.img', 'what one disk holds'],
    ['list images --dos-names --include "*.html"', 'what some files are called in DOS'],
  ],
  brief: true,
  async run(images, { identity, passphraseFile, attributes, ...options }, context) {
    const keys = keysOf({ identity, passphraseFile }, context, 'existing');
    const result = await list({ ...options, ...jobOf(options, context), ...keys, images });
    return { result, lines: describe(result, { dosNames: options.dosNames, attributes }), isAnswer: true };
  },
  hint: fileAsImageSlip,
});
