import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { backup, list } from '../../src/index.js';
import { restoreTo } from '../support/sets.js';
import { THOROUGH } from '../support/tools.js';
import { hashesOf, noise } from '../support/trees.js';
import { expectExit, preloading, windows } from './wine.js';

const pathsIn = async (images: string) => (await list({ images })).entries.map(({ path }) => path);

test('wildcards that cmd.exe passes on are expanded, in sources and in images', async (context) => {
  const pc = windows(context, { 'DATA/A.DBF': noise(1_700_000), 'DATA/b.dbf': 'two', 'DATA/NOTES.TXT': 'no' });
  const flags = '--to disks --size 160 --no-restorer --image-names disk1.img';
  expectExit(0, pc.cmd(`backrite backup ${pc.path('DATA', '*.DBF')} ${flags}`));
  expect(await pathsIn(pc.host('disks'))).toEqual(['A.DBF', 'b.dbf']);
  expect(fs.readdirSync(pc.host('disks'))).toEqual(expect.arrayContaining(['disk2.img', 'disk10.img']));

  expectExit(0, pc.cmd('backrite restore disks\\DISK*.IMG --to out'));
  fs.rmSync(pc.host('DATA/NOTES.TXT'));
  expect(hashesOf(pc.host('out'))).toEqual(hashesOf(pc.host('DATA')));
});

test('modes from Windows are usable here', async (context) => {
  const pc = windows(context, { 'DATA/SUB/PLAIN.TXT': 'one', 'DATA/LOCKED.TXT': 'two' });
  fs.chmodSync(pc.host('DATA/LOCKED.TXT'), 0o444);
  expectExit(0, pc.backrite(['backup', 'DATA', '--to', 'disks']));
  const { to } = await restoreTo(pc.host('disks'));
  const modeOf = (path: string) => fs.statSync(join(to, 'DATA', path)).mode & 0o777;
  expect(['', 'SUB', 'SUB/PLAIN.TXT', 'LOCKED.TXT'].map(modeOf)).toEqual([0o755, 0o755, 0o644, 0o444]);
});

test('a source is the same for an increment however its letters are typed', async (context) => {
  const pc = windows(context, { 'DATA/OLD.TXT': 'one' });
  expectExit(0, pc.backrite(['backup', pc.path('DATA'), '--to', 'full']));
  fs.writeFileSync(pc.host('DATA/NEW.TXT'), 'two');
  const words = ['backup', pc.path('data').toLowerCase(), '--since', 'FULL', '--to', 'more', '--json'];
  expect(JSON.parse(expectExit(0, pc.backrite(words)).stdout)).toMatchObject({ files: 1 });
  const { to } = await restoreTo([pc.host('full'), pc.host('more')]);
  expect(Object.keys(hashesOf(to)).sort()).toEqual(['DATA', 'DATA/NEW.TXT', 'DATA/OLD.TXT']);
});

test('a folder of images inside the source is left out, however its letters are typed', async (context) => {
  const pc = windows(context, { 'DATA/ONE.TXT': 'one' });
  await backup({ from: pc.host('DATA'), to: pc.host('DATA/DISKS') });
  expectExit(0, pc.backrite(['backup', '--from', 'DATA', '--to', 'data\\disks', '--replace']));
  expect(await pathsIn(pc.host('DATA/DISKS'))).toEqual(['ONE.TXT']);
});

test('on a drive that does not number its files, none is taken for the folder of images', async (context) => {
  const pc = windows(context, { 'DATA/ONE.TXT': 'one', 'DATA/SUB/TWO.TXT': 'two', 'DATA/DISKS/': '' });
  expectExit(0, pc.backrite(['backup', '--from', 'DATA', '--to', 'data\\disks'], preloading('no-file-numbers.cjs')));
  expect(await pathsIn(pc.host('DATA/DISKS'))).toEqual(['ONE.TXT', 'SUB', 'SUB/TWO.TXT']);
});

test('a file that another program holds open is named, and the others are backed up', async (context) => {
  const pc = windows(context, { 'DATA/BUSY.DBF': 'one', 'DATA/FREE.DBF': 'two' });
  await pc.holdOpen(pc.path('DATA', 'BUSY.DBF'));
  expect(expectExit(3, pc.backrite(['backup', '--from', 'DATA', '--to', 'disks'])).stderr).toContain('BUSY.DBF');
  expect(Object.keys(hashesOf((await restoreTo(pc.host('disks'))).to))).toEqual(['FREE.DBF']);
});

// Reading and setting attributes is the same for every layout.
const LAYOUTS = THOROUGH ? ['set', 'plain', 'msdos'] : ['set'];

test.for(LAYOUTS)('hidden and system attributes are kept in the %s layout', (layout, context) => {
  const pc = windows(context, { 'DATA/SUB/SECRET.TXT': 'one', 'DATA/IO.SYS': 'two', 'DATA/PLAIN.TXT': 'three' });
  const lines = [
    'attrib +h DATA\\SUB\\SECRET.TXT',
    // Wine's attrib obeys only the last switch.
    'attrib +h DATA\\IO.SYS',
    'attrib +h +s DATA\\IO.SYS',
    `call backrite backup --from DATA --to disks --layout ${layout} --quiet`,
    'call backrite restore disks --to out --quiet',
    'attrib out\\SUB\\SECRET.TXT',
    'attrib out\\IO.SYS',
    'attrib out\\PLAIN.TXT',
  ];
  const shown = expectExit(0, pc.cmd(lines.join(' && '))).stdout.trimEnd();
  const lettersOf = (line: string) => line.split(/C:|out\\/)[0].replace(/[^HS]/g, '');
  expect(shown.split('\n').map(lettersOf)).toEqual(['H', 'SH', '']);
});

test('--skip-hidden leaves out what Windows hides', async (context) => {
  const pc = windows(context, { 'R&D 100%/CAFÉ.TXT': 'one', 'R&D 100%/SUB/IN.TXT': 'two', 'R&D 100%/PLAIN.TXT': '' });
  for (const name of ['CAFÉ.TXT', 'SUB']) expectExit(0, pc.run('attrib', ['+h', pc.path('R&D 100%', name)]));
  expectExit(0, pc.backrite(['backup', '--from', 'R&D 100%', '--to', 'disks', '--skip-hidden']));
  expect(await pathsIn(pc.host('disks'))).toEqual(['PLAIN.TXT']);
});
