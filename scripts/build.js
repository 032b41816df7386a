// Bundles the library and the command line into dist/. With --types it also writes the declarations.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundleCommandLine, bundleLibrary } from './support/bundle.js';
import { licenceNotices } from './support/licences.js';
import { ROOT } from './support/project.js';

const DIST = join(ROOT, 'dist');
const forRelease = process.argv.includes('--types');

if (forRelease) rmSync(DIST, { recursive: true, force: true });

const inputs = await Promise.all([bundleCommandLine(DIST), bundleLibrary(DIST)]);
writeFileSync(join(DIST, 'THIRD-PARTY-NOTICES.txt'), licenceNotices([...inputs.flat(), 'node_modules/7z-wasm']));

if (forRelease) {
  const { writeDeclarations } = await import('./support/declarations.js');
  writeDeclarations();
}
