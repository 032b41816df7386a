// Bundles the library and the command line into dist/. With --types it also writes the declarations.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { licenceNotices } from './support/licences.js';
import { readJson, ROOT } from './support/project.js';

const manifest = readJson(ROOT, 'package.json');
const forRelease = process.argv.includes('--types');

// Every command needs these two, and loading them file by file would double the start-up time.
const BUNDLED = ['yargs', 'minimatch'];
const EXTERNAL = Object.keys(manifest.dependencies).filter((name) => !BUNDLED.includes(name));
const FOR_NODE = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  metafile: true,
};

/** yargs measures text only for its help, but string-width loads Unicode tables as soon as it is imported. */
const lazyStringWidth = {
  name: 'lazy-string-width',
  setup(bundler) {
    bundler.onResolve({ filter: /^string-width$/ }, ({ namespace, resolveDir }) =>
      namespace === 'lazy'
        ? undefined
        : { path: resolveDir.slice(ROOT.length), namespace: 'lazy', pluginData: resolveDir },
    );
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, ({ pluginData: resolveDir }) => ({
      contents: "export default (...given) => require('string-width').default(...given);",
      resolveDir,
    }));
  },
};

if (forRelease) rmSync(`${ROOT}/dist`, { recursive: true, force: true });

// One CommonJS file starts sooner than modules do, and before Node has fixed the size of its thread pool.
const commandLine = build({
  ...FOR_NODE,
  entryPoints: ['src/cli/main.ts'],
  outfile: 'dist/cli.cjs',
  format: 'cjs',
  minifyWhitespace: true,
  lineLimit: 200,
  external: [...EXTERNAL, './guide/index.js'],
  define: { 'import.meta.url': 'importMetaUrl' },
  banner: { js: "'use strict';\nconst importMetaUrl = require('node:url').pathToFileURL(__filename).href;" },
  plugins: [lazyStringWidth],
});
const libraryAndGuide = build({
  ...FOR_NODE,
  entryPoints: { index: 'src/index.ts', 'guide/index': 'src/cli/guide/index.ts' },
  outdir: 'dist',
  format: 'esm',
  splitting: true,
  external: EXTERNAL,
});
const results = await Promise.all([commandLine, libraryAndGuide]);
const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
writeFileSync(
  `${ROOT}/dist/THIRD-PARTY-NOTICES.txt`,
  licenceNotices(inputs.filter((path) => !path.startsWith('lazy:'))),
);

if (forRelease) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { cwd: ROOT, stdio: 'inherit' });
}
