import { join } from 'node:path';
import { ErrorCode, hasCode, invalidOption, systemCode } from '../../common/errors.js';
import { count } from '../../common/words.js';
import { restore, type RestoreOptions, type RestoreResult } from '../../engine/restore.js';
import { defineCommand, type Report } from '../command.js';
import { countsOf, deletedSummary, deletedTable } from '../deleted.js';
import { DELETED_FLAG, JOIN_FLAG, OVERWRITE_FLAG, SELECT_FLAGS, text, toggle, under } from '../flags.js';
import { KEY_FLAGS, keysOf } from '../keys.js';
import { AS_OF_FLAG, DRIVE_FLAGS, jobOf, READ_FLAGS } from '../disk-flags.js';
import { fileAsImageSlip, lastAsDestinationSlip } from '../slips.js';
import { describeFiles, localTime, setTitle } from '../text.js';

function caveats({ checked, files }: RestoreResult): string[] {
  if (checked === 'contents' || files === 0) return [];
  return ['These disks have no checksums, so the contents of their files cannot be proved.'];
}

function describeDeleted({ to, deletedFiles }: RestoreResult): string[] {
  if (!deletedFiles) return [];
  const [folder] = deletedFiles.find(({ savedAs }) => savedAs)?.savedAs?.split('/') ?? [];
  return [
    ...deletedTable(deletedFiles.filter(({ state }) => state === 'gone')),
    deletedSummary(countsOf(deletedFiles), folder ? `guessed in ${join(to, folder)}` : 'not saved'),
  ];
}

async function restoreToFolder(options: RestoreOptions): Promise<Report> {
  const result = await restore(options);
  const lines = [`Restored ${describeFiles(result)} to ${result.to}`];
  if (result.set) lines.push(`${setTitle(result.set)}, of ${localTime(result.set.created!)}, was the newest by then.`);
  if (result.unchanged > 0) lines.push(`Already there and the same: ${count(result.unchanged, 'file')}.`);
  if (result.renamed.length > 0) lines.push(`Given a near name: ${count(result.renamed.length, 'path')}.`);
  return { result, lines: [...lines, ...caveats(result), ...describeDeleted(result)] };
}

async function restoreToStdout(options: RestoreOptions): Promise<Report> {
  try {
    const result = await restore({ ...options, stdout: process.stdout });
    return { result, lines: caveats(result), hasUsedStdout: true };
  } catch (error) {
    // A reader that has seen enough, such as `head`, is no failure.
    if (hasCode(error, ErrorCode.CannotWrite) && systemCode(error.cause) === 'EPIPE') return { result: {}, lines: [] };
    throw error;
  }
}

export const restoreCommand = defineCommand({
  name: 'restore',
  operands: 'IMAGE...|DIR',
  summary: 'Restore a set, a chain of sets, or any FAT12 image',
  flags: {
    ...under('Where the files go', {
      to: text('Folder to restore to (default .)'),
      stdout: toggle('Write the one chosen file to standard output, once all of it is checked'),
      ...OVERWRITE_FLAG,
      rename: toggle('Give a near name to whatever has one that the folder cannot hold'),
      touch: toggle('Give files the time of the restore'),
    }),
    ...under('Choosing files', { ...SELECT_FLAGS, ...AS_OF_FLAG, ...DELETED_FLAG }),
    ...under('Reading the disks', {
      'any-order': toggle('Sort the images by what the disks say'),
      salvage: toggle('Take whatever disks there are, and restore every file that is whole'),
      'keep-partial': toggle('Write what is left of a damaged file, as NAME.partial'),
      ...JOIN_FLAG,
      ...READ_FLAGS,
    }),
    ...KEY_FLAGS,
    ...DRIVE_FLAGS,
  },
  examples: [
    ['restore images --to out', 'everything'],
    ['restore images --include "*.TXT" --to out', 'some files, from only the disks that hold them'],
    ['restore images --include notes.txt --stdout | less', 'one file to a pipe'],
    ['restore shelf --as-of 2026-03-10 --to out', 'the tree as it was at the end of that day'],
    ['restore full monday tuesday --to out', 'the tree as it was at the last backup'],
    ['restore read1 read2 --salvage --to out', 'the best of two reads of damaged disks'],
  ],
  run(images, { identity, passphraseFile, stdout, ...args }, context) {
    if (stdout && context.json) throw invalidOption('--stdout and --json both need standard output. Leave one out.');
    const keys = keysOf({ identity, passphraseFile }, context, 'existing');
    const options = { ...args, ...jobOf(args, context), ...keys, images };
    return stdout ? restoreToStdout(options) : restoreToFolder(options);
  },
  hint(error, images, { to }) {
    return fileAsImageSlip(error, images) ?? (to === undefined ? lastAsDestinationSlip(error, images) : undefined);
  },
});
