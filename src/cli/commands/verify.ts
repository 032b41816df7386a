import { dirname } from 'node:path';
import { count, diskName, ranges } from '../../common/words.js';
import { type DiskReport, type SetReport, verify, type VerifyResult } from '../../engine/verify.js';
import { shortId } from '../../sets/identity.js';
import { defineCommand, ExitCode } from '../command.js';
import { flagWords, pathWords } from '../flag-words.js';
import { type Args, text, under } from '../flags.js';
import { KEY_FLAGS, keysOf } from '../keys.js';
import { AS_OF_FLAG, DRIVE_FLAGS, jobOf, READ_FLAGS } from '../disk-flags.js';
import { commandLine } from '../../common/shell.js';
import { isSet, setTitle } from '../text.js';

const MOST_NAMED = 20;
/** A longer list of sectors says less than the map does. */
const LONGEST_SECTOR_LIST = 60;
const WHAT_WAS_CHECKED: Record<SetReport['checked'], string> = {
  contents: 'every file matches its checksum',
  disks: 'every disk matches its checksums; without the key, the files inside were not opened',
  structure: 'these disks have no checksums, so verify checked structure only, and their contents cannot be proved',
};

const FLAGS = {
  ...under('Common', { against: text('Also compare the contents with this folder'), ...AS_OF_FLAG }),
  ...under('Reading the disks', READ_FLAGS),
  ...KEY_FLAGS,
  ...DRIVE_FLAGS,
};

const COLUMNS = 40;

/** A character for each track, in the order in which they lie in the image. */
function diskMap({ sectors, sectorsPerTrack, badSectors }: DiskReport): string[] {
  if (!sectors || !sectorsPerTrack || badSectors.length === 0) return [];
  const badByTrack = new Array<number>(Math.ceil(sectors / sectorsPerTrack)).fill(0);
  for (const sector of badSectors) if (sector < sectors) badByTrack[Math.floor(sector / sectorsPerTrack)]++;
  const markOf = (bad: number): string => {
    if (bad === 0) return '.';
    return bad < sectorsPerTrack ? 'x' : 'X';
  };
  const marks = badByTrack.map(markOf).join('');
  const lines: string[] = [];
  for (let track = 0; track < marks.length; track += COLUMNS) {
    lines.push(`  track ${String(track).padStart(3)}  ${marks.slice(track, track + COLUMNS)}`);
  }
  return [...lines, '  . sound   x some bad sectors   X the whole track'];
}

function pathLines(paths: string[]): string[] {
  const more = paths.length > MOST_NAMED ? [`… and ${paths.length - MOST_NAMED} more; --json lists them all`] : [];
  return [...paths.slice(0, MOST_NAMED), ...more].map((line) => `  ${line}`);
}

function describeDisk(disk: DiskReport): string[] {
  if (disk.state === 'sound') return [];
  if (disk.state === 'missing') return [`${diskName(disk)} is missing.`];
  const sectors = ranges(disk.badSectors);
  const where = sectors === '' || sectors.length > LONGEST_SECTOR_LIST ? [] : [`  sectors    ${sectors}`];
  return [`${diskName(disk)} (${disk.path}): ${disk.faults.join('; ')}.`, ...where, ...diskMap(disk)];
}

function describeAffected({ affected, checked }: SetReport): string[] {
  if (affected.length > 0) return [`The damage touches ${count(affected.length, 'file')}:`, ...pathLines(affected)];
  return checked === 'disks' ? ['Without the key, the files that the damage touches cannot be named.'] : [];
}

function foldersOf({ disks }: SetReport): string[] {
  return [...new Set(disks.flatMap(({ path }) => (path ? dirname(path) : [])))];
}

/** The words that give `repair` this set, and no other of those that were checked. */
function wordsFor(set: SetReport, { sets }: VerifyResult, images: string[], args: Args<typeof FLAGS>): string[] {
  if (sets.length === 1) return [...pathWords(images), ...flagWords({ set: args.set })];
  const folders = foldersOf(set);
  const sharesFolder = sets.some((other) => other !== set && foldersOf(other).some((each) => folders.includes(each)));
  const needsId = set.id !== null && (sharesFolder || args.set !== undefined);
  return [...pathWords(folders), ...flagWords({ set: needsId ? shortId(set.id!) : undefined })];
}

