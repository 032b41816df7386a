// What `backup` takes, and the checks that come before any work.
import { invalidOption } from '../common/errors.js';
import { MAX_NAME_BYTES, MAX_PARITY_DISKS } from '../common/limits.js';
import { option } from '../common/option-names.js';
import { alternatives } from '../common/words.js';
import { DEFAULT_CODEPAGE } from '../fat/codepage.js';
import { type Geometry, STANDARD_GEOMETRIES, standardGeometry } from '../fat/geometry.js';
import type { JobOptions } from '../job/status.js';
import { CODECS, type Compression, COMPRESSIONS } from '../layouts/codecs.js';
import { LEAST_DOS_MEMORY_KIB, MOST_DOS_MEMORY_KIB } from '../layouts/dos-memory.js';
import type { Feature, WritableLayout } from '../layouts/layout.js';
import { writableLayoutNamed } from '../layouts/registry.js';
import type { Image } from '../media/images/find.js';
import type { TargetOptions } from '../media/open-target.js';
import { DOS_EPOCH } from '../sets/as-of.js';
import { DEFAULT_SET_NAME } from '../sets/named-set.js';
import { parseDate } from './dates.js';
import { type FileContents, type KeyOptions, listOf, oneOf, type SelectOptions, wholeNumber } from './options.js';

export interface BackupOptions extends JobOptions, SelectOptions, KeyOptions, TargetOptions {
  /** Files and folders, each stored under its own name. With none, the contents of `from` are stored. */
  sources?: string[];
  /** Files given as bytes, with or in place of sources. */
  contents?: readonly FileContents[];
  /** The folder that sources count from. The current one unless given. */
  from?: string;
  layout?: 'set' | 'plain' | 'msdos';
  compress?: Compression;
  /** For `xz-dos`: the PC's free extended memory, from '1M' to '32M'. More of it makes a smaller set. */
  dosMemory?: number | string;
  /** 1 to 9. */
  level?: number;
  /** How many parity disks to add. */
  parity?: number;
  /** False to leave subfolders out. */
  recurse?: boolean;
  /** Leave out names that start with a dot. */
  skipHidden?: boolean;
  /** Only files changed at or after this time: a Date, an ISO date or YYYYMMDD. */
  newer?: string | Date;
  /** The folder or images of the previous set. Only what has changed since is stored. */
  since?: Image | Image[];
  /** Write a full set if `to` has none, and else an increment on its newest, beside it. `name` picks the chain. */
  incremental?: boolean;
  /** Write a set even if it has no files, or if nothing has changed `since`, and let that replace one with files. */
  allowEmpty?: boolean;
  /** False to leave BRESTORE.COM and its README.TXT off disk 1. */
  restorer?: boolean;
  /** Encrypt with `passphrase`. */
  encrypt?: boolean;
  /** Encrypt to these age public keys. */
  recipients?: string[];
}

export interface BackupSettings {
  layout: WritableLayout;
  geometry: Geometry;
  compression: Compression;
  level: number;
  parity: number;
  dosMemoryKib?: number;
  name: string;
  codepage: number;
  newerThan?: number;
  /** Every time in a reproducible set. */
  fixedTime?: number;
}

const DEFAULT_SIZE = 1440;

/** Such as 720, 720K, 1.44M or 1,44 MB. */
const SIZE = /^(\d+(?:[.,]\d+)?) ?([km]?)(?:i?b)?$/i;
const DMF_KIB = 1680;
const KIB_IN_FLOPPY_MEGABYTE = 1000;
/** A smaller number without a unit is in megabytes. */
const FEWEST_KIB = 3;

function kibOf(size: string): number {
  if (size.toLowerCase() === 'dmf') return DMF_KIB;
  const [, digits, unit] = SIZE.exec(size) ?? [];
  const value = Number(digits?.replace(',', '.'));
  const isMegabytes = unit?.toUpperCase() === 'M' || value < FEWEST_KIB;
  return Math.round(isMegabytes ? value * KIB_IN_FLOPPY_MEGABYTE : value);
}

export function geometryFor(size: number | string = DEFAULT_SIZE): Geometry {
  const geometry = standardGeometry(kibOf(String(size)));
  if (geometry) return geometry;
  const sizes = STANDARD_GEOMETRIES.map(({ kib }) => kib).join(', ');
  throw invalidOption(`There is no disk size "${size}". Choose ${sizes}, or write it as 1.44M or 720K.`);
}

