import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { helpFor } from '../../src/cli/help.js';
import { makeSet } from '../support/sets.js';
import { backrite } from '../support/tools.js';

test.for([
  ['restor images', 2, 'Did you mean restore?'],
  ['extract images', 2, 'Did you mean restore?'],
  ['restore images --inclde a', 2, 'Did you mean --include?'],
  ['restore images a.txt --to out', 1, 'write --include a.txt.'],
  ['list images a.txt', 1, 'write --include a.txt.'],
  ['backup images out', 1, 'write --to out.'],
  ['backup images game.img', 1, '`backrite add game.img FILE...`'],
  ['backup images --dry-run yes', 1, 'write --dry-run=yes.'],
  ['backup images --to game.img', 0, 'warning: --to game.img names a folder, not an image. To put files on one'],
  ['restore images --to -', 0, 'warning: --to - names a folder called "-". To send one file to a pipe'],
] as const)('`%s` gets a hint', async ([line, status, hint]) => {
  const { root } = await makeSet({ 'a.txt': 'a' });
  expect(backrite(line.split(' '), { cwd: root })).toMatchObject({ status, stderr: expect.stringContaining(hint) });
});

test.for(COMMANDS)('the help of $name has every flag once, in short groups, without types', async (command) => {
  const help = await helpFor(command);
  const flagsIn = (text: string) => [...text.matchAll(/^ {2}(?:-\w, | {4})--([\w-]+)/gm)].map(([, name]) => name);
  expect(flagsIn(help).sort()).toEqual([...Object.keys(command.flags), 'json', 'quiet', 'help'].sort());
  expect(Math.max(...help.split('\n\n').map((group) => flagsIn(group).length))).toBeLessThan(10);
  expect(help).not.toMatch(/\[(string|boolean|number|array)\]/);
});

test('a slip is a finding in JSON too', async () => {
  const { root } = await makeSet({ 'a.txt': 'a' });
  const { warnings, findings } = JSON.parse(
    backrite(['restore', 'images', '--to', '-', '--json'], { cwd: root }).stdout,
  );
  expect(findings).toMatchObject([{ code: 'folder-named-like-pipe', subject: '-', message: warnings[0] }]);
});
