// Lets the tests import src as plain JavaScript, which Node loads itself. Through vitest's loader every use of an
// import is a call, and the tests take a third longer.
import { readdirSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from './project.js';

const SOURCE = join(ROOT, 'src');
const COMPILED = join(ROOT, '.cache', 'compiled');

export async function compileModules() {
  const modules = readdirSync(SOURCE, { recursive: true }).filter((path) => /(?<!\.d)\.[jt]s$/.test(path));
  const entryPoints = modules.map((path) => join(SOURCE, path));
  await build({ entryPoints, outbase: SOURCE, outdir: COMPILED, target: 'node20', sourcemap: true });
}

/** A plugin for vitest. */
export const compiledSource = {
  name: 'compiled-source',
  enforce: 'pre',
  config: () => ({ test: { server: { deps: { external: [/\/\.cache\/compiled\//] } } } }),
  resolveId(name, importer) {
    if (!importer || !name.startsWith('.')) return undefined;
    const inSource = relative(SOURCE, resolve(dirname(importer), name));
    return inSource.startsWith('..') ? undefined : join(COMPILED, inSource);
  },
};
