// What becomes of an option that is given to a function which does not have it. Programs pass one object to several
// functions, so a harmless option is passed over. One that protects is refused wherever passing it over could hurt.
import { invalidOption } from '../common/errors.js';
import type { OpenSet } from '../sets/open-set.js';

/** An option protects if it asks for less to be changed or shown, or for more safety, than there is without it. */
export const ROLES = {
  against: 'harmless',
  allowEmpty: 'harmless',
  anyOrder: 'harmless',
  as: 'harmless',
  asOf: 'harmless',
  attributes: 'harmless',
  beside: 'harmless',
  boot: 'harmless',
  codepage: 'harmless',
  compress: 'harmless',
  contents: 'harmless',
  count: 'harmless',
  deleted: 'harmless',
  dosMemory: 'harmless',
  dosNames: 'harmless',
  drive: 'harmless',
  dryRun: 'protects',
  encrypt: 'protects',
  erase: 'harmless',
  exclude: 'protects',
  filesFrom: 'protects',
  force: 'harmless',
  from: 'harmless',
  history: 'harmless',
  identities: 'harmless',
  image: 'harmless',
  imageNames: 'harmless',
  images: 'harmless',
  include: 'protects',
  incremental: 'protects',
  inMemory: 'protects',
  into: 'harmless',
  join: 'harmless',
  keepPartial: 'harmless',
  label: 'harmless',
  layout: 'harmless',
  level: 'harmless',
  name: 'harmless',
  newer: 'protects',
  onStatus: 'harmless',
  onto: 'harmless',
  overwrite: 'protects',
  parity: 'protects',
  passphrase: 'protects',
  paths: 'harmless',
  recipients: 'protects',
  recurse: 'protects',
  recursive: 'harmless',
  rename: 'harmless',
  replace: 'harmless',
  reproducible: 'harmless',
  restorer: 'harmless',
  salvage: 'harmless',
  set: 'harmless',
  signal: 'harmless',
  since: 'protects',
  size: 'harmless',
  skipHidden: 'protects',
  sources: 'harmless',
  stdout: 'harmless',
  to: 'harmless',
  touch: 'harmless',
  unpack: 'harmless',
  wait: 'harmless',
} as const;

export type OptionName = keyof typeof ROLES;
type Protection = { [Name in OptionName]: (typeof ROLES)[Name] extends 'protects' ? Name : never }[OptionName];

/** `moot`: the function does nothing that the option guards against. `ofTheSet`: see `requireOfSet`. */
type Verdict = 'honoured' | 'refused' | 'moot' | 'ofTheSet';

const CHANGES_NOTHING = {
  dryRun: 'moot',
  inMemory: 'moot',
  overwrite: 'moot',
  encrypt: 'moot',
  recipients: 'moot',
  passphrase: 'moot',
  parity: 'moot',
  include: 'moot',
  exclude: 'moot',
  filesFrom: 'moot',
  newer: 'moot',
  recurse: 'moot',
  since: 'moot',
  incremental: 'moot',
  skipHidden: 'moot',
} as const;
const WRITES = { dryRun: 'refused', inMemory: 'refused' } as const;
const SELECTS = { include: 'honoured', exclude: 'honoured', filesFrom: 'honoured' } as const;
/** The files were chosen when the set was made. Only `erase`, or a person, lets a copy overwrite anything. */
const COPIES_A_SET = {
  ...CHANGES_NOTHING,
  ...WRITES,
  encrypt: 'ofTheSet',
  recipients: 'ofTheSet',
  parity: 'ofTheSet',
} as const;

