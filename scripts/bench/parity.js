// What one parity disk costs, and making and using it beside par2.
import { cpSync, rmSync, statSync } from 'node:fs';
import { differences, readTree } from '../support/tree.js';
import { dataDisks } from './disks.js';
import { backUp, emptyFolder, fewer, interleaved, median, restoreAndCompare, setOf, timed } from './measure.js';
import { duration, heading, paragraph, ratioTarget, table, target } from './report.js';
import { BACKRITE } from './shell.js';
import { pieceShareTarget } from './size.js';
import { backrite, canRun } from './tools.js';

const PLAIN = backrite();
const PROTECTED = backrite('--parity', '1');
const PAR2_BLOCK = 4096;

function copyOf(set, name) {
  const copy = emptyFolder(name);
  cpSync(set, copy, { recursive: true });
  return copy;
}

/** Loses disk 2, or the only one. The script must leave the whole set in $SET, or in $OUT if it uses that. */
async function timeRepair(set, script) {
  const [SET, OUT] = [copyOf(set, 'damaged'), emptyFolder('repaired')];
  rmSync(
    dataDisks(SET)
      .filter((path) => path.endsWith('.img'))
      .slice(0, 2)
      .at(-1),
  );
  const seconds = await timed(script, { SET, OUT });
  const differing = differences(readTree(set), readTree(script.includes('$OUT') ? OUT : SET));
  if (differing.length > 0) throw new Error(`\`${script}\` did not give back ${differing.join(', ')}.`);
  return seconds;
}

async function par2RoundTrip(plainSet) {
  const SET = copyOf(plainSet, 'par2');
  const blocks = statSync(dataDisks(SET)[0]).size / PAR2_BLOCK;
  const create = await timed(`cd "$SET"; par2 create -qq -s${PAR2_BLOCK} -c${blocks} -n1 set.par2 *.img`, { SET });
  return { create, repair: await timeRepair(SET, 'cd "$SET"; par2 repair -qq set.par2') };
}

function fasterTarget(what, ours, par2) {
  target(what, "less than par2's time", (ours / par2).toFixed(3), ours < par2);
}

export async function parity({ corpora: [corpus], runs }) {
  heading('Parity');
  paragraph(
    "par2 protects the same images with one image's worth of 4 KiB blocks. Each repair rebuilds a lost disk 2,",
    'and its result is compared with the original. backrite writes the whole set anew; par2 only the lost image.',
    "backrite makes parity while it backs up, so its time to create is what that adds to the backup's.",
  );
  const backup = async (tool) => (await backUp(tool, corpus)).seconds;
  const steps = {
    plain: () => backup(PLAIN),
    guarded: () => backup(PROTECTED),
    repair: async () => timeRepair(await setOf(PROTECTED, corpus), `${BACKRITE} repair "$SET" --to "$OUT" --quiet`),
    ...(canRun({ name: 'par2', needs: ['par2'] }) && { par2: async () => par2RoundTrip(await setOf(PLAIN, corpus)) }),
  };
  const runsOf = (step) => (step === 'par2' ? fewer(runs) : runs);
  const results = await interleaved(Object.keys(steps), runsOf, (step) => steps[step]());
  const { plain, guarded, repair, par2 } = Object.fromEntries(results);
  const set = await setOf(PROTECTED, corpus);
  await restoreAndCompare(PROTECTED, set, corpus);

  const [par2Create, par2Repair] = ['create', 'repair'].map((step) => par2?.map((run) => run[step]));
  const rows = [
    ['backrite backup', plain],
    ['backrite backup --parity 1', guarded],
    ['par2 create', par2Create],
    ['backrite repair', repair],
    ['par2 repair', par2Repair],
  ];
  table(
    [corpus.name, 'time', 'runs'],
    rows.flatMap(([name, samples]) => (samples ? [[name, duration(samples), samples.length]] : [])),
  );
  ratioTarget('backup with --parity 1', median(guarded) / median(plain), 2, 'the time without');
  pieceShareTarget('smallest piece with --parity 1', set, 98);
  if (!par2) return;
  fasterTarget('creating parity', median(guarded) - median(plain), median(par2Create));
  fasterTarget('repairing a lost disk', median(repair), median(par2Repair));
}
