import { ErrorCode } from '../../common/errors.js';
import { isImageName } from '../../common/image-name.js';
import { count, diskName, grouped } from '../../common/words.js';
import { backup, type BackupResult } from '../../engine/backup.js';
import { statOrNothing } from '../../files/host.js';
import { COMPRESSIONS } from '../../layouts/codecs.js';
import { DEFAULT_FOLDER } from '../../media/open-target.js';
import { defineCommand } from '../command.js';
import { DRIVE_FLAGS, jobOf } from '../disk-flags.js';
import {
  choice,
  CODEPAGE_FLAG,
  IMAGE_NAMES_FLAG,
  number,
  repeatable,
  SELECT_FLAGS,
  sizeFlag,
  text,
  toggle,
  under,
  word,
} from '../flags.js';
import { KEY_FLAGS, keysOf } from '../keys.js';
import { shellWord } from '../../common/shell.js';
import { lastAsDestinationSlip } from '../slips.js';
import { describeDisks, describeFiles, pathRange, setTitle } from '../text.js';

function describe(result: BackupResult): string[] {
  const { disks, dryRun, deleted, shortenedNames, hasReadme, hasRestorer, diskSavingLevel, diskSavingCompression } =
    result;
  if (result.id === null) return ['Nothing has changed since the previous set, so nothing was written.'];
  const last = disks.findLast((disk) => !disk.parity)!;
  const lines = [
    dryRun
      ? `${describeFiles(result)} would take ${describeDisks(disks)}. Nothing was written.`
      : `Backed up ${describeFiles(result)} to ${describeDisks(disks)}: ${pathRange(disks)}`,
    `Free on ${diskName(last)}: ${grouped(last.freeBytes ?? 0)} bytes.`,
  ];
  for (const set of result.replaced) {
    const paths = pathRange(set.paths.map((path) => ({ path })));
    lines.push(`${dryRun ? 'Would replace' : 'Replaced'}: ${setTitle(set)}, ${paths}`);
  }
  if (deleted > 0) lines.push(`Recorded as deleted: ${count(deleted, 'path')}.`);
  // Nearly every tree has such names, so only a preview remarks on them.
  if (dryRun && shortenedNames > 0) {
    lines.push(`In DOS, ${count(shortenedNames, 'name')} will be shortened; \`backrite list --dos-names\` shows how.`);
  }
  if (result.dosMemory) lines.push(`In DOS, it needs ${grouped(result.dosMemory)} KB of free extended memory (XMS).`);
  if (hasReadme && !hasRestorer)
    lines.push('DOS cannot restore this set. README.TXT on disk 1 says how to restore it.');
  if (diskSavingLevel) lines.push(`--level ${diskSavingLevel} should save the last disk.`);
  if (diskSavingCompression) {
    lines.push(
      `--compress ${diskSavingCompression} should save a disk, and still restores in DOS on a 386. --dos-memory saves more.`,
    );
  }
  return lines;
}

function describeChain({ chain, id, name, dryRun }: BackupResult, folder: string = DEFAULT_FOLDER): string[] {
  if (!chain || id === null) return [];
  const { sets, disks, fullSetDisks, isAlone } = chain;
  const title = setTitle({ layout: 'set', name, id });
  const lines = [sets === 1 ? `${title} is a full set.` : `${title} is increment ${grouped(sets - 1)} of its chain.`];
  // The id of a dry run is of no set.
  if (dryRun) lines[0] = sets === 1 ? 'It would be a full set.' : 'It would be an increment.';
  if (fullSetDisks === null) return lines;
  const how = isAlone
    ? `rename ${folder}, or move its images to another folder, and run the same command`
    : 'use a new --name from now on, and restore with that name as --set';
  const cause = `The chain takes ${count(disks, 'disk')}, and a new full set would be smaller: about ${grouped(fullSetDisks)}.`;
  return [...lines, `${cause} To start one, ${how}.`];
}

