// The floppies that PCjs keeps as JSON, as raw images in .cache/bench. The variable PCJS names folders to search.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT } from '../support/project.js';

const CACHE = join(ROOT, '.cache', 'bench', 'pcjs');
const LARGEST_FLOPPY = 2880 * 1024;

/** A sector is a list of 32-bit words, of which the last repeats to its end. */
function bytesOf({ l: length, d: words = [0] }) {
  return Buffer.from(Int32Array.from({ length: length / 4 }, (_, at) => words[at] ?? words.at(-1)).buffer);
}

function imageIn(path) {
  const text = readFileSync(path, 'utf8');
  if (!text.includes('"diskData"')) return undefined;
  const tracks = JSON.parse(text).diskData.flat();
  const image = Buffer.concat(
    tracks.flatMap((track) =>
      track
        .filter(Boolean)
        .sort((a, b) => a.s - b.s)
        .map(bytesOf),
    ),
  );
  return image.length <= LARGEST_FLOPPY ? image : undefined;
}

function convert(folders) {
  const staging = `${CACHE}.new`;
  rmSync(staging, { recursive: true, force: true });
  mkdirSync(staging, { recursive: true });
  for (const folder of folders) {
    for (const path of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.json'))) {
      const image = imageIn(join(folder, path));
      if (image) writeFileSync(join(staging, path.replace(/[/\\]/g, '-').replace(/json$/, 'img')), image);
    }
  }
  renameSync(staging, CACHE);
}

/** None if they were never given. */
export function pcjsImages() {
  if (!existsSync(CACHE) && process.env.PCJS) convert(process.env.PCJS.split(delimiter));
  const names = existsSync(CACHE) ? readdirSync(CACHE).sort() : [];
  return names.map((name) => join(CACHE, name));
}