/** Such as 8M, 7104K or, as MEM writes it, 7,104K. */
const MEMORY = /^(\d{1,3}(?:[.,' ]\d{3})+|\d+)(?:[.,](\d{1,2}))? ?([km]?)(?:i?b)?$/i;

/** Without a unit, a number is in whichever of megabytes, kilobytes and bytes makes sense of it. */
function dosMemoryKibOf(memory: number | string): number {
  const [, whole, fraction = '0', unit = ''] = MEMORY.exec(String(memory).trim()) ?? [];
  const value = Number(`${whole?.replace(/\D/g, '')}.${fraction}`);
  const readings = { M: [value * 1024], K: [value] }[unit.toUpperCase()] ?? [value * 1024, value, value / 1024];
  const kib = readings.find((reading) => reading >= LEAST_DOS_MEMORY_KIB && reading <= MOST_DOS_MEMORY_KIB);
  if (kib !== undefined) return Math.floor(kib);
  throw invalidOption(
    `${option('dosMemory')} takes 1M to 32M, not "${memory}". Give the free extended memory that MEM shows on the PC, ` +
      'such as 8M or 7104K, or 32M if it has more.',
  );
}

export function sourceDateEpoch(): number {
  const text = process.env.SOURCE_DATE_EPOCH?.trim();
  if (!text) return DOS_EPOCH;
  if (/^\d{1,11}$/.test(text)) return Number(text);
  throw invalidOption(`SOURCE_DATE_EPOCH is "${text}". Set it to whole seconds since 1970, or unset it.`);
}

function refuseUnhonoured(options: BackupOptions, layout: WritableLayout): void {
  const asked: Record<Feature, boolean> = {
    compress: (options.compress ?? 'none') !== 'none',
    level: options.level !== undefined,
    parity: Boolean(options.parity),
    encrypt: Boolean(options.encrypt) || listOf(options.recipients).length > 0,
    since: options.since !== undefined,
    restorer: options.restorer === true,
    name: options.name !== undefined,
  };
  for (const feature of Object.keys(asked) as Feature[]) {
    const reason = layout.refuses[feature];
    if (!asked[feature] || !reason) continue;
    const what = feature === 'encrypt' ? 'encryption' : option(feature);
    throw invalidOption(`${option('layout', layout.name)} cannot be used with ${what}: ${reason}.`);
  }
}

const NOT_INCREMENTAL = {
  replace: 'it never removes a set',
  erase: 'it never removes a set',
  since: 'it finds the previous set by itself',
  set: 'it builds on the newest set of a chain',
  newer: 'every older file would be recorded as deleted',
  onto: 'it keeps the chain in a folder',
  drive: 'it keeps the chain in a folder',
  inMemory: 'it keeps the chain in a folder',
} as const;

function refuseWithIncremental(options: BackupOptions, layout: WritableLayout): void {
  const refuse = (what: string, reason: string): Error =>
    invalidOption(`${option('incremental')} cannot be used with ${what}: ${reason}. Leave one out.`);
  if (layout.refuses.since) throw refuse(option('layout', layout.name), layout.refuses.since);
  for (const [key, reason] of Object.entries(NOT_INCREMENTAL)) {
    const value = options[key as keyof typeof NOT_INCREMENTAL];
    if (value === undefined || value === false) continue;
    throw refuse(option(key), key === 'set' ? `${reason}, which ${option('name')} picks` : reason);
  }
}

/** The first pair of options that cannot both be meant, in words. */
function findContradiction(options: BackupOptions, compression: Compression): string | undefined {
  const { encrypt, since } = options;
  const hasRecipients = listOf(options.recipients).length > 0;
  const isEncrypted = encrypt || hasRecipients;
  if (isEncrypted && options.reproducible) {
    return `${option('reproducible')} cannot be used with encryption, which needs a new random key.`;
  }
  if (encrypt && hasRecipients) {
    return `Use ${option('encrypt')} or ${option('recipients')}, not both: age allows a passphrase only alone.`;
  }
  if (options.level !== undefined && CODECS[compression].defaultLevel === undefined) {
    return `${option('level')} means nothing with ${option('compress', compression)}.`;
  }
  if (options.dosMemory !== undefined && !CODECS[compression].dosVariantOf) {
    return `${option('dosMemory')} is for ${option('compress', 'xz-dos')} only. Add that, or leave it out.`;
  }
  if (options.dosMemory !== undefined && isEncrypted) {
    return `DOS cannot restore an encrypted set. Leave ${option('dosMemory')} out, and use ${option('compress', 'xz')}.`;
  }
  if (since !== undefined && options.newer !== undefined) {
    return `${option('since')} cannot be used with ${option('newer')}: every older file would be recorded as deleted.`;
  }
  if (options.restorer === true && (isEncrypted || !CODECS[compression].restorer)) {
    const readable = alternatives(COMPRESSIONS.filter((name) => CODECS[name].restorer));
    return `BRESTORE reads only sets that are ${readable}, and not encrypted. Leave ${option('restorer')} out.`;
  }
  if (isEncrypted) return undefined;
  if (listOf(options.identities).length > 0 && since === undefined) {
    return `${option('identities')} only opens a set, so this one would not be encrypted. Give the public key with ${option('recipients')}.`;
  }
  if (options.recipients !== undefined) return `${option('recipients')} is empty, so the set would not be encrypted.`;
  if (typeof options.passphrase === 'string' && since === undefined) {
    return `A passphrase was given, but the set would not be encrypted. Add ${option('encrypt')}.`;
  }
  return undefined;
}

export function settingsOf(options: BackupOptions): BackupSettings {
  const layoutName = oneOf(option('layout'), options.layout, ['set', 'plain', 'msdos']);
  const layout = writableLayoutNamed(layoutName)!;
  const compression = oneOf(option('compress'), options.compress, COMPRESSIONS);
  if (options.incremental) refuseWithIncremental(options, layout);
  refuseUnhonoured(options, layout);
  const contradiction = findContradiction(options, compression);
  if (contradiction) throw invalidOption(contradiction);
  const { name = DEFAULT_SET_NAME, level } = options;
  if (name.trim() === '' || /\p{Cc}/u.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw invalidOption(`${option('name')} takes 1 to ${MAX_NAME_BYTES} bytes of text without control characters.`);
  }
  return {
    layout,
    geometry: geometryFor(options.size),
    compression,
    level: level === undefined ? (CODECS[compression].defaultLevel ?? 0) : wholeNumber(option('level'), level, 1, 9),
    parity: wholeNumber(option('parity'), options.parity ?? 0, 0, MAX_PARITY_DISKS),
    dosMemoryKib: options.dosMemory === undefined ? undefined : dosMemoryKibOf(options.dosMemory),
    name,
    codepage: options.codepage ?? DEFAULT_CODEPAGE,
    newerThan: options.newer === undefined ? undefined : parseDate(options.newer),
    fixedTime: options.reproducible ? sourceDateEpoch() : undefined,
  };
}
