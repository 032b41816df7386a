import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Only a single-file program defines this. It holds each file under "package/path". */
declare const backriteEmbeddedFile: ((key: string) => Buffer) | undefined;

/** Only the bundle of the command line defines this. It saves the milliseconds that Node takes to find a package. */
declare const backriteFolder: string | undefined;

/** Only the build of the library defines this. It gives nothing unless another program has bundled the library. */
declare const backriteBundledFile: ((key: string) => Buffer | undefined) | undefined;

const bundledFile = (key: string): Buffer | undefined =>
  typeof backriteBundledFile === 'function' ? backriteBundledFile(key) : undefined;

export const isSingleFileProgram = (): boolean => typeof backriteEmbeddedFile === 'function';

/** A file of backrite or of a dependency. The package's name finds it from the source and from a bundle alike. */
export function readShippedFile(packageName: string, path: string): Buffer {
  if (typeof backriteEmbeddedFile === 'function') return backriteEmbeddedFile(`${packageName}/${path}`);
  if (packageName === 'backrite' && typeof backriteFolder === 'string') return readFileSync(join(backriteFolder, path));
  const bundled = bundledFile(`${packageName}/${path}`);
  if (bundled) return bundled;
  const manifest = createRequire(import.meta.url).resolve(`${packageName}/package.json`);
  return readFileSync(join(dirname(manifest), path));
}

const packages = new Map<string, unknown>();

function loadPackage(name: string): unknown {
  const source = bundledFile(name)?.toString();
  if (source === undefined) return createRequire(import.meta.url)(name);
  const module = { exports: {} };
  // Node prints a warning about fatfs's use of Buffer(), unless the caller's path has node_modules in it.
  const filename = join(process.execPath, 'node_modules', name);
  const run = process
    .getBuiltinModule('node:vm')
    .compileFunction(source, ['module', 'exports', 'require'], { filename });
  run.call(module.exports, module, module.exports, (builtin: string) => process.getBuiltinModule(builtin));
  return module.exports;
}

/** A CommonJS dependency, loaded when it is first needed. */
export function shippedPackage(name: 'fatfs/vol.js' | 'iconv-lite' | 'yauzl'): unknown {
  if (!packages.has(name)) packages.set(name, loadPackage(name));
  return packages.get(name);
}
