// Passphrases and identities. None is ever taken from the command line, where other users could read it.
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { escapedByte } from '../common/paths.js';
import type { KeyOptions } from '../engine/options.js';
import { readLines } from '../files/text-file.js';
import type { Context } from './command.js';
import { repeatable, text, under } from './flags.js';

export const KEY_FLAGS = under('Encryption', {
  'passphrase-file': text('File whose first line is the passphrase'),
  identity: repeatable('File with an age secret key; can be repeated'),
});

function readPassphrase(path: string): string {
  const [line] = readLines(path, 'passphrase file');
  if (line === '') throw invalidOption(`The first line of ${path} is empty. Put the passphrase there.`);
  if (escapedByte(line) !== undefined) throw invalidOption(`${path} is in an unknown code page. Save it as UTF-8.`);
  return line;
}

function readIdentities(path: string): string[] {
  const keys = readLines(path, 'identity file').flatMap(
    (line) => /^\s*"?(AGE-SECRET-KEY-[\w-]+)/i.exec(line)?.[1] ?? [],
  );
  if (keys.length > 0) return keys.map((key) => key.toUpperCase());
  throw invalidOption(`${path} holds no line AGE-SECRET-KEY-…. Give the file that age-keygen wrote, not encrypted.`);
}

async function ask(isNew: boolean, context: Context): Promise<string> {
  const { password, isCancel } = await import('@clack/prompts');
  context.progress.pause();
  const prompt = async (message: string, validate: (typed?: string) => string | undefined): Promise<string> => {
    const answer = await password({ message, validate, output: process.stderr });
    if (isCancel(answer)) throw new BackriteError(ErrorCode.Aborted, 'Stopped.');
    return answer;
  };
  const passphrase = await prompt('Passphrase', (typed) => (typed ? undefined : 'It cannot be empty.'));
  if (isNew) await prompt('The same again', (typed) => (typed === passphrase ? undefined : 'The two differ.'));
  return passphrase;
}

/** `prompt` says whether to ask at a terminal when there is no other passphrase, and whether it is for a new set. */
export function keysOf(
  args: { identity?: string[]; passphraseFile?: string },
  context: Context,
  prompt: 'existing' | 'new' | 'never',
): KeyOptions {
  const identities = args.identity?.flatMap(readIdentities);
  if (args.passphraseFile !== undefined) return { identities, passphrase: readPassphrase(args.passphraseFile) };
  const fromEnvironment = process.env.BACKRITE_PASSPHRASE;
  if (fromEnvironment) return { identities, passphrase: () => Promise.resolve(fromEnvironment) };
  // Standard input comes last, because the first look at it takes time.
  const canAsk = prompt !== 'never' && process.stderr.isTTY && process.stdin.isTTY;
  if (!canAsk) return { identities };
  let answer: Promise<string> | undefined;
  return { identities, passphrase: () => (answer ??= ask(prompt === 'new', context)) };
}
