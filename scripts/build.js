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

if (forRelease) rmSync(`${ROOT}/dist`, { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints: { index: 'src/index.ts', cli: 'src/cli/main.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(manifest.dependencies).filter((name) => !BUNDLED.includes(name)),
  logLevel: 'warning',
  metafile: true,
});
writeFileSync(`${ROOT}/dist/THIRD-PARTY-NOTICES.txt`, licenceNotices(Object.keys(metafile.inputs)));
if (forRelease) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { cwd: ROOT, stdio: 'inherit' });
}
