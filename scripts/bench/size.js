// Bytes on disk, and how well the disks are filled.
import { dosApplications } from './corpus.js';
import { dataDisks, filesOn, inWholeSectors, pieceBytes, spaceUsed, sum } from './disks.js';
import { setOf } from './measure.js';
import { grouped, heading, paragraph, ratioTarget, table, target } from './report.js';
import { ARCHIVERS, backrite, canRun, DISK_BYTES, GZIP_PIPELINE } from './tools.js';

const OURS = backrite();
const XZ_DOS = backrite('--compress', 'xz-dos');

/** Disk 1 also holds the restorer, and the last is not full, so only those between them count. */
export function pieceShareTarget(what, set, leastPercent) {
  const between = dataDisks(set).slice(1, -1);
  if (between.length === 0) return;
  const percent = (100 * Math.min(...between.map(pieceBytes))) / DISK_BYTES;
  target(what, `at least ${leastPercent}% of the disk`, `${percent.toFixed(2)}%`, percent >= leastPercent);
}

function fullnessTarget(set) {
  const freeBytes = (image) => DISK_BYTES - sum(filesOn(image).map(({ size }) => inWholeSectors(size)));
  const free = sum(dataDisks(set).slice(0, -1).map(freeBytes));
  target('free on every disk but the last', '0 bytes', grouped(free), free === 0);
}

async function compareOn(corpus, tools, isMain) {
  const used = new Map();
  for (const tool of tools) used.set(tool, spaceUsed(tool, await setOf(tool, corpus)));
  const [ours, xzDos, tarGz] = [OURS, XZ_DOS, GZIP_PIPELINE].map((tool) => used.get(tool));
  const row = (name, bytes, disks) => [name, grouped(bytes), (bytes / tarGz.bytes).toFixed(3), disks];
  const rows = [...used].map(([{ name }, { bytes, disks }]) => row(name, bytes, disks));
  rows.splice(1, 0, row('backrite with BRESTORE', ours.bytes + ours.restorerBytes, ours.disks));
  table([corpus.name, 'bytes', 'of the tar.gz', 'disks'], rows);
  ratioTarget(`bytes on disk, ${corpus.name}`, ours.bytes / tarGz.bytes, 1.04, 'the tar.gz');
  if (!isMain) return;
  ratioTarget(`xz-dos bytes, ${corpus.name}`, xzDos.bytes / ours.bytes, 0.76, "the gzip set's");
  const set = await setOf(OURS, corpus);
  fullnessTarget(set);
  pieceShareTarget('smallest piece on a full disk', set, 99.5);
}

export async function size({ corpora: [main, ...others], archivers }) {
  heading('Bytes on disk');
  if (!canRun(GZIP_PIPELINE)) return;
  paragraph(
    "Files are counted in whole sectors, and backrite's with the index and the catalog.",
    'The targets are judged without BRESTORE.COM and its README.TXT, which the second row adds.',
  );
  const tools = [OURS, XZ_DOS, GZIP_PIPELINE, ...(archivers ? ARCHIVERS : [])].filter(canRun);
  await compareOn(main, tools, true);
  const rest = [...others.filter(({ isLarge }) => !isLarge), ...dosApplications()];
  for (const corpus of rest) await compareOn(corpus, tools, false);
}
