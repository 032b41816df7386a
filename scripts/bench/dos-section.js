// BRESTORE's speed, as a section of the report.
import { describeCorpus, dosApplications } from './corpus.js';
import { benchDos, speedInDos } from './dos.js';
import { grouped, heading, paragraph, table, target } from './report.js';
import { canRun } from './tools.js';

const LEAST_XZ_DOS_SPEED = 35;
const LEAST_SPEED_WITH_MEMORY = 30;
const WITH_MEMORY = ['--compress', 'xz-dos', '--dos-memory', '8M'];

const speedTarget = (what, speed, least) => target(what, `at least ${least} KB/s`, `${speed} KB/s`, speed >= least);

export async function dos() {
  heading('Restoring inside DOS');
  if (!canRun({ name: 'BRESTORE', needs: ['dosbox'] })) return;
  const { cycles, files, bytes, speeds } = await benchDos();
  paragraph(`${grouped(files)} files of ${grouped(bytes)} bytes in DOSBox at ${cycles} cycles, by the emulated clock.`);
  table(
    ['set', 'KB restored a second'],
    Object.entries(speeds).map(([compression, speed]) => [`--compress ${compression}`, speed]),
  );
  speedTarget('xz-dos restore in DOS', speeds['xz-dos'], LEAST_XZ_DOS_SPEED);
  for (const corpus of dosApplications()) {
    const speed = await speedInDos([corpus.path], WITH_MEMORY);
    paragraph(`${describeCorpus(corpus)}, with ${WITH_MEMORY.join(' ')}: ${speed} KB/s.`);
    speedTarget(`xz-dos restore in DOS with 8M, ${corpus.title}`, speed, LEAST_SPEED_WITH_MEMORY);
  }
}
