// Makes single-file programs: Node's own program, with backrite and the files that it reads put inside.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { inject } from 'postject';
import { bundle, bundleCommandLine, UNBUNDLED } from '../support/bundle.js';
import { XZ_FILES } from '../support/bundled-files.js';
import { licenceNotices } from '../support/licences.js';
import { nodePackage } from '../support/node-binary.js';
import { ROOT } from '../support/project.js';
import { withoutSignature } from './signature.js';

export const TARGETS = {
  'linux-x64': { node: 'node', name: 'backrite-linux-x64', prepare: (program) => program },
  'win-x64': { node: 'node.exe', name: 'backrite-win-x64.exe', prepare: withoutSignature },
};
/** Node looks for a blob under this name, once the text of the fuse has been changed in its program. */
const BLOB_NAME = 'NODE_SEA_BLOB';
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';

/** Fills `folder` with all that the program reads, each file under its key. Gives their sources. */
async function gatherFiles(folder) {
  const inputs = await bundleCommandLine(folder);
  for (const name of UNBUNDLED) {
    const settings = { entryPoints: [name], outfile: join(folder, name), format: 'cjs', logLevel: 'error' };
    // Without this, the project's own settings would make the bundle strict.
    inputs.push(...(await bundle({ ...settings, tsconfigRaw: {} })));
  }
  for (const path of ['package.json', 'LICENSE', 'bin/dos']) {
    fs.cpSync(join(ROOT, path), join(folder, 'backrite', path), { recursive: true });
  }
  for (const path of XZ_FILES) fs.cpSync(join(ROOT, 'node_modules', path), join(folder, path));
  return [...inputs, ...XZ_FILES.map((path) => `node_modules/${path}`)];
}

async function makeBlob(work, folder) {
  const [main, config, output] = ['main.cjs', 'config.json', 'blob'].map((name) => join(work, name));
  await bundle({ entryPoints: ['scripts/exe/main.cjs'], outfile: main, format: 'cjs' });
  const paths = fs.readdirSync(folder, { recursive: true }).filter((path) => fs.statSync(join(folder, path)).isFile());
  const assets = Object.fromEntries(paths.map((path) => [path.replaceAll('\\', '/'), join(folder, path)]));
  // A relative name keeps this machine's folders out of the program.
  fs.writeFileSync(config, JSON.stringify({ main: 'main.cjs', output, assets, disableExperimentalSEAWarning: true }));
  execFileSync(process.execPath, ['--experimental-sea-config', config], { cwd: work, stdio: 'pipe' });
  return fs.readFileSync(output);
}

function writeLicences(outdir, inputs) {
  // Only the package for Linux carries Node's licence.
  const node = fs.readFileSync(join(nodePackage('linux-x64'), 'LICENSE'), 'utf8');
  const notices = `${licenceNotices(inputs)}\n==== Node.js ${process.versions.node} ====\n\n${node}`;
  fs.writeFileSync(join(outdir, 'THIRD-PARTY-NOTICES.txt'), notices);
  fs.copyFileSync(join(ROOT, 'LICENSE'), join(outdir, 'LICENSE.txt'));
}

/** Gives the path of each program. */
export async function buildPrograms(targets, outdir) {
  fs.mkdirSync(outdir, { recursive: true });
  const work = fs.mkdtempSync(join(outdir, 'new-'));
  try {
    const embedded = join(work, 'embedded');
    writeLicences(outdir, await gatherFiles(embedded));
    // A program that is passed on alone still has them, for `--licences`.
    fs.cpSync(join(outdir, 'THIRD-PARTY-NOTICES.txt'), join(embedded, 'backrite/dist/THIRD-PARTY-NOTICES.txt'));
    const blob = await makeBlob(work, embedded);
    for (const target of targets) {
      const { node, name, prepare } = TARGETS[target];
      const program = join(work, name);
      fs.writeFileSync(program, prepare(fs.readFileSync(join(nodePackage(target), 'bin', node))), { mode: 0o755 });
      await inject(program, BLOB_NAME, blob, { sentinelFuse: FUSE });
      fs.renameSync(program, join(outdir, name));
    }
    return targets.map((target) => join(outdir, TARGETS[target].name));
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}
