import { ErrorCode, orCannot } from '../common/errors.js';
import { option } from '../common/option-names.js';
import { readShippedFile } from '../common/shipped-file.js';

export function packageVersion(): string {
  const manifest = JSON.parse(readShippedFile('backrite', 'package.json').toString()) as { version: string };
  return manifest.version;
}

/** `name` is that of a program in bin/dos. */
export function readRestorer(name = 'BRESTORE.COM'): Buffer {
  const action = `open ${name} (reinstall backrite, or pass ${option('restorer', false)})`;
  return orCannot(ErrorCode.CannotOpen, action, () => readShippedFile('backrite', `bin/dos/${name}`));
}

export function licenceTexts(): string {
  return ['LICENSE', 'dist/THIRD-PARTY-NOTICES.txt']
    .map((path) => readShippedFile('backrite', path).toString())
    .join('\n');
}
