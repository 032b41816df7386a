// The slips that people often make on a command line, and what to tell them.
import { type BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { type Notes, remark } from '../common/findings/notes.js';
import { isImageName } from '../common/image-name.js';
import { statOrNothing } from '../files/host.js';
import { flagNamed, truthOf } from './flag-words.js';
import type { Flags } from './flags.js';
import { shellWord } from '../common/shell.js';

/** The errors that a word taken for the wrong kind of path leads to. */
const WRONG_PATHS: ErrorCode[] = [
  ErrorCode.CannotOpen,
  ErrorCode.NotADisk,
  ErrorCode.NoFilesMatch,
  ErrorCode.SetExists,
];

/** For `--to game.img` and `--to -`, which name a folder, though hardly anyone means one. */
export function noteDestinationSlip(to: string, notes: Notes): void {
  if (to === '-') notes.warnOf(to, remark('folder-named-like-pipe'));
  if (!isImageName(to) || statOrNothing(to)?.isDirectory()) return;
  notes.warn('folder-named-like-image', to, { quoted: shellWord(to) });
}

export function refusePipe(image?: string): void {
  if (image === '-') throw invalidOption('An image cannot be a pipe. Name a file, such as floppy.img.');
}

/** For `restore disks FILE`, which is how tar and unzip choose a file. */
export function fileAsImageSlip({ code }: BackriteError, images: string[]): string | undefined {
  if (!WRONG_PATHS.includes(code) || images.length === 0 || !statOrNothing(images[0])) return undefined;
  const file = images.slice(1).find((path) => !isImageName(path) && !statOrNothing(path)?.isDirectory());
  return file === undefined ? undefined : `To choose a file from the disks, write --include ${shellWord(file)}.`;
}

/** For `backup docs images` and `restore images out`, which is how cp names a destination. */
export function lastAsDestinationSlip({ code }: BackriteError, operands: string[]): string | undefined {
  if (!WRONG_PATHS.includes(code) || operands.length < 2) return undefined;
  const last = shellWord(operands.at(-1)!);
  return `If ${last} is the folder to write to, write --to ${last}.`;
}

/** For `--encrypt yes`, in which "yes" is a path. */
export function switchValueSlip({ code }: BackriteError, words: string[], flags: Flags): string | undefined {
  if (!WRONG_PATHS.includes(code)) return undefined;
  for (const [at, word] of words.entries()) {
    const name = flagNamed(word, flags);
    const next = words[at + 1] ?? '';
    const isTakenForPath = truthOf(next) !== undefined && next !== 'true' && next !== 'false';
    if (name && flags[name].type === 'boolean' && isTakenForPath) return `For a value, write ${word}=${next}.`;
  }
  return undefined;
}

/** Windows reads "C:\My Data\" as an escaped quote, and the rest of the line as more of that path. No path has one. */
export function refuseEscapedQuote(paths: string[], platform: string = process.platform): void {
  const path = platform === 'win32' ? paths.find((word) => word.includes('"')) : undefined;
  if (path === undefined) return;
  const [meant] = path.split('"');
  throw invalidOption(
    `The path ${path} has a quote in it, because Windows reads a backslash before a quote as part of the quote. ` +
      `Leave the last backslash out, or double it: "${meant}\\\\".`,
  );
}
