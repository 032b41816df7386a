// Makes docs/pictures/rescue.png: the page that a rescue of a made-up attic leaves.
// Needs chromium and mtools. Usage: node scripts/rescue-picture.js
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from './support/chromium.js';
import { build, LAUNCHER, ROOT } from './support/project.js';

const OUTPUT = join(ROOT, 'docs/pictures/rescue.png');
const WINDOW = '1100,1120';
const SECTOR = 512;
/** Each disk's size in KiB, and the bytes of its files. */
const DISKS = {
  'box 1/accounts': [360, { 'BUDGET.WK1': 248_211 }],
  'box 1/letters': [360, { 'THESIS.DOC': 141_824, 'XMAS.TXT': 5_630 }],
  'box 2/games': [720, { 'CAVES.EXE': 214_006 }],
};
const DAMAGED = { image: 'attic/box 1/letters.img', bytes: 360 * 1024, start: 130 * SECTOR, length: 12 * SECTOR };

const work = mkdtempSync(join(tmpdir(), 'backrite-picture-'));
process.on('exit', () => rmSync(work, { recursive: true }));
const run = (program, ...args) => execFileSync(program, args, { cwd: work, stdio: ['ignore', 'ignore', 'inherit'] });

function makeDisk(name, size, files) {
  const image = `attic/${name}.img`;
  mkdirSync(dirname(join(work, image)), { recursive: true });
  run('mformat', '-C', '-f', `${size}`, '-v', name.split('/').at(-1), '-i', image, '::');
  for (const [file, bytes] of Object.entries(files)) {
    const time = new Date(Date.UTC(1990, 0, 1) + bytes * 234_000);
    writeFileSync(join(work, file), Buffer.alloc(bytes, file));
    utimesSync(join(work, file), time, time);
    run('mcopy', '-m', '-i', image, file, '::');
  }
}

/** As ddrescue notes what it could not read. */
function writeMapfile({ image, bytes, start, length }) {
  const line = (from, to, status) => `0x${from.toString(16)} 0x${(to - from).toString(16)} ${status}\n`;
  const blocks = line(0, start, '+') + line(start, start + length, '-') + line(start + length, bytes, '+');
  writeFileSync(join(work, `${image}.map`), `# Mapfile. Created by GNU ddrescue\n0x0 + 1\n${blocks}`);
}

build();
for (const [name, [size, files]] of Object.entries(DISKS)) makeDisk(name, size, files);
writeMapfile(DAMAGED);
copyFileSync(join(work, 'attic/box 2/games.img'), join(work, 'attic/box 2/spare.img'));
// Its exit code is 3, for the lost file.
const rescue = spawnSync(process.execPath, [LAUNCHER, 'rescue', 'attic', '--to', 'saved'], { cwd: work });
if (rescue.status !== 3) throw new Error(`The rescue exited with ${rescue.status}: ${rescue.stderr}`);
const address = pathToFileURL(join(work, 'saved/index.html')).href;
chromium(`--screenshot=${OUTPUT}`, `--window-size=${WINDOW}`, '--hide-scrollbars', address);
console.log(OUTPUT);
