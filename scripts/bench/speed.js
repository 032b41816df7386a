// Backup and restore times.
import { backUp, fewer, interleaved, median, restoreAndCompare } from './measure.js';
import { duration, heading, paragraph, ratioTarget, table } from './report.js';
import { ARCHIVERS, backrite, canRun, GZIP_PIPELINE, PIGZ_PIPELINE } from './tools.js';

const OURS = backrite();

async function roundTrip(tool, corpus) {
  const { set, seconds: backup } = await backUp(tool, corpus);
  const { seconds: restore, differing } = await restoreAndCompare(tool, set, corpus);
  return { backup, restore, differing };
}

async function compareOn(corpus, tools, runs) {
  const peer = corpus.isLarge ? PIGZ_PIPELINE : GZIP_PIPELINE;
  const runsOf = (tool) => {
    const isInTarget = tool === OURS || tool === peer;
    // The tools that no target names would take minutes to repeat on the large corpus.
    if (corpus.isLarge) return isInTarget ? fewer(runs) : 1;
    return isInTarget ? runs : fewer(runs);
  };
  const results = await interleaved(tools, runsOf, (tool) => roundTrip(tool, corpus));
  const times = (tool, step) => results.get(tool).map((run) => run[step]);
  const rows = tools.map((tool) => {
    const differing = Math.max(...times(tool, 'differing'));
    const outcome = differing === 0 ? 'identical' : `${differing} paths differ`;
    const [backups, restores] = [times(tool, 'backup'), times(tool, 'restore')];
    return [tool.name, duration(backups), duration(restores), backups.length, outcome];
  });
  table([corpus.name, 'backup', 'restore', 'runs', 'restored'], rows);
  if (!results.has(peer)) return;
  const ratio = (step) => median(times(OURS, step)) / median(times(peer, step));
  if (corpus.isLarge) {
    ratioTarget(`backup of ${corpus.name}`, ratio('backup'), 1, "the pigz pipeline's time");
    ratioTarget(`restore of ${corpus.name}`, ratio('restore'), 1, 'the time of mtype and tar xz');
  } else {
    ratioTarget(`backup of ${corpus.name}`, ratio('backup'), 0.85, "the gzip pipeline's time");
  }
}

export async function speed({ corpora, runs, archivers }) {
  heading('Speed');
  paragraph(
    'Wall time: the median, then the range. The sources are in the page cache.',
    'backrite flushes its images before it ends; the others do not. zip, arj and 7zz write volumes, not images.',
    '7zz restores the zip volumes, since unzip cannot.',
  );
  const tools = [OURS, GZIP_PIPELINE, PIGZ_PIPELINE, ...(archivers ? ARCHIVERS : [])].filter(canRun);
  for (const corpus of corpora) await compareOn(corpus, tools, runs);
}
