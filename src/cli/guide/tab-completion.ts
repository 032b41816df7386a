// What the Tab key makes of a path that is being typed.
import { homedir } from 'node:os';
import { join, sep } from 'node:path';
import { someOf } from '../../common/words.js';
import { isWindows, namesOrNone, statOrNothing } from '../../files/host.js';

export interface Completion {
  /** What to type next. */
  rest: string;
  /** For where there is nothing to type. */
  remark: string;
}

export const withHome = (path: string): string => path.replace(/^~(?=$|[/\\])/, () => homedir());

function commonStart(names: string[]): string {
  const [first] = names;
  let start = '';
  for (const letter of first) {
    if (!names.every((name) => name.startsWith(start + letter))) break;
    start += letter;
  }
  return start;
}

export function completionOf(typed: string): Completion {
  const start = typed.split(isWindows() ? /[/\\]/ : '/').at(-1)!;
  const folder = withHome(typed.slice(0, typed.length - start.length)) || '.';
  const names = namesOrNone(folder)
    .filter((name) => name.startsWith(start) && (start !== '' || !name.startsWith('.')))
    // A control character would act as a key.
    .filter((name) => !/\p{Cc}/u.test(name))
    .map((name) => (statOrNothing(join(folder, name))?.isDirectory() ? name + sep : name))
    .sort();
  if (names.length === 0) return { rest: '', remark: 'No name begins like that.' };
  return { rest: commonStart(names).slice(start.length), remark: someOf(names) };
}
