// Judges an answer by what the folders truly held. It knows nothing of how backrite sorts images.
// A restore does not say which set it took, so an answer passes if some choice of set makes all of it right.
import { basename } from 'node:path';
import { BackriteError, ErrorCode } from '../../src/index.js';
import type { Answer, Command } from './command.js';
import type { Backup } from './pool.js';
import type { Input, Scene } from './scene.js';

export interface Breach {
  rule: string;
  detail: string;
}

/** What a job may have taken: a chain up to one of its sets, or the ordinary disks. */
interface Choice {
  taken: Backup[];
  /** The sets of that chain that came after, unless the user chose to stop before them. */
  later: Backup[];
  isOrdinary: boolean;
}

interface Case extends Scene, Command, Choice {
  answer: Answer;
}

const SECTOR = 512;

const breach = (rule: string, detail = ''): Breach => ({ rule, detail });
const isPresent = ({ state }: Input) => state !== 'removed';
const isRecognisable = ({ state }: Input) => state === 'sound' || state === 'hurt' || state === 'unseen';
const inputsOf = ({ inputs }: Scene, backups: Backup[]) => inputs.filter(({ backup }) => backups.includes(backup));
const readsOf = ({ inputs }: Scene, { disk }: Input) => inputs.filter((input) => input.disk === disk);
const hasRecognisable = (scene: Scene, backups: Backup[]) => inputsOf(scene, backups).some(isRecognisable);
const isLacking = (scene: Scene, input: Input) => !readsOf(scene, input).some(isRecognisable);
const patternOf = ({ path }: Input) => basename(path).replace(/\d+/g, '');
/** Of two files with one name on ordinary disks, the second is `NAME (2).EXT`. */
const nameOnDisk = (path: string) => path.replace(/ \(\d+\)/, '');

const hasFailed = ({ error, problems, sound }: Answer) => Boolean(error) || problems.length > 0 || sound === false;

/** `list` takes any subset of the disks, and says in `complete` that it did. */
function admitsNamelessLoss({ error, problems, sound, complete }: Answer) {
  return Boolean(error) || sound === false || complete === false || problems.some(({ path }) => path === null);
}

function choicesIn(scene: Scene, { options: { set } }: Command): Choice[] {
  const choices = set ? [] : [{ taken: scene.ordinary, later: [] as Backup[], isOrdinary: true }];
  for (const whole of scene.chains) {
    const chain = set ? whole.slice(0, whole.findLastIndex(({ name }) => name === set) + 1) : whole;
    for (let length = chain.length; length > 0; length--) {
      choices.unshift({ taken: chain.slice(0, length), later: chain.slice(length), isOrdinary: false });
    }
  }
  return choices.sort((one, other) => one.later.length - other.later.length);
}

function newestFiles(given: Case) {
  const onHand = given.taken.filter((backup) => inputsOf(given, [backup]).some(isPresent));
  return (given.isOrdinary ? onHand : given.taken.slice(-1)).flatMap(({ files }) => Object.entries(files));
}

function isSame(given: Case, file: Answer['files'][number], [path, data]: [string, Buffer]) {
  if (nameOnDisk(file.path) !== path || file.size !== data.length) return false;
  if (!file.data || file.data.equals(data)) return true;
  const zeroed = inputsOf(given, given.taken).filter(({ hasZeros }) => hasZeros);
  if (given.answer.findings.length === 0) return false;
  const wrong = file.data.filter((byte, at) => byte !== data[at]);
  return wrong.length <= zeroed.length * SECTOR && wrong.every((byte) => byte === 0);
}

