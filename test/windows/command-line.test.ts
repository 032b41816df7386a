import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { commandLine } from '../../src/common/shell.js';
import { backup } from '../../src/index.js';
import { restoreTo, spoil } from '../support/sets.js';
import { hashesOf, noise } from '../support/trees.js';
import { expectExit, onDriveZ, windows } from './wine.js';

test('cmd.exe reads each printed word as it was meant', (context) => {
  const pc = windows(context, { 'echo.cjs': 'console.log(JSON.stringify(process.argv.slice(2)))' });
  const words = ['C:\\DATA\\', 'C:\\My Data\\', "it's", '*.TXT', '$HOME', 'a&b', 'a;b', 'a,b', '(a)', 'a^b', 'a|b'];
  const line = commandLine([onDriveZ(pc.nodeExe), 'echo.cjs', ...words], 'cmd');
  expect(JSON.parse(expectExit(0, pc.cmd(line)).stdout)).toEqual(words);
});

test('the command that verify prints can be pasted into cmd.exe', async (context) => {
  const pc = windows(context, { 'DATA/ONE.BIN': noise(400_000) });
  const disks = pc.host("Bob's disks");
  await backup({ from: pc.host('DATA'), to: disks, size: 360, parity: 1 });
  const sound = fs.readFileSync(`${disks}/disk001.img`);
  spoil(`${disks}/disk001.img`, 300);
  const { stdout } = pc.cmd(`backrite verify "Bob's disks"`);
  const [printed] = /backrite repair .*/.exec(stdout)!;
  expect(printed).toContain(`"Bob's disks"`);

  expectExit(0, pc.cmd(printed));
  const images = fs
    .readdirSync(pc.host(), { recursive: true, encoding: 'utf8' })
    .filter((path) => /001\.img$/.test(path));
  expect(images.some((path) => fs.readFileSync(pc.host(path)).equals(sound))).toBe(true);
  expect(hashesOf((await restoreTo(disks)).to)).toEqual(hashesOf(pc.host('DATA')));
});

test('a quoted folder that ends in a backslash is explained, and the advice works', async (context) => {
  const pc = windows(context, { 'DATA/ONE.TXT': 'one' });
  await backup({ from: pc.host('DATA'), to: pc.host('disks') });
  const { stderr } = expectExit(2, pc.cmd(`backrite restore disks --to "${pc.path('My Data')}\\" --quiet`));
  const [, advised] = /double it: (".*")/.exec(stderr)!;
  expectExit(0, pc.cmd(`backrite restore disks --to ${advised} --quiet`));
  expect(hashesOf(pc.host('My Data'))).toEqual(hashesOf(pc.host('DATA')));
});