export const backupCommand = defineCommand({
  name: 'backup',
  operands: '[SOURCE...]',
  summary: 'Back files up onto a set of floppy images',
  flags: {
    ...under('Common', {
      to: text('Folder for the images (default images)'),
      size: sizeFlag('Disk size'),
      compress: choice('Compression', COMPRESSIONS),
      'dos-memory': word('For xz-dos: free extended memory of the PC, 1M to 32M. More saves disks'),
      parity: number('Add this many parity disks: as many disks can then be lost'),
      name: word('Name of the set, for its labels and for --set (default backup)'),
      'dry-run': toggle('Count the disks and write nothing'),
    }),
    ...under('If the folder holds a set', {
      incremental: toggle('Add only what has changed, beside it. With no set yet, write a full one'),
      replace: toggle('Replace it, once the new set is whole'),
      beside: toggle('Keep it, and give the new images the next free numbers'),
      set: word('Which of several sets to replace or build on: its name, or the start of its id'),
      'allow-empty': toggle('Write a set even if it has no files, or nothing has changed'),
    }),
    ...under('Choosing files', {
      from: text('Folder that sources count from; with none, its contents are stored (default .)'),
      ...SELECT_FLAGS,
      'no-recurse': toggle('Leave subfolders out'),
      'skip-hidden': toggle('Leave hidden files and folders out'),
      newer: word('Only files changed on or after this date: 2024-01-31 or 20240131'),
      since: repeatable('Store only what changed since the set in this folder'),
    }),
    ...under('The set', {
      ...IMAGE_NAMES_FLAG,
      layout: choice('How files lie on the disks', ['set', 'plain', 'msdos']),
      level: number('Compression level, 1 to 9 (default 6 for gzip, 8 for xz, 9 for xz-dos)'),
      reproducible: toggle('Give the same bytes for the same contents'),
      'no-restorer': toggle('Leave BRESTORE.COM and README.TXT off disk 1'),
      ...CODEPAGE_FLAG,
    }),
    ...under('Encryption', {
      encrypt: toggle('Encrypt with a passphrase: from a prompt, a file or BACKRITE_PASSPHRASE'),
      recipient: repeatable('Encrypt to this age public key; can be repeated'),
      ...KEY_FLAGS,
    }),
    ...under('Existing disks', {
      onto: { ...text('Write to these existing images, in order'), array: true },
      ...DRIVE_FLAGS,
      erase: toggle('Empty each existing disk first'),
    }),
  },
  examples: [
    ['backup docs', 'docs to images/disk001.img, disk002.img…'],
    ['backup --from games --size 720K --parity 1', 'the contents of games, safe against a lost disk'],
    ['backup app --compress xz-dos --dos-memory 8M', 'fewest disks that DOS can still restore'],
    ['backup app --to shelf --incremental', 'every night: a full set, then only what changed'],
    ['backup docs --to /media/usb --image-names DSKA0000.IMG', 'for a Gotek'],
    ['backup doom --to /media/usb --image-names DSKA0000.IMG --beside --name doom', 'a second set on its stick'],
  ],
  async run(sources, args, context) {
    const { recipient: recipients, identity, passphraseFile, noRecurse, noRestorer, ...options } = args;
    const result = await backup({
      ...options,
      ...jobOf(args, context),
      ...keysOf({ identity, passphraseFile }, context, args.encrypt ? 'new' : 'existing'),
      sources,
      recurse: !noRecurse,
      restorer: noRestorer ? false : undefined,
      recipients,
    });
    return { result, lines: [...describe(result), ...describeChain(result, args.to)], isAnswer: args.dryRun };
  },
  hint(error, sources, { from, to, onto }) {
    if (error.code === ErrorCode.SetExists && onto?.length === 1) {
      return 'To collect files on one image over several runs, use `backrite add` on an image that holds no set.';
    }
    const last = sources.at(-1);
    if (last === undefined || from !== undefined || to !== undefined || statOrNothing(last)) return undefined;
    if (!isImageName(last)) return lastAsDestinationSlip(error, sources);
    return `To put files on one image, use \`backrite add ${shellWord(last)} FILE...\`.`;
  },
});