function* filesAreRight(given: Case) {
  const { answer, taken, wanted, inputs } = given;
  const newest = newestFiles(given);
  const anyVersion = taken.flatMap(({ files }) => Object.entries(files));
  const isDamaged = inputsOf(given, taken).some(({ state }) => state !== 'sound');
  // `list` only warns that its record of deleted files is lost.
  const listsWithDoubt = given.name === 'list' && isDamaged && answer.findings.length > 0;
  const mayBeOld = hasFailed(answer) || listsWithDoubt;
  for (const file of answer.files) {
    const path = nameOnDisk(file.path);
    // A set's disk that is past recognition may give its own files, such as BACKUP.001.
    const isKnown = inputs.some(({ backup }) => path in backup.files);
    if (!isKnown && hasFailed(answer)) continue;
    if (!anyVersion.some((version) => isSame(given, file, version))) yield breach('wrong file', file.path);
    else if (!wanted.test(path)) yield breach('unwanted file', file.path);
    else if (!mayBeOld && !newest.some((version) => isSame(given, file, version))) yield breach('old file', file.path);
  }
}

function* lossesAreNamed(given: Case) {
  const { answer, name, wanted } = given;
  if ((name !== 'restore' && name !== 'list') || admitsNamelessLoss(answer)) return;
  const named = answer.problems.map(({ path }) => nameOnDisk(path!));
  for (const version of newestFiles(given)) {
    const [path] = version;
    if (!wanted.test(path) || answer.files.some((file) => isSame(given, file, version))) continue;
    if (!named.includes(path)) yield breach('silent loss', path);
  }
}

/** Whether an unreadable image must be taken for a later set. */
function mayBeLaterSet(given: Case, input: Input) {
  const { taken, options } = given;
  if (given.isOrdinary) return true;
  if (taken[0].layout !== 'set') return false;
  if (options.set) return options.set === 'backup' || taken.filter(({ name }) => name === options.set).length > 1;
  const known = inputsOf(given, taken).filter(isRecognisable);
  return taken.length > 1 || known.some((other) => patternOf(other) === patternOf(input));
}

function* nothingLaterIsMissed(given: Case) {
  const { answer, later, taken, chains, inputs } = given;
  if (hasRecognisable(given, later) && !admitsNamelessLoss(answer)) yield breach('increment left out', later[0].title);
  if (hasFailed(answer)) return;
  // A disk that some set is seen to lack may be what the unreadable image held.
  const seen = chains.flat().filter((backup) => taken.includes(backup) || hasRecognisable(given, [backup]));
  if (inputsOf(given, seen).some((input) => isLacking(given, input))) return;
  for (const input of inputs.filter((each) => isLacking(given, each))) {
    const isUnreadable = input.state === 'destroyed' || (input.state === 'defaced' && later.includes(input.backup));
    const isOfItsOwnSet = ({ code, subject }) => code === 'remains-of-disk' && subject.endsWith(input.path);
    if (!later.includes(input.backup) && answer.findings.some(isOfItsOwnSet)) continue;
    if (isUnreadable && mayBeLaterSet(given, input)) yield breach('unreadable image excused', input.path);
  }
}

function* theUserChooses(given: Case) {
  const { answer, options, chains, ordinary, isOrdinary } = given;
  if (answer.error || options.set) return;
  const sets = chains.filter((chain) => hasRecognisable(given, chain));
  if (sets.length > 1 && !(options.salvage && hasFailed(answer))) yield breach('one of two sets taken');
  if (hasFailed(answer)) return;
  if (isOrdinary && sets.length > 0) yield breach('set left out', sets[0][0].title);
  if (!isOrdinary && options.salvage && hasRecognisable(given, ordinary)) yield breach('salvage left a disk out');
}

function* soundMeansSound(given: Case) {
  const { answer, taken, isOrdinary } = given;
  if (!answer.sound) return;
  const isReported = ({ layout, id }: Backup) =>
    answer.sets!.some((set) => (id ? set.id === id : set.layout === layout));
  if (taken.length === 0 || !isReported(taken.at(-1)!)) yield breach('another set verified');
  for (const input of inputsOf(given, taken.filter(isReported))) {
    const hasGoodRead = readsOf(given, input).some(({ state }) => state === 'sound' || state === 'unseen');
    // Nothing shows that an ordinary disk is gone, or that a ruined file was a copy of a good one.
    const isUnknowable = hasGoodRead || (isOrdinary && !isPresent(input));
    if (input.state === 'hurt' || !isUnknowable) yield breach('damage called sound', input.path);
  }
}

