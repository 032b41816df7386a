// Prints a result as JSON.stringify indents it, but never holds all the text.
import { print } from './text.js';

const INDENT = '  ';
const ITEMS_AT_ONCE = 200;

/** JSON leaves the upper control characters as they are, and a terminal may obey those too. */
function escapeControls(text: string): string {
  return text.replace(/[\x7f-\x9f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
}

/** The lines between the braces of an object with one key. */
const linesOf = (key: string, value: unknown): string[] =>
  JSON.stringify({ [key]: value }, undefined, INDENT)
    .split('\n')
    .slice(1, -1);

function* piecesOf(result: object): Generator<string> {
  const fields = Object.entries(result).filter(([, value]) => value !== undefined);
  yield '{';
  for (const [at, [key, value]] of fields.entries()) {
    const comma = at < fields.length - 1 ? ',' : '';
    if (!Array.isArray(value) || value.length <= ITEMS_AT_ONCE) {
      yield linesOf(key, value).join('\n') + comma;
      continue;
    }
    yield `${INDENT}${JSON.stringify(key)}: [`;
    for (let start = 0; start < value.length; start += ITEMS_AT_ONCE) {
      const end = start + ITEMS_AT_ONCE;
      const items = linesOf(key, value.slice(start, end)).slice(1, -1);
      yield items.join('\n') + (end < value.length ? ',' : '');
    }
    yield `${INDENT}]${comma}`;
  }
  yield '}';
}

export function printJson(result: object): void {
  print(process.stdout, piecesOf(result), escapeControls);
}
