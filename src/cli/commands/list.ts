import { totalsOf } from '../../common/entry.js';
import { invalidOption } from '../../common/errors.js';
import { count, grouped, ranges } from '../../common/words.js';
import { list, type ListEntry, type ListResult } from '../../engine/list.js';
import { shortId } from '../../sets/identity.js';
import { defineCommand } from '../command.js';
import { countsOf, deletedSummary, deletedTable } from '../deleted.js';
import { DELETED_FLAG, JOIN_FLAG, SELECT_FLAGS, toggle, under } from '../flags.js';
import { KEY_FLAGS, keysOf } from '../keys.js';
import { AS_OF_FLAG, DRIVE_FLAGS, jobOf, READ_FLAGS } from '../disk-flags.js';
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

function* describeHistory({ sets, history = [] }: ListResult): Generator<string> {
  function* rows(): Generator<string[]> {
    yield ['set', 'made', 'change', 'size', 'name'];
    for (const { set, change, type, size, path } of history) {
      const { id, created } = sets[set];
      const shownSize = type === 'file' && change !== 'deleted' ? grouped(size) : '';
      yield [id ? shortId(id) : '-', created ? localTime(created) : '-', change, shownSize, path];
    }
  }
  if (history.length > 0) yield* longTable(rows, [3]);
  yield count(history.length, 'change');
}

export const listCommand = defineCommand({
  name: 'list',
  operands: 'IMAGE...|DIR',
  summary: 'List the files: size, time, and the disks that each lies on',
  flags: {
    ...under('What to list', {
      ...SELECT_FLAGS,
      ...AS_OF_FLAG,
      history: toggle('Each version of the files in a chain; with --set, what that set changed'),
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
    ['list shelf --history --include ORDERS.DBF', 'each version of one file'],
    ['list images --dos-names --include "*.html"', 'what some files are called in DOS'],
  ],
  brief: true,
  async run(images, { identity, passphraseFile, attributes, ...options }, context) {
    if (options.history && (attributes || options.dosNames || options.deleted)) {
      throw invalidOption('--history cannot be used with --attributes, --dos-names or --deleted. List those apart.');
    }
    const keys = keysOf({ identity, passphraseFile }, context, 'existing');
    const result = await list({ ...options, ...jobOf(options, context), ...keys, images });
    const lines = result.history
      ? describeHistory(result)
      : describe(result, { dosNames: options.dosNames, attributes });
    return { result, lines, isAnswer: true };
  },
  hint: fileAsImageSlip,
});
