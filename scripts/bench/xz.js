// The sets that use LZMA beside 7-Zip at its best.
import { dosApplications } from './corpus.js';
import { spaceUsed } from './disks.js';
import { backUp, fewer, interleaved, median, restoreAndCompare, setOf, withPeakMemory } from './measure.js';
import { duration, grouped, heading, megabytes, paragraph, ratioTarget, table, target } from './report.js';
import { backrite, canRun, sevenZip } from './tools.js';

const MOST_MEMORY = 1e9;
const XZ = backrite('--compress', 'xz');
const SEVEN_ZIP = sevenZip('-mx9');
/** Each with the most that it may take of 7-Zip's bytes. */
const FOR_DOS = [
  { memory: '8M', most: 1.15 },
  { memory: '2M', most: 1.3 },
].map(({ memory, most }) => ({ ...backrite('--compress', 'xz-dos', '--dos-memory', memory), memory, most }));

async function compareOn(corpus, runs) {
  const tools = [XZ, ...FOR_DOS, SEVEN_ZIP].map(withPeakMemory).filter(canRun);
  if (tools.length === 0) return;
  // No target names the time of the sets for DOS.
  const runsOf = (tool) => (tool.memory ? 1 : fewer(runs));
  const results = await interleaved(tools, runsOf, async (tool) => ({
    ...(await backUp(tool, corpus)),
    peak: tool.peak(),
  }));
  const figures = [];
  for (const [tool, backups] of results) {
    const set = await setOf(tool, corpus);
    const { seconds, differing } = await restoreAndCompare(tool, set, corpus);
    const restore = duration([seconds]) + (differing > 0 ? `, ${differing} paths differ` : '');
    const peak = Math.max(tool.peak(), ...backups.map((run) => run.peak));
    figures.push({ name: tool.name, ...spaceUsed(tool, set), times: backups.map((run) => run.seconds), restore, peak });
  }
  const row = ({ name, bytes, disks, times, restore, peak }) => [
    name,
    grouped(bytes),
    disks,
    duration(times),
    restore,
    megabytes(peak),
  ];
  table([corpus.name, 'bytes', 'disks', 'backup', 'restore', 'peak memory'], figures.map(row));
  const figuresOf = (tool) => figures.find(({ name }) => name === tool.name);
  const [ours, peer] = [XZ, SEVEN_ZIP].map(figuresOf);
  target(`xz peak memory, ${corpus.name}`, 'under 1 GB', megabytes(ours.peak), ours.peak < MOST_MEMORY);
  if (!peer) return;
  ratioTarget(`xz bytes, ${corpus.name}`, ours.bytes / peer.bytes, 1.08, "7zz -mx9's");
  ratioTarget(`xz time, ${corpus.name}`, median(ours.times) / median(peer.times), 2.5, "7zz -mx9's");
  for (const tool of FOR_DOS) {
    const what = `xz-dos bytes with ${tool.memory}, ${corpus.name}`;
    ratioTarget(what, figuresOf(tool).bytes / peer.bytes, tool.most, "7zz -mx9's");
  }
}

export async function xz({ corpora: [main, ...others], runs }) {
  heading('xz');
  paragraph("backrite's bytes include the index and the catalog, and its disks BRESTORE too. One run restores.");
  const corpora = [main, ...others.filter(({ isLarge }) => !isLarge), ...dosApplications()];
  for (const corpus of corpora) await compareOn(corpus, runs);
}
