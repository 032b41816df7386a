// From the words on the command line to a command and its arguments, or to a help text.
import { invalidOption } from '../common/errors.js';
import { nearMiss } from '../common/near-miss.js';
import { alternatives } from '../common/words.js';
import { licenceTexts, packageVersion } from '../files/package-files.js';
import type { Command, Output } from './command.js';
import { COMMANDS } from './commands/index.js';
import { readFlags } from './flag-values.js';
import { camelCase, checkedWords, flagNamed, isFlag, splitFlag, truthOf } from './flag-words.js';
import { type Args, type Flags, GLOBAL_FLAGS, PROGRAM_FLAGS } from './flags.js';
import { refuseEscapedQuote } from './slips.js';

const COMMAND_NAMES = COMMANDS.map(({ name }) => name);
const COMMAND_SYNONYMS = {
  add: ['copy', 'cp', 'put'],
  backup: ['create', 'pack', 'save'],
  format: ['blank', 'mkfs', 'new'],
  info: ['show', 'status'],
  launch: ['run', 'dosbox', 'qemu'],
  list: ['ls', 'dir'],
  remove: ['rm', 'del', 'delete'],
  repair: ['fix', 'mend'],
  restore: ['extract', 'unpack', 'get'],
  verify: ['check', 'test'],
};

export interface Invocation {
  command: Command;
  operands: string[];
  args: Args<Flags>;
  output: Output;
}

/** The words before "--", and those after it, which are all operands. */
function splitAtDashes(words: string[]): [string[], string[]] {
  const at = words.indexOf('--');
  return at < 0 ? [words, []] : [words.slice(0, at), words.slice(at + 1)];
}

/** Reads one switch from a command line that may be too wrong to parse. */
export function isSwitchedOn(name: keyof typeof GLOBAL_FLAGS, words: string[]): boolean {
  const [flagged] = splitAtDashes(words);
  const at = flagged.findLastIndex((word) => flagNamed(splitFlag(word)[0], GLOBAL_FLAGS) === name);
  if (at < 0) return false;
  const [, value] = splitFlag(flagged[at]);
  return value === undefined ? flagged[at + 1] !== 'false' : truthOf(value) === true;
}

/** The index of the first word that is neither a flag nor a flag's value; -1 if there is none. */
function commandIndex(words: string[]): number {
  const all = [GLOBAL_FLAGS as Flags, ...COMMANDS.map(({ flags }) => flags)].flatMap((flags) => Object.entries(flags));
  // A name may be a switch of one command, and take a value in another.
  const anyFlags: Flags = Object.fromEntries([...all, ...all.filter(([, { type }]) => type !== 'boolean')]);
  let isInList = false;
  for (const [at, word] of words.entries()) {
    if (isFlag(word)) continue;
    const before = words[at - 1] ?? '';
    const name = flagNamed(before, anyFlags);
    if (name !== undefined) {
      const { type, array, nargs } = anyFlags[name];
      isInList = array === true && nargs === undefined;
      const isSwitch = type === 'boolean' || COMMANDS.find((one) => one.name === word)?.flags[name]?.type === 'boolean';
      const isItsValue = !isSwitch || truthOf(word) !== undefined;
      if (!isItsValue) return at;
    } else {
      // As b.img in `--onto a.img b.img backup`.
      const goesOnWithList = isInList && !isFlag(before) && !COMMAND_NAMES.includes(word);
      if (!goesOnWithList) return at;
    }
  }
  return -1;
}

/** A command's help, or else the overview. yargs lays it out, and is loaded only for that. */
async function helpText(command?: Command): Promise<string> {
  const { helpFor, overview } = await import('./help.js');
  return command ? helpFor(command) : overview(COMMANDS);
}

async function withoutCommand(words: string[]): Promise<string> {
  const flags = { ...GLOBAL_FLAGS, ...PROGRAM_FLAGS };
  const { args } = readFlags(checkedWords(splitAtDashes(words)[0], flags, 'backrite'), flags);
  if (args.licences) return licenceTexts();
  return args.version ? packageVersion() : helpText();
}

export async function parse(words: string[]): Promise<Invocation | { text: string }> {
  const at = commandIndex(words);
  if (at < 0) return { text: await withoutCommand(words) };
  if (words[at] === 'help') return parse([...words.slice(at + 1), '--help']);
  const command = COMMANDS.find(({ name }) => name === words[at]);
  if (!command) {
    const meant = nearMiss(words[at], COMMAND_NAMES, COMMAND_SYNONYMS);
    const advice = meant === undefined ? `Choose ${alternatives(COMMAND_NAMES)}.` : `Did you mean ${meant}?`;
    throw invalidOption(`There is no command "${words[at]}". ${advice}`);
  }
  if (isSwitchedOn('help', words)) return { text: await helpText(command) };

  const flags = { ...command.flags, ...GLOBAL_FLAGS };
  // A flag that changes nothing takes the command's place, so that an --onto before it does not swallow the sources.
  const before = words.slice(0, at).filter((word) => word !== '--');
  const [flagged, literal] = splitAtDashes([...before, '--help=no', ...words.slice(at + 1)]);
  const { operands, args: given } = readFlags(checkedWords(flagged, flags, `backrite ${command.name}`), flags);
  const { json, quiet, help, ...args } = given;
  if (help) return { text: await helpText(command) };
  operands.push(...literal);
  // An empty word is a shell variable that was not set, and as a path it would mean the current folder.
  if (operands.includes('')) throw invalidOption('One of the paths is empty. Give a name, or . for this folder.');
  const pathFlags = Object.keys(command.flags).filter((name) => !command.flags[name].offers);
  refuseEscapedQuote([...operands, ...pathFlags.flatMap((name) => args[camelCase(name)] ?? []).map(String)]);
  return { command, operands, args, output: { json: Boolean(json), quiet: Boolean(quiet) } };
}
