// What a long chain of increments in one folder costs.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { backup } from '../../dist/index.js';
import { emptyFolder, fewer, interleaved, median } from './measure.js';
import { duration, heading, paragraph, ratioTarget, table } from './report.js';
import { BACKRITE, shell } from './shell.js';

const LENGTHS = [90, 900];
const FILES = 200;
const BUSY_FILES = 50;
const MOST_SLOWDOWN = 10;
const JOBS = {
  restore: 'restore "$SHELF" --to "$OUT"',
  list: 'list "$SHELF"',
  'list --history': 'list "$SHELF" --history',
  'backup --incremental': 'backup --from "$APP" --to "$SHELF" --size 360 --incremental',
};

const imageOf = (shelf, night) => join(shelf, `disk${String(night).padStart(3, '0')}.img`);

/** In memory, since only the last night is timed. */
async function makeShelves(app) {
  const shelves = LENGTHS.map((length) => ({ length, folder: emptyFolder(`chain of ${length}`) }));
  const change = (file, text) => writeFileSync(join(app, `T${file}.DBF`), text.repeat(100));
  for (let file = 0; file < FILES; file++) change(file, `table ${file}`);
  let since;
  for (let night = 1; night <= LENGTHS.at(-1); night++) {
    change(night % BUSY_FILES, `night ${night}`);
    since = (await backup({ from: app, size: 360, inMemory: true, since })).disks[0].image;
    for (const { length, folder } of shelves) if (night <= length) writeFileSync(imageOf(folder, night), since);
  }
  change(0, 'tonight');
  return shelves;
}

export async function chain({ runs }) {
  heading('Long chains');
  paragraph(`${FILES} small files, of which one changes each night. Each set is one 360K disk.`);
  const app = emptyFolder('app');
  const shelves = await makeShelves(app);
  const results = [];
  for (const [name, job] of Object.entries(JOBS)) {
    const times = await interleaved(shelves, fewer(runs), async ({ length, folder }) => {
      const variables = { APP: app, SHELF: folder, OUT: emptyFolder('restored') };
      const { seconds } = await shell(`${BACKRITE} ${job} --quiet >/dev/null`, variables);
      rmSync(imageOf(folder, length + 1), { force: true });
      return seconds;
    });
    results.push({ name, times: shelves.map((shelf) => times.get(shelf)) });
  }
  table(
    ['job', ...LENGTHS.map((length) => `${length} sets`)],
    results.map(({ name, times }) => [name, ...times.map((seconds) => duration(seconds))]),
  );
  for (const { name, times } of results) {
    const [short, long] = times.map(median);
    ratioTarget(`${name} of ${LENGTHS[1]} sets`, long / short, MOST_SLOWDOWN, `the time of ${LENGTHS[0]}`);
  }
}
