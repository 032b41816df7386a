// Bundles with esbuild. Each function gives the source files that went in, for their licences.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, transformSync } from 'esbuild';
import { LOADER, writeBundledFiles } from './bundled-files.js';
import { readJson, ROOT } from './project.js';

const FOR_NODE = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  metafile: true,
};

/** CommonJS packages that the command line loads from node_modules. fatfs cannot run in a strict file. */
export const UNBUNDLED = ['fatfs/vol.js', 'iconv-lite', 'yauzl'];
/** Packages that few runs need. Each is a bundle of its own, so that the other runs do not even read it. */
const PARTS = ['@clack/prompts', 'age-encryption', 'ora', 'yargs'];

const anyOf = (names) => new RegExp(`^(${names.join('|')})$`);
const partName = (packageName) => `parts/${packageName.replace('@', '').replace('/', '-')}`;

const partsApart = {
  name: 'parts-apart',
  setup(bundler) {
    bundler.onResolve({ filter: anyOf(PARTS) }, ({ path }) => ({ path, namespace: 'part' }));
    bundler.onResolve({ filter: /./, namespace: 'part' }, ({ path }) => ({ path, external: true }));
    // A part is CommonJS. Imported directly, its default export would be all of its exports.
    bundler.onLoad({ filter: /./, namespace: 'part' }, ({ path }) => {
      const file = `'./${partName(path)}.cjs'`;
      return { contents: `export * from ${file}; export default require(${file}).default;` };
    });
  },
};

/** Modules of Node that take milliseconds to load, and the functions that a few runs call in them. */
const LAZY_BUILTINS = { 'node:child_process': ['spawn', 'spawnSync'] };

const lazyBuiltins = {
  name: 'lazy-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: anyOf(Object.keys(LAZY_BUILTINS)) }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'builtin' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => {
      const forward = (name) => `export const ${name} = (...given) => require('${path}').${name}(...given);`;
      return { contents: LAZY_BUILTINS[path].map(forward).join('\n') };
    });
  },
};

export async function bundle(settings) {
  const { metafile } = await build({ ...FOR_NODE, ...settings });
  return Object.keys(metafile.inputs).filter((path) => !/^(part|builtin):/.test(path));
}

const BANNER = [
  "'use strict';",
  "const importMetaUrl = require('node:url').pathToFileURL(__filename).href;",
  // src/common/shipped-file.ts looks for this.
  "const backriteFolder = require('node:path').join(__filename, '..', '..');",
];

/** One CommonJS file starts sooner than modules do, and before Node has fixed the size of its thread pool. */
export async function bundleCommandLine(outdir) {
  const strictCommonJs = {
    outdir,
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    minify: true,
    lineLimit: 200,
    // Cached code cannot call import(), so it becomes require().
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'importMetaUrl' },
    banner: { js: BANNER.join('\n') },
  };
  const inputs = await Promise.all([
    bundle({
      ...strictCommonJs,
      entryPoints: { cli: 'src/cli/main.ts' },
      external: UNBUNDLED,
      plugins: [lazyBuiltins, partsApart],
    }),
    bundle({ ...strictCommonJs, entryPoints: PARTS.map((name) => ({ in: name, out: partName(name) })) }),
  ]);
  execFileSync(process.execPath, [join(ROOT, 'scripts/support/code-cache.js'), outdir], { stdio: 'pipe' });
  return inputs.flat();
}

/** The loader stays a file of its own, where its require() is left for the user's bundler to follow. */
const withLoader = {
  name: 'with-loader',
  setup(bundler) {
    bundler.onLoad({ filter: /shipped-file\.ts$/ }, ({ path }) => {
      const declaration = /^declare const backriteBundledFile.*$/m;
      const imported = `import { backriteBundledFile } from './${LOADER.name}';`;
      return { contents: readFileSync(path, 'utf8').replace(declaration, imported), loader: 'ts' };
    });
  },
};

/** A worker's code goes as the text of its `serve` function, which a user's bundler could rewrite. So it is a string. */
const workersAsText = {
  name: 'workers-as-text',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = readFileSync(path, 'utf8');
      if (!source.includes('serve.toString()')) return undefined;
      const { code } = transformSync(/^function serve\([^]*?^}$/m.exec(source)[0], { loader: 'ts' });
      return { contents: source.replaceAll('serve.toString()', () => JSON.stringify(code)), loader: 'ts' };
    });
  },
};

/** The library imports its dependencies. age-encryption is bundled, since it would add 6 MB to an install. */
export async function bundleLibrary(outdir) {
  const loader = `./${LOADER.name}`;
  const external = [...Object.keys(readJson(ROOT, 'package.json').dependencies), loader];
  const plugins = [withLoader, workersAsText];
  const [inputs] = await Promise.all([
    bundle({ entryPoints: ['src/index.ts'], outdir, format: 'esm', splitting: true, external, plugins }),
    writeBundledFiles(outdir, UNBUNDLED),
  ]);
  return inputs;
}
