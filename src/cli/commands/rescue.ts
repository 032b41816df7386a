import { join } from 'node:path';
import { totalSize } from '../../common/entry.js';
import type { Finding } from '../../common/findings/notes.js';
import { count, grouped, someOf } from '../../common/words.js';
import { rescue, type RescueResult, survey, type SurveyResult } from '../../engine/rescue.js';
import type { SurveyDisk, SurveyFile } from '../../reports/rows.js';
import { defineCommand } from '../command.js';
import { deletedHint, deletedSummary } from '../deleted.js';
import { CODEPAGE_FLAG, DELETED_FLAG, SELECT_FLAGS, text, toggle, under } from '../flags.js';
import { KEY_FLAGS, keysOf } from '../keys.js';
import { byteSize, localTime, longTable, setTitle } from '../text.js';

const MOST_NAMED = 3;
const SHOWN_HASH_DIGITS = 8;
const NO_DISKS: SurveyDisk['state'][] = ['no-image', 'mapfile', 'finder-notes'];

const isOfASet = ({ layout }: SurveyDisk): boolean => layout !== null && layout !== 'disk';
const isLive = ({ origin }: SurveyFile): boolean => origin !== 'deleted';
const isUnread = ({ folder, state }: SurveyDisk): boolean => folder === null && !NO_DISKS.includes(state);
const named = (disks: SurveyDisk[]): string =>
  someOf(
    disks.map(({ path }) => path),
    MOST_NAMED,
  );
const foldersOf = (disks: SurveyDisk[]): number => new Set(disks.map(({ folder }) => folder)).size;

function summary({ disks, files }: SurveyResult, verb: string): string[] {
  const images = disks.filter(({ state }) => !NO_DISKS.includes(state));
  const whole = files.filter(({ state, origin }) => state !== 'lost' && origin === 'file');
  const unproved = whole.filter(({ state }) => state === 'unproved').length;
  const kinds: [number, string, string?][] = [
    [foldersOf(images.filter(({ layout }) => layout === 'disk')), 'ordinary disk'],
    [foldersOf(images.filter(isOfASet)), 'set'],
    [images.filter(({ duplicateOf }) => duplicateOf !== null).length, 'copy or second read', 'copies or second reads'],
    [images.filter(isUnread).length, 'not read', 'not read'],
  ];
  const found = kinds.filter(([number]) => number > 0).map((kind) => count(...kind));
  return [
    `${count(images.length, 'image')}: ${found.join(', ')}.`,
    `${verb} ${count(whole.length, 'file')} (${byteSize(totalSize(whole))}).` +
      (unproved > 0 ? ` ${grouped(unproved)} of them cannot be proved, since their disks have no checksums.` : ''),
  ];
}

function describeDeleted({ deletedCounts }: SurveyResult, areWanted: boolean | undefined, fate: string): string[] {
  return areWanted ? [deletedSummary(deletedCounts, fate)] : deletedHint(deletedCounts);
}

/** A few lines for each kind of trouble, however many findings there are. */
function nextSteps({ disks, files, findings }: SurveyResult): string[] {
  const steps: string[] = [];
  const lost = files.filter(({ state }) => state === 'lost');
  const locked = disks.filter(({ state }) => state === 'locked');
  const unread = disks.filter(isUnread);
  const alike = disks.filter((disk) => disk.alike.length > 0);
  const retries = disks.flatMap(({ retry }) => retry ?? []);
  const lostPaths = new Set(lost.map(({ folder, path }) => `${folder}/${path}`));
  const shownApart = ({ code, subject }: Finding): boolean =>
    code === 'not-read' || code === 'set-locked' || (code === 'file-lost' && lostPaths.has(subject!));
  const others = findings.filter((finding) => finding.severity === 'problem' && !shownApart(finding));
  if (lost.length > 0) steps.push(`Lost: ${count(lost.length, 'file')}: ${someOf([...lostPaths], MOST_NAMED)}.`);
  steps.push(...others.slice(0, MOST_NAMED).map(({ message }) => `Problem: ${message}`));
  if (others.length > MOST_NAMED) steps.push(`And ${count(others.length - MOST_NAMED, 'more problem')}.`);
  if (locked.length > 0) steps.push(`Locked: ${named(locked)}. Run this again with --passphrase-file or --identity.`);
  if (unread.length > 0) steps.push(`Not read: ${named(unread)}. \`backrite list IMAGE\` says why.`);
  if (alike.length > 0) steps.push(`Alike, but not the same disk: ${named(alike)}.`);
  if (retries.length > 0) {
    const which =
      retries.length > MOST_NAMED ? `${MOST_NAMED} of ${grouped(retries.length)} disks` : count(retries.length, 'disk');
    steps.push(`To read the bad tracks of ${which} again with a Greaseweazle:`);
    steps.push(...retries.slice(0, MOST_NAMED).map((command) => `  ${command}`));
  }
  const changed = findings.filter(({ code }) => code === 'changed-since-rescue').map(({ subject }) => subject!);
  if (changed.length > 0) steps.push(`Changed by you, and left as they are: ${someOf(changed, MOST_NAMED)}.`);
  return steps;
}

