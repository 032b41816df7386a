// Peak resident memory of a backup and a restore.
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { corpusAt } from './corpus.js';
import { backUp, emptyFolder, restoreAndCompare, withPeakMemory } from './measure.js';
import { heading, megabytes, paragraph, table, target } from './report.js';
import { backrite, canRun } from './tools.js';

const ONE_FILE_BYTES = 500e6;
const MOST_BYTES = 200e6;

function asOneFile(corpus) {
  const folder = emptyFolder('one file');
  const paths = [...corpus.tree].filter(([, { size }]) => size > 0).map(([path]) => join(corpus.path, path));
  for (let left = ONE_FILE_BYTES, next = 0; left > 0; next++) {
    const contents = readFileSync(paths[next % paths.length]).subarray(0, left);
    appendFileSync(join(folder, 'joined'), contents);
    left -= contents.length;
  }
  return { ...corpusAt(folder), name: `one file of ${megabytes(ONE_FILE_BYTES)}` };
}

export async function memory({ corpora }) {
  heading('Peak memory');
  const tool = withPeakMemory(backrite());
  if (!canRun(tool)) return;
  paragraph('Resident, by GNU time, in one run. The one file is the corpus joined end to end, over and over.');
  const rows = [];
  for (const corpus of [...corpora, asOneFile(corpora.at(-1))]) {
    const { set } = await backUp(tool, corpus);
    const peaks = [tool.peak()];
    await restoreAndCompare(tool, set, corpus);
    peaks.push(tool.peak());
    rows.push([corpus.name, ...peaks.map(megabytes)]);
    const most = Math.max(...peaks);
    target(`peak memory, ${corpus.name}`, `under ${megabytes(MOST_BYTES)}`, megabytes(most), most < MOST_BYTES);
  }
  table(['', 'backup', 'restore'], rows);
}