function* eachInputHasAVerdict(given: Case) {
  const { answer, name, taken, inputs } = given;
  if (answer.error) return;
  const named = answer.findings.flatMap(({ subject, data }) => [subject ?? [], (data.images as string[]) ?? []].flat());
  const isAmong = (places: string[], { path }: Input) =>
    places.some((place) => place.startsWith(path) && !place.startsWith(`${path}.`));
  const listsDisks = name === 'verify' || name === 'info';
  for (const input of inputs.filter(isPresent)) {
    if (isAmong(named, input) || isAmong(answer.used, input)) continue;
    // Reads of one disk are joined, and reported under one path.
    const isUsed = listsDisks
      ? readsOf(given, input).some((read) => isAmong(answer.used, read))
      : taken.includes(input.backup) || (!isRecognisable(input) && given.isOrdinary && hasFailed(answer));
    if (!isUsed || input.state === 'destroyed') yield breach('no verdict', input.path);
  }
}

/** Without this rule, a program that refused everything would pass. */
function* noFalseAlarm(scene: Scene, { name, options }: Command, answer: Answer) {
  const { chains, ordinary, inputs, folders } = scene;
  if (!hasFailed(answer)) return;
  const setsShareAFolder = chains.flat().length > folders.length;
  const mustChoose = setsShareAFolder || (options.salvage && chains.length > 0 && ordinary.length > 0);
  if (mustChoose && !options.set && name !== 'info') return;
  const ofSets = inputsOf(scene, chains.flat());
  const isLoneFullSet = chains.flat().length === 1 && chains[0][0].layout === 'set' && !options.set;
  const isNamedApart = (input: Input) => ofSets.every((other) => patternOf(other)[0] !== patternOf(input)[0]);
  const isOnlyAWarning = (input: Input) =>
    isLoneFullSet && name !== 'verify' && input.state === 'destroyed' && !input.isPacked && isNamedApart(input);
  if (!inputs.every((input) => input.state === 'sound' || isOnlyAWarning(input))) return;
  // What cannot even be opened may be anything, whatever its name.
  if (answer.findings.some(({ code, data }) => code === 'may-be-later-set' && data.kind === 'unreadable')) return;
  // The newest set of a chain may have deleted all that a mask matches.
  if (answer.error?.code === ErrorCode.NoFilesMatch && options.include?.[0] === 'ZED/') return;
  yield breach('false alarm', answer.error?.message ?? answer.problems[0]?.reason ?? 'not sound');
}

const RULES = [
  filesAreRight,
  lossesAreNamed,
  nothingLaterIsMissed,
  theUserChooses,
  soundMeansSound,
  eachInputHasAVerdict,
];

/** These breaches suggest that the job took something else. */
const misfits = (breaches: Breach[]) => breaches.filter(({ rule }) => /^(wrong file|another set)/.test(rule)).length;

export function judge(scene: Scene, command: Command, answer: Answer): Breach[] {
  const { error } = answer;
  if (error && (!(error instanceof BackriteError) || error.code === ErrorCode.Internal)) {
    return [breach('internal error', error.message)];
  }
  const rules = command.name === 'info' ? [eachInputHasAVerdict] : RULES;
  const byChoice = choicesIn(scene, command).map((choice) =>
    rules.flatMap((rule) => [...rule({ ...scene, ...command, ...choice, answer })]),
  );
  const [likeliest] = byChoice.sort((one, other) => misfits(one) - misfits(other) || one.length - other.length);
  return [...likeliest, ...noFalseAlarm(scene, command, answer)];
}
