import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Only a single-file program defines this. It holds each file under "package/path". */
declare const backriteEmbeddedFile: ((key: string) => Buffer) | undefined;

/** Only the bundle of the command line defines this. It saves the milliseconds that Node takes to find a package. */
declare const backriteFolder: string | undefined;

export const isSingleFileProgram = (): boolean => typeof backriteEmbeddedFile === 'function';

/** A file of backrite or of a dependency. The package's name finds it from the source and from a bundle alike. */
export function readShippedFile(packageName: string, path: string): Buffer {
  if (typeof backriteEmbeddedFile === 'function') return backriteEmbeddedFile(`${packageName}/${path}`);
  if (packageName === 'backrite' && typeof backriteFolder === 'string') return readFileSync(join(backriteFolder, path));
  const manifest = createRequire(import.meta.url).resolve(`${packageName}/package.json`);
  return readFileSync(join(dirname(manifest), path));
}
