// BRESTORE's speed, as a section of the report.
import { benchDos } from './dos.js';
import { grouped, heading, paragraph, table } from './report.js';
import { canRun } from './tools.js';

export async function dos() {
  heading('Restoring inside DOS');
  if (!canRun({ name: 'BRESTORE', needs: ['dosbox'] })) return;
  const { cycles, files, bytes, gzip, none } = await benchDos();
  paragraph(`${grouped(files)} files of ${grouped(bytes)} bytes in DOSBox at ${cycles} cycles, by the emulated clock.`);
  table(
    ['set', 'KB restored a second'],
    [
      ['--compress gzip', gzip],
      ['--compress none', none],
    ],
  );
}
