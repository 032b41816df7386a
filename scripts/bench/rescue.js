// A rescue of many real disks, beside a loop of mcopy and sha256sum.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/project.js';
import { emptyFolder, fewer, interleaved, median, timed } from './measure.js';
import { pcjsImages } from './pcjs.js';
import { duration, grouped, heading, megabytes, paragraph, ratioTarget, table, target } from './report.js';

const MOST_MEMORY = 250e6;
const SHARE = 10;
const RESCUE = `command time -f %M -o "$PEAK" node "${join(ROOT, 'bin/backrite.js')}" rescue "$SRC" --to "$OUT" -q || [ $? = 3 ]`;
const LOOP = `export MTOOLS_SKIP_CHECK=1
  for image in "$SRC"/*; do to="$OUT/\${image##*/}"; mkdir "$to"; mcopy -s -m -n -i "$image" :: "$to" 2>/dev/null || true; done
  find "$OUT" -type f -print0 | xargs -0 sha256sum >/dev/null`;

function folderOf(name, images) {
  const folder = emptyFolder(name);
  for (const [at, image] of images.entries()) copyFileSync(image, join(folder, `${at}.img`));
  return folder;
}

export async function rescue({ runs }) {
  heading('Rescue');
  const images = pcjsImages();
  if (images.length === 0) return paragraph('Not measured: PCJS does not name clones of the PCjs disk repositories.');
  const all = folderOf('all disks', images);
  const some = images.filter((_, at) => at % SHARE === 0);
  const jobs = [
    { name: `rescue, ${grouped(images.length)} disks`, script: RESCUE, SRC: all },
    { name: 'mcopy -s for each, then sha256sum', script: LOOP, SRC: all },
    { name: `rescue, every tenth disk`, script: RESCUE, SRC: folderOf('some disks', some) },
  ];
  const PEAK = join(emptyFolder('peak'), 'kib');
  let peak = 0;
  const times = await interleaved(jobs, fewer(runs), async ({ script, SRC }) => {
    const seconds = await timed(script, { SRC, OUT: emptyFolder('saved'), PEAK });
    if (script === RESCUE) peak = Math.max(peak, 1024 * Number(readFileSync(PEAK, 'utf8').trim().split('\n').at(-1)));
    return seconds;
  });
  table(
    ['', 'time'],
    jobs.map((job) => [job.name, duration(times.get(job))]),
  );
  const [ours, loop, tenth] = jobs.map((job) => median(times.get(job)));
  ratioTarget('rescue', ours / loop, 1, "the loop's time");
  ratioTarget('rescue of ten times the disks', ours / tenth, SHARE, 'the time of a tenth');
  target('memory of a rescue', `at most ${megabytes(MOST_MEMORY)}`, megabytes(peak), peak <= MOST_MEMORY);
}
