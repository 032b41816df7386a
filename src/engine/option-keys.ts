// Every option of the library. Nothing else would tell a caller without types that `encrypted: true` does not encrypt.
import { isDeepStrictEqual, types } from 'node:util';
import type { Notes } from '../common/findings/notes.js';
import { invalidOption } from '../common/errors.js';
import { nearMiss } from '../common/near-miss.js';
import { type Job, type Outcome, runJob } from '../job/job.js';
import type { JobOptions } from '../job/status.js';
import { type AsDecided, type FunctionName, type OptionName, refuseUnhonoured } from './protections.js';

interface Kind {
  /** Completes "… takes". */
  wanted: string;
  accepts(value: unknown): boolean;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isImage = (value: unknown): boolean => isText(value) || types.isUint8Array(value);
/** What an environment variable holds is fine where JavaScript reads it as a person does. It takes 'no' for true. */
const PLAIN_SWITCH_VALUES: unknown[] = [true, false, '', '1', 'true', 'yes', 'on'];

const SWITCH: Kind = {
  wanted: 'true or false',
  accepts(value) {
    if (typeof value === 'number') return true;
    return PLAIN_SWITCH_VALUES.includes(typeof value === 'string' ? value.toLowerCase() : value);
  },
};
const TEXT: Kind = { wanted: 'a string', accepts: isText };
const TEXTS: Kind = { wanted: 'an array of strings', accepts: (value) => [value].flat().every(isText) };
const NUMBER: Kind = { wanted: 'a number', accepts: (value) => typeof value === 'number' };
const NUMBER_OR_TEXT: Kind = {
  wanted: 'a number or a string',
  accepts: (value) => NUMBER.accepts(value) || isText(value),
};
const DATE: Kind = { wanted: 'a Date or a string', accepts: (value) => typeof value !== 'boolean' };
const IMAGE: Kind = { wanted: 'a string or a Uint8Array', accepts: isImage };
const IMAGES: Kind = { wanted: 'paths or Uint8Arrays', accepts: (value) => [value].flat().every(isImage) };

/** One table for all functions, since programs pass one object to several. Each also has a role in protections.ts. */
const KINDS = {
  against: TEXT,
  allowEmpty: SWITCH,
  anyOrder: SWITCH,
  as: TEXT,
  asOf: DATE,
  attributes: TEXTS,
  beside: SWITCH,
  boot: IMAGE,
  codepage: NUMBER,
  compress: TEXT,
  contents: { wanted: 'an array of { path, data, mtime? }', accepts: Array.isArray },
  count: NUMBER,
  deleted: SWITCH,
  dosMemory: NUMBER_OR_TEXT,
  dosNames: SWITCH,
  drive: TEXT,
  dryRun: SWITCH,
  encrypt: SWITCH,
  erase: SWITCH,
  exclude: TEXTS,
  filesFrom: TEXT,
  force: SWITCH,
  from: TEXT,
  history: SWITCH,
  identities: TEXTS,
  image: IMAGE,
  imageNames: TEXT,
  images: IMAGES,
  include: TEXTS,
  incremental: SWITCH,
  inMemory: SWITCH,
  into: TEXT,
  join: SWITCH,
  keepPartial: SWITCH,
  label: TEXT,
  layout: TEXT,
  level: NUMBER,
  name: TEXT,
  newer: DATE,
  onStatus: { wanted: 'a function', accepts: isFunction },
  onto: TEXTS,
  overwrite: { wanted: "'never', 'newer' or 'always'", accepts: isText },
  parity: NUMBER,
  passphrase: { wanted: 'a string or a function', accepts: (value) => isText(value) || isFunction(value) },
  paths: TEXTS,
  recipients: TEXTS,
  recurse: SWITCH,
  recursive: SWITCH,
  rename: SWITCH,
  replace: SWITCH,
  reproducible: SWITCH,
  restorer: SWITCH,
  salvage: SWITCH,
  set: TEXT,
  signal: { wanted: 'an AbortSignal', accepts: (value) => 'aborted' in Object(value) },
  since: IMAGES,
  size: NUMBER_OR_TEXT,
  skipHidden: SWITCH,
  sources: TEXTS,
  stdout: { wanted: 'a writable stream', accepts: (value) => 'write' in Object(value) },
  to: TEXT,
  touch: SWITCH,
  unpack: SWITCH,
  wait: NUMBER,
} satisfies Record<OptionName, Kind>;

/** Other functions take these for unknown, since `backup({ label })` or `restore({ paths })` is likely a mistake. */
const EDITING_KEYS = ['as', 'attributes', 'boot', 'count', 'force', 'label', 'paths', 'recursive'];
const EDITING_FUNCTIONS: FunctionName[] = ['add', 'format', 'remove'];

function keysOf(name: FunctionName): OptionName[] {
  const keys = Object.keys(KINDS) as OptionName[];
  return EDITING_FUNCTIONS.includes(name) ? keys : keys.filter((key) => !EDITING_KEYS.includes(key));
}

/** As in `signal: isTimed && timeout`. Leaving these out cannot do harm in silence. */
const MAY_BE_FALSE = ['signal', 'passphrase'];

/** What other programs, or the flags, call an option. */
export const OPTION_SYNONYMS: Record<string, string[]> = {
  compress: ['compression'],
  encrypt: ['encryption'],
  exclude: ['ignore'],
  passphrase: ['password', 'passwd', 'pass', 'passphraseFile', 'passwordFile'],
  recurse: ['recursive', 'noRecurse'],
  restorer: ['noRestorer'],
  to: ['dest', 'destination', 'out', 'outDir', 'output'],
};

function checkUnknownKeys(given: Record<string, unknown>, keys: string[], notes: Notes): void {
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined || keys.includes(key)) continue;
    const meant = nearMiss(key, keys, OPTION_SYNONYMS);
    // With the same value under the right name too, as in `{ password, passphrase: password }`, nothing is missed.
    if (meant !== undefined && !isDeepStrictEqual(value, given[meant])) {
      throw invalidOption(`There is no option \`${key}\`. Use \`${meant}\`.`);
    }
    notes.warn('unknown-option', null, { name: key });
  }
}

/** The known options, without those that are null, and with every switch a boolean. */
function knownOptions(given: Record<string, unknown>, keys: OptionName[]): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const key of keys) {
    const kind: Kind = KINDS[key];
    const value = given[key];
    if (value === undefined || value === null) continue;
    if (value === false && MAY_BE_FALSE.includes(key)) continue;
    // The value is not shown, since it may be a secret.
    if (!kind.accepts(value)) throw invalidOption(`The option \`${key}\` takes ${kind.wanted}.`);
    options[key] = kind === SWITCH ? Boolean(value) : value;
  }
  return options;
}

/** Makes the type checker refuse a function with an option that the table lacks. */
type AllListed<Options> = Record<Exclude<keyof Options, keyof typeof KINDS>, 'must be listed in option-keys.ts'>;

/** Runs a function of the API as a job, on options whose names and types have been checked. */
export function runChecked<Name extends FunctionName, Options extends JobOptions, Result>(
  name: Name,
  given: Options & NoInfer<AllListed<Options> & AsDecided<Name, Options>>,
  work: (options: Options, job: Job) => Promise<Result>,
): Promise<Result & Outcome> {
  return runJob(given, (job) => {
    checkUnknownKeys(given, keysOf(name), job);
    const options = knownOptions(given, keysOf(name));
    refuseUnhonoured(name, options);
    return work(options as Options, job);
  });
}
