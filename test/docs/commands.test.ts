// Runs the manual: each page's commands in order, in a folder of sample files, as a reader would type them.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from '../../src/cli/parse.js';
import { scp, tracksOf } from '../containers/captures/files.js';
import { floppy } from '../support/floppies.js';
import { LAUNCHER, needs, run } from '../support/tools.js';
import { prose, scratch, writeTree } from '../support/trees.js';
import { anchorsOf, blocksOf, commandsOf, linksOf, PAGES, ROOT } from './pages.js';

const USER_PAGES = PAGES.filter((page) => /^(README|docs\/(?!benchmark)[\w-]+)\.md$/.test(page));

/** The only lines that are not run. Those that call backrite must still have flags that it takes. */
const NOT_RUN = {
  'needs a drive': /^(backrite .*--drive|ufiformat .*|ddrescue .*) \/dev\/(fd0|sdX)\b/,
  'needs a Greaseweazle': /^gw (read|write) /,
  'needs an emulator': /^(npx )?backrite launch /,
  'needs what DOS wrote in an emulator': /^mcopy .*::RESTORED /,
  'builds, tests or installs backrite itself': /^npm (test|pack|install|run (demo|build:exe))\b/,
};

const SAMPLES = {
  'docs/letter.txt': prose(3000),
  'docs/letter.bak': 'old',
  'docs/CONFIG.SYS': 'FILES=30\r\n',
  'docs/private/plan.doc': prose(2000, 1),
  'work/NOTES.TXT': prose(2000, 2),
  'app/ORDERS.DBF': prose(2000, 3),
  'dist/SETUP.EXE': prose(2000, 4),
  'doom/DOOM.WAD': prose(2000, 5),
  'keen/KEEN.EXE': prose(2000, 6),
  'keen/KEEN.BAK': 'old',
  'SAVE1.DAT': 'level 2',
  'STAGE2.BIN': prose(600, 7),
  'KERNEL.BIN': prose(600, 8),
  'boot.asm': 'jmp short start\nnop\ntimes 62-($-$$) db 0\nstart: cli\nhlt\ntimes 510-($-$$) db 0\ndw 0xaa55\n',
  'media/usb/': '',
};

const OLD_SET = 'backrite backup --from work --layout msdos --to old-disks';
/** A full set from 1 March 2026, for `--as-of` to find. */
const OLD_SHELF = 'SOURCE_DATE_EPOCH=1772366400 backrite backup app --to shelf --reproducible';

/** What a page takes for granted that its reader has. */
const BEFORE: Record<string, string[]> = {
  'README.md': [OLD_SHELF, 'nasm boot.asm -o boot.bin'],
  'docs/dos.md': [OLD_SET, 'backrite format boot.img'],
  'docs/emulators.md': ['backrite backup docs --to images --size 180'],
  'docs/increments.md': [OLD_SHELF],
  'docs/old-backups.md': [OLD_SET],
  'docs/restoring.md': ['backrite backup docs --to disks'],
};

const FUNCTIONS = 'backrite() { "$NODE" "$LAUNCHER" "$@"; }; npx() { "$@"; }';

function expectToPass(line: string, cwd: string) {
  const local = line.replaceAll('/media/usb', 'media/usb');
  expect(local, 'an example must stay in its folder').not.toMatch(/[\s="'<>](~|\.\.|\/(?!dev\/null))/);
  const env = { NODE: process.execPath, LAUNCHER, BACKRITE_PASSPHRASE: line.includes('locked') ? 'sesame' : undefined };
  const { status, stderr } = run('bash', ['-euo', 'pipefail', '-c', `${FUNCTIONS}; ${local}`], { cwd, env });
  expect(status, `${line}\n${stderr}`).toBe(0);
}

/** Leaves the capture that `gw read` would, for the lines that follow: of the image of that name, or of an old disk. */
function standInForGreaseweazle(line: string, cwd: string) {
  const capture = line.split(' ').at(-1)!;
  const written = join(cwd, capture.replace(/.*\/(.*)\.scp/, 'images/$1.img'));
  const image = existsSync(written) ? written : floppy(180, { 'BUDGET.WK1': prose(900) });
  writeTree(cwd, { [capture]: scp(tracksOf(readFileSync(image), 1)) });
}

/** An increment is written only if something has changed. */
function workForADay(cwd: string) {
  for (const path of ['docs/letter.txt', 'app/ORDERS.DBF']) appendFileSync(join(cwd, path), 'more');
}

for (const page of USER_PAGES.filter((page) => commandsOf(page).length > 0)) {
  test(`the commands of ${page} work`, async (context) => {
    needs(context, 'bash', 'mtools', 'fsck.fat', 'nasm', 'age', 'jq');
    const letters = readFileSync(floppy(360, { 'LETTER.TXT': prose(900), 'TAX.WK1': prose(900, 1) }));
    const cwd = writeTree(scratch(), { ...SAMPLES, 'attic/letters.img': letters });
    for (const line of [...(BEFORE[page] ?? []), ...commandsOf(page)]) {
      if (/ --(since|incremental)\b/.test(line)) workForADay(cwd);
      const words = line.replace(/^npx /, '').split(/ +/);
      if (!Object.values(NOT_RUN).some((pattern) => pattern.test(line))) expectToPass(line, cwd);
      else if (words[0] === 'backrite') await expect(parse(words.slice(1)), line).resolves.toHaveProperty('command');
      else if (line.startsWith('gw read')) standInForGreaseweazle(line, cwd);
    }
  });
}

test('no commands escape this test in a block for another shell', () => {
  const blocks = USER_PAGES.flatMap(blocksOf).filter(({ language }) => language !== 'sh');
  // Backslashes mark the examples for Windows.
  expect(blocks.filter(({ code }) => /^(npx )?backrite [^\\\n]*$/m.test(code))).toEqual([]);
  expect(commandsOf('README.md')).toContain('backrite restore disks --to out');
});

test('every link leads to a file, and to a heading that it has', () => {
  const links = PAGES.flatMap((page) => linksOf(page).map((link) => ({ page, link })));
  const broken = links.filter(({ page, link }) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(links.length).toBeGreaterThan(PAGES.length);
  expect(broken).toEqual([]);
});

test('the README links to every page for users', () => {
  expect(['README.md', ...linksOf('README.md')]).toEqual(expect.arrayContaining(USER_PAGES));
});
