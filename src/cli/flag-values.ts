// Reads the values on a command line with yargs's parser. The whole of yargs would add a tenth to the time to start.
import parser from 'yargs-parser';
import { invalidOption } from '../common/errors.js';
import { camelCase } from './flag-words.js';
import type { Args, Flag, Flags } from './flags.js';

const CONFIGURATION = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'parse-numbers': false,
  'parse-positional-numbers': false,
};
/** To the parser, as a count of values. */
const AT_LEAST_ONE = NaN;

/** `words` come from `checkedWords`, so every flag is known and has its full name. */
export function readFlags(words: string[], flags: Flags): { operands: string[]; args: Args<Flags> } {
  const names = Object.keys(flags);
  const namesWhere = (test: (flag: Flag) => boolean | undefined): string[] => names.filter((name) => test(flags[name]));
  const takingValues = namesWhere(({ type }) => type !== 'boolean');
  const { argv, error } = parser.detailed(words, {
    configuration: CONFIGURATION,
    boolean: namesWhere(({ type }) => type === 'boolean'),
    number: namesWhere(({ type }) => type === 'number'),
    string: namesWhere(({ type }) => type === 'string'),
    array: namesWhere(({ array }) => array),
    narg: Object.fromEntries(takingValues.map((name) => [name, flags[name].nargs ?? AT_LEAST_ONE])),
  });
  if (error) throw invalidOption(`${error.message}.`);
  const given = names.filter((name) => argv[name] !== undefined);
  const args = Object.fromEntries(given.map((name) => [camelCase(name), argv[name] as unknown]));
  return { operands: argv._.map(String), args: args as Args<Flags> };
}
