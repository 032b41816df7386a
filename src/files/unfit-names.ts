// Names that some destinations cannot hold, and near ones that all can.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path/posix';
import { crc32 } from 'node:zlib';
import { systemCode } from '../common/errors.js';
import { hostPath, pathToBytes } from '../common/paths.js';
import { newDraftName } from './drafts.js';
import { fold, isWindows, namesIn } from './host.js';

interface NameLimit {
  /** Finds what is wrong with a name. */
  pattern: RegExp;
  /** Completes "a name that". */
  describe(found: string): string;
  /** A short name with the same trouble, to try on a destination. */
  sample(found: string): string;
  /** Takes the place of what `pattern` finds. */
  replacement: string;
  /** Never tried on Windows, which may not refuse such a name, but read something else into it. */
  isWindowsLimit: boolean;
}

const LONGEST_NAME = 255;
const LONGEST_KEPT_EXTENSION = 16;
/** How file systems and their drivers say that they will not have a name. */
const REFUSALS = new Set(['EINVAL', 'EILSEQ', 'ENOENT', 'EPERM', 'EACCES', 'ENAMETOOLONG']);

const LIMITS: NameLimit[] = [
  {
    // eslint-disable-next-line no-control-regex
    pattern: /[\x01-\x1f"*:<>?\\|]/g,
    describe: (found) => (found < ' ' ? 'has a control character' : `has the character ${found}`),
    sample: (found) => `a${found}b`,
    replacement: '_',
    isWindowsLimit: true,
  },
  {
    pattern: /[. ]$/g,
    describe: (found) => `ends in a ${found === '.' ? 'dot' : 'space'}`,
    sample: (found) => `a${found}`,
    replacement: '_',
    isWindowsLimit: true,
  },
  {
    pattern: /^(con|prn|aux|nul|(com|lpt)[\d\xb9\xb2\xb3]|conin\$|conout\$)(?= *(\.|$))/gi,
    describe: (found) => `stands for the device ${found.toUpperCase()}`,
    sample: (found) => found,
    replacement: '$&_',
    isWindowsLimit: true,
  },
  {
    pattern: /[\udc80-\udcff]/gu,
    describe: () => 'is not UTF-8',
    sample: () => 'a\udc90b',
    replacement: '_',
    isWindowsLimit: true,
  },
  {
    pattern: /[\x80-\udc7f\udd00-\u{10ffff}]/gu,
    describe: () => 'is not ASCII',
    sample: () => 'aéb',
    replacement: '_',
    isWindowsLimit: false,
  },
];

const ORDINARY_NAME = /^(?!con|prn|aux|nul|com|lpt)[\w .,+=~@#$%&'!()[\]{}-]{1,255}(?<![. ])$/i;

/** True of nearly all names, and quick to tell: every destination holds it. */
export const isOrdinaryName = (name: string): boolean => ORDINARY_NAME.test(name);

export function isUnfitOnWindows(name: string): boolean {
  return LIMITS.some((limit) => limit.isWindowsLimit && name.search(limit.pattern) >= 0);
}

/** The name, or a near one that Windows and FAT sticks hold too, with room for a number after it. */
export function portableName(name: string): string {
  const characters = [...name.replaceAll('\0', '_')];
  while (pathToBytes(characters.join('')).length > LONGEST_NAME - LONGEST_KEPT_EXTENSION) characters.pop();
  const limits = LIMITS.filter(({ isWindowsLimit }) => isWindowsLimit);
  return limits.reduce((near, { pattern, replacement }) => near.replace(pattern, replacement), characters.join(''));
}

const ESCAPES = /(^|\/)\.{0,2}(\/|$)|\0/;

/** Whether a path from a backup stays below the folder that it is joined to. On Windows, `isUnfitOnWindows` must check its names too. */
export function isSafePath(path: string): boolean {
  return !ESCAPES.test(path);
}

function tryName(name: string, folder: string): boolean {
  const trial = `${folder}/${newDraftName()}`;
  mkdirSync(hostPath(trial));
  try {
    writeFileSync(hostPath(`${trial}/${name}`), '');
    // Linux drops a final dot on FAT without a word.
    return namesIn(trial).some((listed) => fold(listed) === fold(name));
  } catch (error) {
    if (REFUSALS.has(systemCode(error) ?? '')) return false;
    throw error;
  } finally {
    rmSync(hostPath(trial), { recursive: true, force: true });
  }
}

/** What one file system takes for a name. Nothing tells that, so each kind of odd name is tried once. */
export class NameRules {
  private readonly tried = new Map<string, boolean>();

  /** Why `name` will not do, to complete "a name that". Trials are made in `folder`. */
  objection(name: string, folder: string): string | undefined {
    for (const limit of LIMITS) {
      const refused = name.match(limit.pattern)?.find((found) => this.refuses(limit, found, folder));
      if (refused) return limit.describe(refused);
    }
    return undefined;
  }

  isTooLong(name: string, folder: string): boolean {
    return pathToBytes(name).length > LONGEST_NAME && !this.holds(name, folder);
  }

  /** `a_b.txt` for `a:b.txt`, then `a_b (2).txt` and so on. */
  *nearNames(name: string, folder: string): Generator<string> {
    for (const limit of LIMITS) {
      const isRefused = name.match(limit.pattern)?.some((found) => this.refuses(limit, found, folder));
      if (isRefused) name = name.replace(limit.pattern, limit.replacement);
    }
    const extension = extname(name).length > LONGEST_KEPT_EXTENSION ? '' : extname(name);
    const stem = [...name.slice(0, name.length - extension.length)];
    // A checksum of the whole name keeps two that start alike apart.
    const mark = pathToBytes(name).length > LONGEST_NAME ? `~${crc32(pathToBytes(name)).toString(16)}` : '';
    for (let number = 1; ; number++) {
      const ending = number === 1 ? mark + extension : `${mark} (${number})${extension}`;
      while (pathToBytes(stem.join('') + ending).length > LONGEST_NAME) stem.pop();
      yield stem.join('') + ending;
    }
  }

  private refuses(limit: NameLimit, found: string, folder: string): boolean {
    return (limit.isWindowsLimit && isWindows()) || !this.holds(limit.sample(found), folder);
  }

  private holds(sample: string, folder: string): boolean {
    if (!this.tried.has(sample)) this.tried.set(sample, tryName(sample, folder));
    return this.tried.get(sample)!;
  }
}
