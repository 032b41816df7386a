// The licences of bundled packages ask for their notices to travel with the code.
import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { readJson, ROOT } from './project.js';

function noticeOf(folder) {
  const { name, version, license } = readJson(folder, 'package.json');
  const file = readdirSync(folder).find((entry) => /^(licen[cs]e|copying)/i.test(entry));
  if (!file) throw new Error(`${name} has no licence file to ship. Leave it out of the bundle.`);
  return `==== ${name} ${version} (${license}) ====\n\n${readFileSync(resolve(folder, file), 'utf8').trim()}\n`;
}

/** The notices of the packages that the source files `inputs` belong to. */
export function licenceNotices(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = new Set([...new Set(folders)].sort().map((folder) => noticeOf(resolve(ROOT, folder))));
  return ['The files in this folder contain code from these packages.\n', ...notices].join('\n');
}
