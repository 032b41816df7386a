// The guide's questions. Esc, Ctrl-C or Ctrl-D at any of them throws, as stopping a job does.
import * as clack from '@clack/prompts';
import type { Key } from 'node:readline';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { STANDARD_GEOMETRIES } from '../../fat/geometry.js';
import { printable, widthOf, wrapped } from '../text.js';
import { type Completion, completionOf, withHome } from './tab-completion.js';

const CTRL_D = '\x04';
/** What the frame takes of each line. */
const MARGIN = 4;
const NARROWEST = 20;

// Otherwise it closes the input and leaves the question unanswered, with the cursor hidden.
clack.updateSettings({ aliases: { [CTRL_D]: 'cancel' } });

export async function answerTo<T>(question: Promise<T | symbol>): Promise<T> {
  const answer = await question;
  if (clack.isCancel(answer)) throw new BackriteError(ErrorCode.Aborted, 'Stopped.');
  return answer as T;
}

export const lineWidth = (): number => Math.max(NARROWEST, widthOf(process.stdout) - MARGIN);

/** Breaks at spaces, so that the frame goes on down the left. */
export function say(kind: 'info' | 'warn' | 'error', text: string): void {
  clack.log[kind](wrapped(printable(text), lineWidth()).join('\n'));
}

/** The first choice is the default. */
export function choose<T>(message: string, choices: [value: T, label: string, hint?: string][]): Promise<T> {
  const options = choices.map(([value, label, hint]) => ({ value, label, hint })) as clack.Option<T>[];
  return answerTo<T>(clack.select({ message, options }));
}

export function confirm(message: string, initialValue: boolean): Promise<boolean> {
  return answerTo<boolean>(clack.confirm({ message, initialValue }));
}

export function askText(message: string, example: string): Promise<string> {
  const validate = (typed?: string): string | undefined => (typed?.trim() ? undefined : `Type one, such as ${example}`);
  return answerTo<string>(clack.text({ message, validate })).then((typed) => typed.trim());
}

/** Does what a shell would to a `~`, or to the quotes of a path dragged in; and keeps it from looking like a flag. */
function asPath(typed: string): string {
  const path = typed.trim().replace(/^(['"])(.*)\1$/, '$2');
  return path.startsWith('-') ? `./${path}` : withHome(path);
}

/** Asks until `objection` has none. Enter alone takes `usual`, and Tab completes. */
export async function askPath(
  message: string,
  usual: string | undefined,
  objection: (path: string) => string | undefined,
): Promise<string> {
  const pathOf = (typed: string = ''): string => asPath(typed) || (usual ?? '');
  let tab: { completion?: Completion } | undefined;
  const validate = (typed: string = ''): string | undefined => {
    if (!tab) return pathOf(typed) === '' ? 'Type a path.' : objection(pathOf(typed));
    tab.completion = completionOf(typed);
    return tab.completion.remark;
  };
  // A question shows its text only to `validate`. So Tab presses Enter, which is refused, and types the rest.
  const complete = (_: string, { name }: Key): void => {
    if (name !== 'tab') return;
    tab = {};
    process.stdin.emit('keypress', '\r', { name: 'return', sequence: '\r' });
    const rest = tab.completion?.rest ?? '';
    tab = undefined;
    for (const letter of rest) process.stdin.emit('keypress', letter, { sequence: letter });
  };
  const question = clack.text({ message, placeholder: usual, defaultValue: usual, validate });
  process.stdin.on('keypress', complete);
  try {
    return pathOf(await answerTo<string>(question));
  } finally {
    process.stdin.off('keypress', complete);
  }
}

/** These come first in the list. */
const COMMON_SIZES = new Map([
  [1440, '3.5" high density'],
  [720, '3.5" double density'],
  [1200, '5.25" high density'],
  [360, '5.25" double density'],
]);

export function askSize(question: string): Promise<number> {
  const sizes = new Set([...COMMON_SIZES.keys(), ...STANDARD_GEOMETRIES.map(({ kib }) => kib)]);
  const label = (kib: number): string => (kib < 1000 ? `${kib}K` : `${kib / 1000}M`);
  return choose(
    question,
    [...sizes].map((kib) => [kib, label(kib), COMMON_SIZES.get(kib)]),
  );
}
