// A program that bundles the library leaves its files and its CommonJS packages behind. So each has a copy in a module
// that a bundler follows, and that nothing else loads. The packages are text, since fatfs cannot run in a strict file.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress, constants } from 'node:zlib';
import { build } from 'esbuild';
import { ROOT } from './project.js';

export const XZ_FILES = ['7z-wasm/7zz.umd.js', '7z-wasm/7zz.wasm'];
const COPIES = 'backrite-copies.cjs';
const COMPRESSION = { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } };

/** src/common/shipped-file.ts looks for this. */
export const LOADER = {
  name: 'bundled-file.js',
  text: `function isInPlace() {
  try {
    return process.getBuiltinModule('node:fs').existsSync(new URL('./${COPIES}', import.meta.url));
  } catch {
    // A CommonJS bundle has no import.meta.
    return false;
  }
}

let isBundled;

export function backriteBundledFile(key) {
  isBundled ??= !isInPlace();
  if (!isBundled) return undefined;
  const copy = Buffer.from(require('./${COPIES}')[key], 'base64');
  return process.getBuiltinModule('node:zlib').brotliDecompressSync(copy);
}
`,
};

async function packageAsText(name) {
  const settings = { absWorkingDir: ROOT, bundle: true, platform: 'node', minify: true, logLevel: 'error' };
  // Without `tsconfigRaw`, the project's own settings would make the bundle strict.
  const { outputFiles } = await build({ ...settings, entryPoints: [name], write: false, tsconfigRaw: {} });
  return outputFiles[0].contents;
}

export async function writeBundledFiles(outdir, packages) {
  const restorers = readdirSync(join(ROOT, 'bin/dos')).map((name) => `bin/dos/${name}`);
  const files = [
    ...packages.map((name) => [name, packageAsText(name)]),
    ...restorers.map((path) => [`backrite/${path}`, readFileSync(join(ROOT, path))]),
    ...XZ_FILES.map((path) => [path, readFileSync(join(ROOT, 'node_modules', path))]),
  ];
  const pack = async ([key, data]) => {
    const packed = await promisify(brotliCompress)(await data, COMPRESSION);
    return [key, packed.toString('base64')];
  };
  const copies = Object.fromEntries(await Promise.all(files.map(pack)));
  mkdirSync(outdir, { recursive: true });
  writeFileSync(join(outdir, COPIES), `module.exports = ${JSON.stringify(copies, null, 2)};\n`);
  writeFileSync(join(outdir, LOADER.name), LOADER.text);
}
