// Reads the Markdown pages: their shell commands, links and headings.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const inDocs = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' });
export const PAGES = ['README.md', 'images/README.md', ...inDocs.map((path) => `docs/${path}`).sort()].filter((path) =>
  path.endsWith('.md'),
);

const CODE_BLOCK = /^ *```(\w*)\n([^]*?)^ *```$/gm;
const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8');
const proseOf = (page: string) => textOf(page).replace(CODE_BLOCK, '');

export function blocksOf(page: string) {
  return [...textOf(page).matchAll(CODE_BLOCK)].map(([, language, code]) => ({ language, code }));
}

/** The lines of the `sh` blocks in order, without their comments. */
export function commandsOf(page: string) {
  return blocksOf(page)
    .filter(({ language }) => language === 'sh')
    .flatMap(({ code }) => code.replaceAll('\\\n', '').split('\n'))
    .map((line) => line.replace(/(^|\s)# .*/, '').trim())
    .filter((line) => line !== '');
}

/** The targets of links and pictures, except those on the web. */
export function linksOf(page: string) {
  const targets = [...proseOf(page).matchAll(/\]\(([^)\s]+)\)/g)].map(([, target]) => target);
  return targets.filter((target) => !/^https?:/.test(target));
}

/** As GitHub makes them from the headings. */
export function anchorsOf(page: string) {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}
