import { expect, test } from 'vitest';
import { commandLine, currentShell } from '../../src/common/shell.js';
import { refuseEscapedQuote } from '../../src/cli/slips.js';
import { mustRun } from '../support/tools.js';
import { powershellFor } from './powershell.js';

const WORDS = [
  '--to',
  'C:\\My Data',
  "it's",
  '*.TXT',
  '$HOME',
  '%PATH%',
  'a&b',
  'a;b',
  'a,b',
  '@a',
  '(a)',
  '`',
  '~',
  '#',
];
const MORE_WORDS = ['1e3', '0x10', '007', '1kb', '-a.b', '--include=-a.b', 'it\u2019s $5'];
const ECHO = [process.execPath, '-p', 'JSON.stringify(process.argv.slice(1))', '--', ...WORDS, ...MORE_WORDS];

test('the shell is told from the system and its variables', () => {
  expect(currentShell('linux', { PROMPT: '$' })).toBe('posix');
  expect(currentShell('win32', { PROMPT: '$P$G' })).toBe('cmd');
  expect(currentShell('win32', {})).toBe('powershell');
  expect(currentShell('win32', { MSYSTEM: 'MINGW64' })).toBe('posix');
});

test('sh reads a printed command as it was meant', () => {
  expect(JSON.parse(mustRun('sh', ['-c', commandLine(ECHO, 'posix')]).stdout)).toEqual([...WORDS, ...MORE_WORDS]);
});

test('PowerShell does', (context) => {
  const powershell = powershellFor(context);
  expect(JSON.parse(powershell([commandLine(ECHO, 'powershell')]))).toEqual([...WORDS, ...MORE_WORDS]);
});

test.for([
  ['C:\\DATA\\', 'C:\\DATA\\'],
  ['C:\\My Data', '"C:\\My Data"'],
  ['C:\\My Data\\', '"C:\\My Data\\\\"'],
  ["it's", `"it's"`],
  ['a&b', '"a&b"'],
  ['100%', '"100%"'],
  ['a %PATH%', '"a "^%"PATH"^%'],
])('cmd is given %s as %s', ([word, quoted]) => {
  expect(commandLine(['backrite', word], 'cmd')).toBe(`backrite ${quoted}`);
});

test('PowerShell is told to run a program whose path is quoted', () => {
  expect(commandLine(['C:\\Program Files\\qemu.exe', '-m'], 'powershell')).toBe('& "C:\\Program Files\\qemu.exe" -m');
});

test('on Windows, a path that swallowed its closing quote is explained', () => {
  const swallowed = ['C:\\My Data" --replace'];
  expect(() => refuseEscapedQuote(swallowed, 'win32')).toThrow('double it: "C:\\My Data\\\\".');
  expect(() => refuseEscapedQuote(swallowed, 'linux')).not.toThrow();
});
