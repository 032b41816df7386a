// The questions before a backup.
import { basename } from 'node:path';
import { BackriteError } from '../../common/errors.js';
import { count } from '../../common/words.js';
import type { BackupResult } from '../../engine/backup.js';
import type { SetInfo } from '../../engine/info.js';
import { CODECS, type Compression, COMPRESSIONS } from '../../layouts/codecs.js';
import { isFirstImageName } from '../../sets/image-names.js';
import { flagWords } from '../flag-words.js';
import { describeDisks, describeFiles, isSet } from '../text.js';
import { unfitToRead, unfitToWrite } from './folders.js';
import { type GuidedCommand, resultOf } from './plan.js';
import { askPath, askSize, askText, choose, confirm, say } from './prompts.js';
import { chooseSet, describeSet, handleOf, setsAt, USUAL_FOLDER } from './sets.js';

const [USUAL_COMPRESSION] = COMPRESSIONS;
const USUAL_IMAGE_NAME = /^disk\d{3}\.img$/;

/** A Gotek finds the new images only if they are named as the old ones are. */
function namedLike({ disks: [first] }: SetInfo): string[] {
  const name = basename(first.path ?? '');
  const isNumbered = name.toLowerCase().endsWith('.img') && isFirstImageName(name);
  return flagWords({ imageNames: isNumbered && !USUAL_IMAGE_NAME.test(name) ? name : undefined });
}

async function askBeside(sets: SetInfo[]): Promise<string[]> {
  const name = await askText('What is the new set called?', 'games');
  if (!sets.some((set) => set.name === name)) return ['--beside', ...flagWords({ name }), ...namedLike(sets[0])];
  say('error', 'A set there has that name.');
  return askBeside(sets);
}

async function askReplaced(sets: SetInfo[]): Promise<string[]> {
  if (sets.length === 1) return ['--replace', ...namedLike(sets[0])];
  const old = await chooseSet('Which one?', sets);
  return ['--replace', ...flagWords({ set: handleOf(old, sets), name: old.name ?? undefined }), ...namedLike(old)];
}

async function askDestination(): Promise<string[]> {
  for (let usual: string | undefined = USUAL_FOLDER; ; usual = undefined) {
    const to = await askPath('Which folder should the images go to?', usual, unfitToWrite);
    const found = await setsAt(to);
    const sets = found instanceof BackriteError ? [] : found.filter(isSet);
    if (sets.length === 0) return ['--to', to];
    const isOne = sets.length === 1;
    say('warn', `That folder already holds ${isOne ? `a set. ${describeSet(sets[0])}` : `${sets.length} sets.`}`);
    const askMore = await choose(`What should happen to ${isOne ? 'it' : 'them'}?`, [
      [undefined, 'Use another folder'],
      [askReplaced, isOne ? 'Replace it' : 'Replace one', 'once the new set is whole'],
      [askBeside, 'Put the new set in the same folder', 'under the next free numbers'],
    ]);
    if (askMore) return ['--to', to, ...(await askMore(sets))];
  }
}

/** Each choice leaves 2 MB of a usual PC to DOS and its drivers. */
async function askDosMemory(): Promise<string[]> {
  const dosMemory = await choose('How much free extended memory does that PC have? MEM shows it.', [
    [undefined, 'None, or I do not know', 'works on every 386'],
    ...['1M', '2M', '6M', '14M', '30M'].map((size): [string, string, string] => [
      size,
      `${parseInt(size)} MB or more`,
      `as a PC with ${parseInt(size) + 2} MB has; more memory, fewer disks`,
    ]),
  ]);
  return flagWords({ dosMemory });
}

export async function planBackup(): Promise<GuidedCommand> {
  const source = await askPath('Which folder do you want to back up?', '.', unfitToRead);
  const size = await askSize('What size are the disks?');
  const compression = await choose<Compression>('Where will the set be restored?', [
    [USUAL_COMPRESSION, 'In DOS on any PC, or anywhere', 'disk 1 carries the restorer'],
    ['xz-dos', 'In DOS on a 386 or later, or anywhere', 'fewer disks'],
    ['xz', 'On a modern machine', 'xz: fewest disks, but slower to make'],
  ]);
  const { lossPerBadSector, restorer, dosVariantOf } = CODECS[compression];
  const memoryWords = dosVariantOf ? await askDosMemory() : [];
  const hasParity = await confirm('Add a parity disk, so that any one disk can be lost?', Boolean(lossPerBadSector));
  const words = [
    ...['backup', ...(source === '.' ? [] : [source]), '--size', String(size)],
    ...(compression === USUAL_COMPRESSION ? [] : ['--compress', compression]),
    ...memoryWords,
    ...(hasParity ? ['--parity', '1'] : []),
    ...(await askDestination()),
  ];

  const trial = await resultOf<BackupResult>([...words, '--dry-run']);
  const { disks, problems } = trial;
  say('info', `${describeFiles(trial)} will take ${describeDisks(disks)}.`);
  if (problems.length > 0) {
    const [{ path, reason }] = problems;
    say('warn', `${count(problems.length, 'file')} will be skipped. The first is ${path}: ${reason}.`);
  }
  if (!(await confirm('Write the images?', true))) return { words };
  const nextStep = restorer ? 'To restore in DOS, put disk 1 in drive A: and type A:\\BRESTORE' : undefined;
  return { words, doing: 'Backing up', nextStep };
}
