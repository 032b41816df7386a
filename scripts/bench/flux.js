// How many sectors come out of noisy flux, and how soon, beside Greaseweazle's `gw convert`.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { encodeTrack, fluxOf, scpOf, seeded, tracksOf } from '../support/flux.js';
import { ROOT } from '../support/project.js';
import { emptyFolder, fewer, interleaved, median } from './measure.js';
import { duration, heading, paragraph, ratioTarget, table, target } from './report.js';
import { BACKRITE, isOnPath, shell } from './shell.js';

const FILES = 20;
const FILE_TIME = new Date(1990, 0, 1);
const DD = { format: 'ibm.360', kilobytes: 360, length: 100_000, cell: 2000 };
const HD = { format: 'ibm.1440', kilobytes: 1440, length: 200_000, cell: 1000, perTrack: 18 };
/** An 8-inch disk, without FAT: no command is timed. */
const FM = { format: 'dec.rx01', bytes: 256_256, length: 83_333, encoding: 'fm', heads: 1, perTrack: 26, size: 128 };
const CAPTURES = {
  'jitter 100 ns': { ...DD, jitter: 100 },
  'jitter 200 ns': { ...DD, jitter: 200 },
  'jitter 230 ns': { ...DD, jitter: 230, least: 700 },
  'jitter 300 ns': { ...DD, jitter: 300 },
  'one turn, 200 ns': { ...DD, jitter: 200, turns: 1 },
  'five turns, 260 ns': { ...DD, jitter: 260, turns: 5 },
  'peak shift 350 ns, 150 ns': { ...DD, jitter: 150, peakShift: 350 },
  'jitter that adds up, 220 ns': { ...DD, walk: 220 },
  '1.44M, 115 ns': { ...HD, jitter: 115 },
  'FM, 230 ns': { ...FM, jitter: 230 },
};

const bytesFor = (seed, outputLength) => createHash('shake256', { outputLength }).update(seed).digest();

async function loadDecoder() {
  const outfile = join(emptyFolder('decoder'), 'track.mjs');
  buildSync({
    entryPoints: [join(ROOT, 'src/containers/decoding/track.ts')],
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile,
  });
  return import(pathToFileURL(outfile));
}

const fileOf = (name, { kilobytes }) => bytesFor(name, Math.floor((kilobytes * 950) / FILES));

function imageFor(kind, folder) {
  if (kind.bytes) return bytesFor('image', kind.bytes);
  const image = join(folder, 'disk.img');
  const files = Array.from({ length: FILES }, (_, at) => `F${at}`);
  for (const name of files) {
    writeFileSync(join(folder, name), fileOf(name, kind));
    utimesSync(join(folder, name), FILE_TIME, FILE_TIME);
  }
  execFileSync('mformat', ['-i', image, '-C', '-f', `${kind.kilobytes}`, '-N', '1', '::']);
  execFileSync('mcopy', ['-m', '-i', image, ...files, '::'], { cwd: folder });
  return readFileSync(image);
}

function capture(image, kind, random) {
  return tracksOf(image, kind).map((track, at) => {
    const dropout = { turn: Math.floor(random() * (kind.turns ?? 2)), cell: Math.floor(random() * kind.length) };
    const dropouts = at % 3 === 0 ? [{ ...dropout, length: 200, isNoisy: at % 2 === 0 }] : [];
    const cells = encodeTrack(track.sectors, kind);
    return { ...track, flux: fluxOf(cells, { ...kind, speed: 1.02, wobble: 0.02, dropouts, random }) };
  });
}

function countSectors(decoder, tracks) {
  const counts = { right: 0, wrong: 0, all: 0 };
  for (const { flux, sectors } of tracks) {
    counts.all += sectors.length;
    for (const { number, data } of decoder.decode(flux).sectors) {
      if (data) counts[sectors[number - 1]?.data.equals(data) ? 'right' : 'wrong']++;
    }
  }
  return counts;
}

async function restore(SCP, kind) {
  const OUT = emptyFolder('from flux');
  const result = await shell(`${BACKRITE} restore "$SCP" --to "$OUT" --quiet || test $? = 3`, { SCP, OUT });
  const isWrong = (name) => /^F\d+$/.test(name) && !readFileSync(join(OUT, name)).equals(fileOf(name, kind));
  if (readdirSync(OUT).some(isWrong)) throw new Error('backrite restored a wrong file from flux.');
  return result;
}

const convert = (SCP, { format }) => shell(`gw convert --format ${format} "$SCP" "$SCP.img"`, { SCP });

export async function flux({ runs, seed = 1 }) {
  heading('Flux');
  if (!isOnPath('mcopy')) return paragraph('Not measured: this takes mtools.');
  const hasPeer = isOnPath('gw');
  if (!hasPeer) paragraph("Greaseweazle's gw is not on the PATH, so there is nothing to compare with.");
  const { FluxDecoder } = await loadDecoder();
  const rows = [];
  const totals = { wrong: 0, behind: 0, ratio: 0 };
  for (const [title, kind] of Object.entries(CAPTURES)) {
    const folder = emptyFolder('flux');
    const tracks = capture(imageFor(kind, folder), kind, seeded(100 * seed + rows.length));
    const scp = join(folder, 'disk.scp');
    writeFileSync(scp, scpOf(tracks));
    const { right, wrong, all } = countSectors(new FluxDecoder(), tracks);
    const tools = [kind.kilobytes && restore, hasPeer && convert].filter(Boolean);
    const results = await interleaved(tools, fewer(runs), (tool) => tool(scp, kind));
    const [ours, theirs] = [restore, convert].map((tool) => results.get(tool)?.map(({ seconds }) => seconds));
    const found = theirs && Number(/Found (\d+) sectors/.exec(results.get(convert)[0].output)[1]);
    rows.push([title, all, right, found ?? '', ...[ours, theirs].map((times) => (times ? duration(times) : ''))]);
    totals.wrong += wrong;
    if (found > right) totals.behind++;
    if (ours && theirs) totals.ratio = Math.max(totals.ratio, median(ours) / median(theirs));
    if (kind.least) target(`sectors from flux, ${title}`, `at least ${kind.least}`, right, right >= kind.least);
  }
  table(['capture', 'sectors', 'backrite', 'gw', 'backrite restore', 'gw convert'], rows);
  target('wrong sectors from flux', 'none', totals.wrong, totals.wrong === 0);
  if (!hasPeer) return;
  target('captures of which gw reads more', 'none', totals.behind, totals.behind === 0);
  ratioTarget('time for flux, at worst', totals.ratio, 0.5, "gw's");
}
