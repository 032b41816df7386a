// The licences of bundled packages ask for their notices to travel with the code.
import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { readJson, ROOT } from './project.js';

/** A package's licence files, or else the part of its README from the heading "License" on. */
function licenceText(folder) {
  const files = readdirSync(folder);
  const read = (file) => readFileSync(resolve(folder, file), 'utf8').trim();
  const licences = files.filter((file) => /licen[cs]e|copying/i.test(file));
  if (licences.length > 0) return licences.map(read).join('\n\n');
  const readme = files.find((file) => /^readme/i.test(file));
  return readme && /^#+ Licen[cs]e\n[^]*/m.exec(read(readme))?.[0];
}

/** The LGPL asks for its own text and for the way to the source. 7z-wasm comes with neither. */
function sevenZipTerms(folder, version) {
  const [, release] = /Based on 7-Zip (\d+\.\d+)/.exec(readFileSync(resolve(folder, 'README.md'), 'utf8'));
  return [
    `This is 7-Zip ${release}, compiled to WebAssembly. backrite uses 7zz.umd.js and 7zz.wasm unchanged.`,
    `The source of 7-Zip: https://www.7-zip.org/a/7z${release.replace('.', '')}-src.tar.xz`,
    `The patches and build scripts of 7z-wasm ${version}: https://github.com/use-strict/7z-wasm`,
    'To use another build, replace those files in node_modules/7z-wasm. For a single-file program, do that in the',
    'source of backrite, and run `npm run build:exe`.',
    '',
    readFileSync(resolve(ROOT, 'scripts/support/LGPL-2.1.txt'), 'utf8').replaceAll('\f', ''),
  ].join('\n');
}

export function noticeOf(folder) {
  const { name, version, license } = readJson(folder, 'package.json');
  const text = licenceText(folder);
  if (!text) throw new Error(`${name} has no licence to ship. Leave it out of the bundle.`);
  const terms = name === '7z-wasm' ? `\n${sevenZipTerms(folder, version)}` : '';
  return `==== ${name} ${version} (${license}) ====\n\n${text}\n${terms}`;
}

/** The notices of the packages that the source files `inputs` belong to. */
export function licenceNotices(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = new Set([...new Set(folders)].sort().map((folder) => noticeOf(resolve(ROOT, folder))));
  return ['backrite contains code from these packages.\n', ...notices].join('\n');
}