const VERDICTS = {
  add: {
    ...SELECTS,
    dryRun: 'honoured',
    inMemory: 'honoured',
    overwrite: 'honoured',
    encrypt: 'refused',
    recipients: 'refused',
    passphrase: 'refused',
    parity: 'refused',
    newer: 'refused',
    recurse: 'refused',
    since: 'refused',
    incremental: 'refused',
    skipHidden: 'refused',
  },
  backup: {
    ...SELECTS,
    dryRun: 'honoured',
    inMemory: 'honoured',
    // Only `replace` and `erase` let it overwrite anything.
    overwrite: 'moot',
    encrypt: 'honoured',
    recipients: 'honoured',
    passphrase: 'honoured',
    parity: 'honoured',
    newer: 'honoured',
    recurse: 'honoured',
    since: 'honoured',
    incremental: 'honoured',
    skipHidden: 'honoured',
  },
  format: {
    ...CHANGES_NOTHING,
    dryRun: 'honoured',
    inMemory: 'honoured',
    encrypt: 'refused',
    recipients: 'refused',
    passphrase: 'refused',
    parity: 'refused',
  },
  info: CHANGES_NOTHING,
  list: { ...CHANGES_NOTHING, ...SELECTS, passphrase: 'honoured' },
  // Whatever would narrow the choice of files must not be passed over.
  remove: {
    ...CHANGES_NOTHING,
    dryRun: 'honoured',
    inMemory: 'honoured',
    include: 'refused',
    exclude: 'refused',
    filesFrom: 'refused',
    newer: 'refused',
    recurse: 'refused',
    since: 'refused',
    incremental: 'refused',
    skipHidden: 'refused',
  },
  repair: COPIES_A_SET,
  rescue: { ...CHANGES_NOTHING, ...WRITES, ...SELECTS, passphrase: 'honoured' },
  restore: {
    ...CHANGES_NOTHING,
    ...WRITES,
    ...SELECTS,
    inMemory: 'honoured',
    overwrite: 'honoured',
    passphrase: 'honoured',
  },
  survey: { ...CHANGES_NOTHING, ...SELECTS, passphrase: 'honoured' },
  verify: { ...CHANGES_NOTHING, passphrase: 'honoured' },
  write: COPIES_A_SET,
} as const satisfies Record<string, Record<Protection, Verdict>>;

export type FunctionName = keyof typeof VERDICTS;

type Honoured<Name extends FunctionName> = {
  [Key in Protection]: (typeof VERDICTS)[Name][Key] extends 'honoured' ? Key : never;
}[Protection];

/** Makes the type checker refuse a function whose options are not just those that it is said to honour. */
export type AsDecided<Name extends FunctionName, Options> = Record<
  Exclude<Honoured<Name>, keyof Options> | Exclude<keyof Options & Protection, Honoured<Name>>,
  'must agree with protections.ts'
>;

/** `dryRun: false`, `parity: 0` and `recipients: []` ask for nothing. */
function isAskedFor(key: string, options: object): boolean {
  const value = (options as Record<string, unknown>)[key];
  // A function only offers a passphrase, in case one is needed.
  if (key === 'passphrase') return typeof value === 'string' && value !== '';
  if (key === 'recurse') return value === false;
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

export function refuseUnhonoured(name: FunctionName, options: object): void {
  for (const [key, verdict] of Object.entries(VERDICTS[name])) {
    if (verdict !== 'refused' || !isAskedFor(key, options)) continue;
    throw invalidOption(
      `\`${name}\` cannot honour \`${key}\`, so it has done nothing. To go on without it, leave it out.`,
    );
  }
}

/** A copy has the protection of its set and no more. So the options that made a set also serve to copy it. */
export async function requireOfSet(options: object, { head, archive }: OpenSet): Promise<void> {
  for (const [key, verdict] of Object.entries(COPIES_A_SET)) {
    if (verdict !== 'ofTheSet' || !isAskedFor(key, options)) continue;
    if (key === 'parity' ? head.parityDisks : (await archive.describe()).encrypted) continue;
    throw invalidOption(
      `This set was made without \`${key}\`, and a copy cannot add it. Leave it out, or back up again.`,
    );
  }
}
