// Checks the flags on a command line before yargs reads them. Left alone, it takes --encrypt=yes for false,
// --parity= for 0, and --parity 1 --parity 1 for 2.
import { invalidOption } from '../common/errors.js';
import { nearMiss } from '../common/near-miss.js';
import { hyphenated } from '../common/option-names.js';
import { alternatives } from '../common/words.js';
import { OPTION_SYNONYMS } from '../engine/option-keys.js';
import type { Flags } from './flags.js';

const TRUE_WORDS = ['true', 'yes', 'on', '1'];
const FALSE_WORDS = ['false', 'no', 'off', '0'];
const FLAG_SYNONYMS: Record<string, string[]> = {
  ...OPTION_SYNONYMS,
  include: ['only', 'file', 'mask'],
  into: ['to', 'dir', 'folder'],
  overwrite: ['force', 'replace'],
  'passphrase-file': [...OPTION_SYNONYMS.passphrase, 'passphrase'],
  quiet: ['silent'],
  replace: ['force', 'overwrite'],
  set: ['name'],
};

export const camelCase = (name: string): string => name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** yargs takes "-" and negative numbers for values. */
export const isFlag = (word: string): boolean => /^-(?!$|\d*\.?\d+$)/.test(word);

/** Nothing if the text says neither. */
export function truthOf(text: string): boolean | undefined {
  if (TRUE_WORDS.includes(text.toLowerCase())) return true;
  return FALSE_WORDS.includes(text.toLowerCase()) ? false : undefined;
}

/** "--to=out" as "--to" and "out". */
export function splitFlag(word: string): [typed: string, value?: string] {
  const at = word.indexOf('=');
  return at < 0 ? [word] : [word.slice(0, at), word.slice(at + 1)];
}

/** The name under which a flag is defined: "dry-run" for --dry-run and --dryRun, "quiet" for -q. */
export function flagNamed(typed: string, flags: Flags): string | undefined {
  return Object.keys(flags).find((name) => {
    const { alias } = flags[name];
    const spellings = [`--${name}`, `--${camelCase(name)}`, ...(alias ? [`-${alias}`, `--${alias}`] : [])];
    return spellings.includes(typed);
  });
}

/** The way back, from arguments that have values to the words that give them. */
export function flagWords(args: Record<string, string | number | string[] | undefined>): string[] {
  return Object.entries(args).flatMap(([name, values = []]) => {
    const flag = `--${hyphenated(name)}`;
    return [values].flat().flatMap((value) => (isFlag(`${value}`) ? [`${flag}=${value}`] : [flag, `${value}`]));
  });
}

/** Paths as words that cannot be taken for flags. */
export const pathWords = (paths: string[]): string[] => paths.map((path) => (isFlag(path) ? `./${path}` : path));

function flagMeant(name: string, flags: Flags): string | undefined {
  const negated = name.replace(/^no-/, '');
  if (negated !== name && flags[negated]?.type === 'boolean') return `${negated}=no`;
  const names = Object.keys(flags);
  const completions = names.filter((known) => known.startsWith(name));
  const onlyCompletion = name.length > 1 && completions.length === 1 ? completions[0] : undefined;
  return nearMiss(name, names, FLAG_SYNONYMS) ?? onlyCompletion;
}

function unknownFlag(typed: string, flags: Flags, helpCommand: string): Error {
  const name = typed.replace(/^-+/, '');
  const meant = flagMeant(name, flags);
  const advice = meant === undefined ? `\`${helpCommand} --help\` lists the options.` : `Did you mean --${meant}?`;
  return invalidOption(`Unknown argument: ${name || typed}. ${advice}`);
}

function switchWord(name: string, value: string): string {
  const truth = truthOf(value);
  if (truth !== undefined) return `--${name}=${truth}`;
  // The value is not shown, since --encrypt=… may have been given a passphrase.
  throw invalidOption(`--${name} is a switch. Give it alone, or with true or false, yes or no, on or off, 1 or 0.`);
}

/** "-qh" as "-q" and "-h". */
function ungroup(word: string): string[] {
  return /^-[qh]{2,}$/.test(word) ? [...word.slice(1)].map((letter) => `-${letter}`) : [word];
}

/** The same words, with each flag under its full name, and a switch's value as true or false. */
export function checkedWords(words: string[], flags: Flags, helpCommand: string): string[] {
  const seen = new Set<string>();
  const ungrouped = words.flatMap(ungroup);
  return ungrouped.map((word, at) => {
    if (!isFlag(word)) return word;
    const [typed, value] = splitFlag(word);
    const name = flagNamed(typed, flags);
    if (name === undefined) throw unknownFlag(typed, flags, helpCommand);
    if (flags[name].type === 'boolean') return value === undefined ? `--${name}` : switchWord(name, value);

    if (seen.has(name) && !flags[name].array) throw invalidOption(`--${name} is given twice. Keep one.`);
    seen.add(name);
    const next = ungrouped.at(at + 1);
    if (value === undefined && (next === undefined || isFlag(next))) {
      const { offers = [] } = flags[name];
      if (offers.length > 0) throw invalidOption(`--${name} needs a value, such as ${alternatives(offers)}.`);
      const advice =
        next === undefined
          ? `See \`${helpCommand} --help\`.`
          : `Write one that starts with a hyphen as --${name}=VALUE.`;
      throw invalidOption(`--${name} needs a value. ${advice}`);
    }
    if ((value ?? next)!.trim() === '') throw invalidOption(`--${name} is empty. Give it a value.`);
    return value === undefined ? `--${name}` : `--${name}=${value}`;
  });
}
