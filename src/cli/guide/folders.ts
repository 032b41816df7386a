// What is wrong with a path that was typed, in words for the line under the question.
import { readdirSync, statSync } from 'node:fs';
import { causeOf, systemCode } from '../../common/errors.js';

export function holdsAnything(path: string): boolean {
  try {
    return readdirSync(path).length > 0;
  } catch {
    return false;
  }
}

export function unfitToRead(path: string): string | undefined {
  try {
    return statSync(path).isDirectory() && readdirSync(path).length === 0 ? 'It is empty. Type another.' : undefined;
  } catch (error) {
    return `Cannot open it: ${causeOf(error)}. Type another.`;
  }
}

export function unfitToWrite(path: string): string | undefined {
  try {
    return statSync(path).isDirectory() ? undefined : 'That is a file. Type a folder.';
  } catch (error) {
    return systemCode(error) === 'ENOENT' ? undefined : `Cannot use it: ${causeOf(error)}. Type another.`;
  }
}