function contentsOf(disk: SurveyDisk): string {
  const { layout, setName: name, setId: id, number, parity, duplicateOf, label } = disk;
  if (duplicateOf !== null) return `the same disk as ${duplicateOf}`;
  if (!isOfASet(disk)) return label ?? '';
  return `${setTitle({ layout: layout!, name, id })}, ${parity ? 'parity disk' : 'disk'} ${number}`;
}

function diskTable({ disks, files }: SurveyResult): Iterable<string> {
  const counts = new Map<string, number>();
  for (const { images } of files.filter(isLive))
    for (const image of images) counts.set(image, (counts.get(image) ?? 0) + 1);
  const rows = disks
    .filter(({ state }) => !NO_DISKS.includes(state))
    .map((disk) => {
      const [size, held] = [disk.size === null ? '' : `${disk.size}K`, counts.get(disk.path)];
      return [size, held === undefined ? '' : grouped(held), disk.state, disk.path, contentsOf(disk)];
    });
  return longTable(() => [['size', 'files', 'state', 'image', 'label or set'], ...rows], [0, 1]);
}

function fileTable(files: SurveyFile[]): Iterable<string> {
  function* rows(): Generator<string[]> {
    yield ['size', 'time', 'SHA-256', 'name', 'on'];
    for (const file of files) {
      const { size, mtime, sha256, state, path, images, note } = file;
      const name = isLive(file) ? path : `${path} (deleted, ${state}${note === null ? '' : `: ${note}`})`;
      const hash = state === 'lost' ? 'lost' : (sha256?.slice(0, SHOWN_HASH_DIGITS) ?? '');
      yield [grouped(size), mtime === null ? '' : localTime(mtime), hash, name, images.join(', ')];
    }
  }
  return longTable(rows, [0]);
}

const READING_FLAGS = {
  ...under('Choosing files', { ...SELECT_FLAGS, ...DELETED_FLAG }),
  ...under('Reading the disks', CODEPAGE_FLAG),
  ...KEY_FLAGS,
};

export const surveyCommand = defineCommand({
  name: 'survey',
  operands: 'DIR|IMAGE...',
  summary: 'Say what a folder of old images holds, subfolders too',
  flags: READING_FLAGS,
  examples: [
    ['survey attic', 'each image, and what it is'],
    ['survey attic --include "*.WK1"', 'every copy, with the image that it is on'],
  ],
  brief: true,
  async run(images, { identity, passphraseFile, ...args }, context) {
    const keys = keysOf({ identity, passphraseFile }, context, 'never');
    const result = await survey({ ...args, ...context.job, ...keys, images });
    const hasMasks = Boolean(args.include ?? args.exclude ?? args.filesFrom);
    const table = hasMasks ? fileTable(result.files) : diskTable(result);
    const deleted = hasMasks ? [] : result.files.filter((file) => !isLive(file));
    const lines = [
      ...table,
      ...(deleted.length > 0 ? ['', ...fileTable(deleted)] : []),
      '',
      ...summary(result, 'Found'),
      ...describeDeleted(result, args.deleted, 'can be guessed'),
      ...nextSteps(result),
    ];
    return { result, lines: lines.map((line) => line.trimEnd()), isAnswer: true, sumsUpFindings: true };
  },
});

function describeUnpacked({ files, to }: RescueResult): string[] {
  const whole = files.filter(({ state, origin }) => state !== 'lost' && origin === 'unpacked');
  if (whole.length === 0) return [];
  const unproved = whole.filter(({ state }) => state === 'unproved').length;
  return [
    `Unpacked ${count(whole.length, 'file')} (${byteSize(totalSize(whole))}) into ${join(to, 'unpacked')}.` +
      (unproved > 0 ? ` ${grouped(unproved)} of them were packed without a checksum.` : ''),
  ];
}

function describeRescue(result: RescueResult, withDeleted?: boolean): string[] {
  const { reports } = result;
  return [
    ...summary(result, 'Saved'),
    ...describeDeleted(result, withDeleted, `guessed in ${join(result.to, 'deleted')}`),
    ...describeUnpacked(result),
    ...nextSteps(result),
    `Open ${reports.page} to search the files and see each disk. The same is in ${reports.disks} and ${reports.files}.`,
  ];
}

export const rescueCommand = defineCommand({
  name: 'rescue',
  operands: 'DIR|IMAGE... --to DIR',
  summary: 'Save the files of every disk and set in a folder of old images',
  flags: {
    ...under('Where the files go', {
      to: text('Folder for the files and the reports. A second run adds to it'),
      'keep-partial': toggle('Also save what is left of a damaged file, as NAME.partial'),
      unpack: toggle('Also unpack ZIP, ARJ, LZH, RAR, CAB, 7z and files such as SETUP.EX_'),
    }),
    ...READING_FLAGS,
  },
  examples: [['rescue attic --to saved', 'then open saved/index.html']],
  brief: true,
  async run(images, { identity, passphraseFile, to = '', ...args }, context) {
    const keys = keysOf({ identity, passphraseFile }, context, 'existing');
    const result = await rescue({ ...args, ...context.job, ...keys, images, to });
    return {
      result,
      lines: describeRescue(result, args.deleted),
      isAnswer: result.problems.length > 0,
      sumsUpFindings: true,
    };
  },
});
