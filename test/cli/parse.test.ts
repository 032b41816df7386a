import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { camelCase } from '../../src/cli/flag-words.js';
import { type Invocation, parse } from '../../src/cli/parse.js';

const parsed = async (line: string) => (await parse(line.split(' '))) as Invocation;

test.for(COMMANDS)('every switch of $name takes a value that is true or false, and no other', async (command) => {
  const switches = Object.keys(command.flags).filter((name) => command.flags[name].type === 'boolean');
  const values = { true: true, YES: true, on: true, 1: true, false: false, No: false, off: false, 0: false };
  for (const name of [...switches, 'quiet']) {
    for (const [typed, truth] of Object.entries(values)) {
      const { args, output } = await parsed(`${command.name} x --${name}=${typed}`);
      expect({ ...args, ...output }).toMatchObject({ [camelCase(name)]: truth });
    }
    for (const typed of ['', 'maybe', '2']) {
      await expect(parsed(`${command.name} x --${name}=${typed}`)).rejects.toThrow(`--${name} is a switch.`);
    }
  }
});

test.for(COMMANDS)('every value of $name arrives, however its flag is spelt', async ({ name, flags }) => {
  for (const [flag, { type, array }] of Object.entries(flags).filter(([, { type }]) => type !== 'boolean')) {
    const value = type === 'number' ? 7 : '007';
    for (const typed of [`--${flag} 007`, `--${flag}=007`, `--${camelCase(flag)} 007`, `--${camelCase(flag)}=007`]) {
      const { args } = await parsed(`${name} x ${typed.replace('007', `${value}`)}`);
      expect(args).toEqual({ [camelCase(flag)]: array ? [value] : value });
    }
  }
});

test.for([
  ['--codepage 850 list x', 'list', ['x'], { codepage: 850 }],
  ['--to list restore x', 'restore', ['x'], { to: 'list' }],
  ['--onto a.img b.img backup x', 'backup', ['x'], { onto: ['a.img', 'b.img'] }],
  ['backup x --encrypt=no --encrypt', 'backup', ['x'], { encrypt: true }],
  ['--replace backup x', 'backup', ['x'], { replace: true }],
  ['backup --dryRun 007 -- --to', 'backup', ['007', '--to'], { dryRun: true }],
] as const)('`%s` is read as it was meant', async ([line, name, operands, args]) => {
  const invocation = await parsed(line);
  expect([invocation.command.name, invocation.operands, invocation.args]).toEqual([name, operands, args]);
});

test.for([
  ['backup x --parity=', '--parity is empty'],
  ['backup x --parity 1 --parity 1', '--parity is given twice'],
  ['restore x --overwrite --to out', '--overwrite needs a value, such as never'],
  ['backup x --to --replace', '--to needs a value'],
  ['backup x --parity', '--parity needs a value. See `backrite backup --help`.'],
  ['restore x --name doom', 'Did you mean --set?'],
  ['backup x --no-encrypt', 'Did you mean --encrypt=no?'],
  ['backup x --password secret', 'Did you mean --passphrase-file?'],
  ['backup  --replace', 'One of the paths is empty'],
])('`%s` is refused', async ([line, message]) => {
  await expect(parsed(line)).rejects.toThrow(message);
});