/** What can be got out of a damaged set, and the command for it. */
function adviceOn(set: SetReport, result: VerifyResult, images: string[], args: Args<typeof FLAGS>): string[] {
  const { drive, layout, codepage, identity, passphraseFile } = args;
  const which = wordsFor(set, result, images, args);
  // The whole chain: one set of it would give old files, or only some.
  const flags = flagWords({ set: args.set, asOf: args.asOf, drive, layout, codepage, identity, passphraseFile });
  const restore = ['restore', ...pathWords(images), ...flags];
  const advice = (verdict: string, words: string[]): string[] => [verdict, `  ${commandLine(['backrite', ...words])}`];
  const salvage = [...restore, '--salvage', '--to', 'salvaged'];
  if (set.repairable) {
    // `repair` reads only images.
    const words = drive === undefined ? ['repair', ...which, '--to', 'repaired'] : salvage;
    return advice('The set can be repaired, and nothing is lost. Next:', words);
  }
  const losesNothing = set.missingDisks.length === 0 && !result.problems.some(({ kind }) => kind === 'lost');
  const plainRestore = [...restore, '--to', 'restored'];
  if (losesNothing && set.affected.length > 0)
    return advice('Its own parity mends them, so nothing is lost. Next:', plainRestore);
  if (losesNothing && set.checked !== 'disks')
    return advice('No file is known to be lost. To get them all:', plainRestore);
  return advice(`${isSet(set) ? 'The set cannot be repaired. ' : ''}To get every file that is whole:`, salvage);
}

function describeSet(set: SetReport, advice: string[]): string[] {
  const title = setTitle(set);
  if (set.sound) return [`${title}, ${count(set.disks.length, 'disk')}: sound; ${WHAT_WAS_CHECKED[set.checked]}.`];
  return [
    `${title} ${isSet(set) ? 'is' : 'are'} damaged${set.checked === 'structure' ? `; ${WHAT_WAS_CHECKED.structure}` : ''}.`,
    ...set.disks.flatMap(describeDisk),
    ...(set.dataDisks === null && set.missingDisks.length > 0 ? ['So are any disks after the last one named.'] : []),
    ...describeAffected(set),
    ...advice,
  ];
}

function exitCodeOf({ sound, sets }: VerifyResult): number {
  if (sound) return ExitCode.Done;
  const lacksDisks = sets.some((set) => !set.repairable && set.disks.some((disk) => disk.state === 'missing'));
  return lacksDisks ? ExitCode.Failed : ExitCode.Incomplete;
}

function describeComparison({ problems, notInBackup }: VerifyResult, against: string): string[] {
  const differing = problems.filter((problem) => problem.kind === 'differs').length;
  const verdict = differing > 0 ? count(differing, 'entry differs', 'entries differ') : 'Nothing in the backup differs';
  const extra = notInBackup.length > 0 ? [`In ${against} but not in the backup:`, ...pathLines(notInBackup)] : [];
  return [`${verdict} from ${against}`, ...extra];
}

export const verifyCommand = defineCommand({
  name: 'verify',
  operands: 'IMAGE...|DIR',
  summary: 'Check every disk and file, and map any damage',
  flags: FLAGS,
  examples: [
    ['verify images', 'exits 0 only if the set is sound'],
    ['verify images --against .', 'and if it holds what this folder holds'],
  ],
  brief: true,
  async run(images, args, context) {
    const { identity, passphraseFile, ...options } = args;
    const { against } = options;
    const keys = keysOf({ identity, passphraseFile }, context, against === undefined ? 'never' : 'existing');
    const result = await verify({ ...options, ...jobOf(options, context), ...keys, images });
    const lines = result.sets.flatMap((set) => describeSet(set, adviceOn(set, result, images, args)));
    if (against !== undefined) lines.push(...describeComparison(result, against));
    return { result, lines, exitCode: exitCodeOf(result), isAnswer: !result.sound };
  },
});
