import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { add } from '../../src/index.js';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { makeSet, manyFiles, spoil } from '../support/sets.js';
import { backrite, LAUNCHER, run } from '../support/tools.js';
import { noise, scratch, snapshot, writeTree } from '../support/trees.js';

test('backs up, describes, lists, verifies and restores with the defaults', () => {
  const cwd = writeTree(scratch(), { 'docs/1e3': 'one', 'docs/a long name.text': 'two' });
  const say = (line: string) => backrite(line.split(' '), { cwd });
  expect(say('backup docs')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Backed up 2 files \(6 bytes\) to 1 disk: images\/disk001.img\nFree on .*\n$/),
    stderr: 'disk 1: images/disk001.img\n',
  });
  expect(say('backup docs --to other --dry-run').stdout).toContain('In DOS, 1 name will');
  expect(say('info images').stdout).toMatch(/disk 1 +BACKUP-001 +1440K +\[#\.{19}\]/);
  expect(say('list images --dos-names').stdout).toMatch(
    /3 +[\d-]+ [\d:]+ +1 +DOCS\\ALONGN~1.TEX +docs\/a long name.text/,
  );
  expect(say('verify images --against docs')).toMatchObject({ status: 0, stdout: expect.stringContaining('sound') });
  expect(say('restore images --to out --quiet')).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(snapshot(join(cwd, 'out/docs'))).toEqual(snapshot(join(cwd, 'docs')));

  writeTree(cwd, { 'docs/1e3': 'uno', 'docs/new': '' });
  expect(say('verify images --against .')).toMatchObject({
    status: 3,
    stdout: expect.stringContaining('docs/new'),
    stderr: expect.stringContaining('differs: docs/1e3: its contents differ'),
  });
  expect(say('restore images')).toMatchObject({ status: 3, stderr: expect.stringContaining('kept: docs/1e3') });
  expect(say('backup docs --since images --to next').stdout).toMatch(/^Backed up 2 files/);
  expect(say('backup docs --since next --to last')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Nothing has changed/),
  });
});

describe('wrong usage exits 2 with one line', () => {
  test.for([
    ['backup --frobnicate', /Unknown argument: frobnicate/],
    ['backup --size', /size/],
    ['backup --size 720 --size 360', /--size is given twice/],
    ['backup --level high', /--level takes a whole number/],
    ['backup --passphrase secret', /Unknown argument/],
    ['backup --encrypt --dry-run', /needs a passphrase/],
    ['backup --recipient AGE-SECRET-KEY-1X --dry-run', /A secret key is not an age recipient/],
    ['restore', /Name the images/],
    ['restore x --overwrite sometimes', /never, newer or always/],
    ['repair x', /--to/],
    ['bakcup', /no command "bakcup"/],
    ['--frobnicate', /Unknown argument/],
  ])('%s', ([line, message]) => {
    const { status, stdout, stderr } = backrite(line.split(' '), { cwd: writeTree(scratch(), { a: 'a' }) });
    expect({ status, stdout, lines: stderr.split('\n').length }).toEqual({ status: 2, stdout: '', lines: 2 });
    expect(stderr).toMatch(message);
  });
});

test.for(COMMANDS.map(({ name }) => name))('%s has help with examples, and gives its errors as JSON', (name) => {
  expect(backrite([name, '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`Examples:\n  backrite ${name}`),
  });
  const { stdout, stderr } = backrite([name, '--frobnicate', '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ ok: false, exitCode: 2, error: { code: 6, name: 'InvalidOption' } });
  expect(stderr).toBe('');
});

test('without a terminal, no arguments print the help', () => {
  expect(backrite([])).toMatchObject({ status: 0, stdout: expect.stringContaining('backrite restore') });
  expect(backrite(['--version']).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test('one disk of several says what is missing and exits 1', async () => {
  const set = await makeSet(manyFiles(8, 180_000));
  const { status, stderr } = backrite(['restore', set.images[0], '--to', scratch()]);
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/^backrite: Expected disk 2 .*\n$/) });
});

test('verify draws the damage and gives a command that works', async () => {
  const set = await makeSet(manyFiles(8, 180_000), { parity: 1 });
  spoil(set.images[1], 9 * 41, 9);
  spoil(set.images[1], 9 * 43 + 4);
  const { status, stdout } = backrite(['verify', 'images'], { cwd: set.root });
  expect(status).toBe(3);
  expect(stdout).toMatch(/track +40 +\.X\.x\.{36}\n[^]*file000\d.dat[^]*can be repaired/);
  const [, next] = /backrite (repair .*)/.exec(stdout)!;
  expect(backrite(next.split(' '), { cwd: set.root }).stdout).toContain('Repaired: disk 2.');
  expect(backrite(['verify', 'repaired'], { cwd: set.root }).status).toBe(0);
});

test('control characters in names never reach the terminal', async () => {
  const set = await makeSet({ 'bell\x07\x1b[2J\n\x9b\udc90': '' });
  expect(backrite(['list', set.folder]).stdout).toContain('bell\\x07\\x1b[2J\\x0a\\x9b\\x90\n');
  const { stdout } = backrite(['list', set.folder, '--json']);
  expect(stdout).toMatch(/^[\n -~]*$/);
  expect(JSON.parse(stdout).entries[0].path).toBe('bell\x07\x1b[2J\n\x9b\udc90');
});

test('a reader that stops early is no error', async () => {
  const set = await makeSet(manyFiles(2000, 2));
  const script = 'set -o pipefail; "$0" "$1" list "$2" | head -1';
  expect(run('bash', ['-c', script, process.execPath, LAUNCHER, set.folder])).toMatchObject({ status: 0, stderr: '' });
});

test('keys come from files as Notepad saves them, or from the environment', () => {
  const notepad = (text: string) => Buffer.from(`\ufeff${text}\r\n`, 'utf16le');
  const cwd = writeTree(scratch(), { 'd/a': 'a', pass: notepad(' pässword '), key: notepad(`# mine\r\n${IDENTITY}`) });
  const statusOf = (line: string, env = {}) => backrite(line.split(' '), { cwd, env }).status;
  expect(statusOf('backup d --encrypt --passphrase-file pass --to one')).toBe(0);
  expect(statusOf('list one', { BACKRITE_PASSPHRASE: ' pässword ' })).toBe(0);
  expect(statusOf(`backup d --recipient ${RECIPIENT} --to two`)).toBe(0);
  expect(statusOf('restore two --identity key --to out')).toBe(0);
  expect(fs.readFileSync(join(cwd, 'out/d/a'), 'utf8')).toBe('a');
});

test('a long result is the same JSON as a short one', async () => {
  const set = await makeSet(manyFiles(396, 2));
  const { stdout } = backrite(['list', set.folder, '--json']);
  expect(JSON.parse(stdout).entries).toHaveLength(400);
  expect(stdout).toBe(`${JSON.stringify(JSON.parse(stdout), undefined, 2)}\n`);
});

test('--stdout gives the file and nothing else, or nothing at all', async () => {
  const set = await makeSet({ big: noise(500_000), other: 'x' });
  const words = ['restore', set.folder, '--include', 'big', '--stdout'];
  const { status, bytes, stderr } = backrite(words);
  expect([status, bytes.equals(noise(500_000)), stderr]).toEqual([0, true, '']);
  const script = 'set -o pipefail; "$@" | head -c 1';
  expect(run('bash', ['-c', script, '-', process.execPath, LAUNCHER, ...words])).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(backrite([...words, '--json']).status).toBe(2);
  spoil(set.images[1], 100);
  expect(backrite(words)).toMatchObject({ status: 3, stdout: '', stderr: expect.stringContaining('lost: big') });
});

test('the summaries say when contents cannot be proved', () => {
  const cwd = writeTree(scratch(), { 'A.TXT': 'a' });
  const say = (line: string) => backrite(line.split(' '), { cwd });
  const unproved = expect.stringContaining('cannot be proved');
  expect(say('add one.img A.TXT').stdout).toMatch(/^Added 1 file \(1 byte\) to one.img, a new 1440K image\n/);
  expect(say('restore one.img --to out')).toMatchObject({ status: 0, stdout: unproved });
  expect(say('verify one.img')).toMatchObject({ status: 0, stdout: unproved });
  expect(say('restore one.img --stdout')).toMatchObject({ status: 0, stdout: 'a', stderr: unproved });
  say('backup A.TXT');
  expect(say('restore images --to out2').stdout).not.toEqual(unproved);
  expect(say('restore images --layout disk --to out3').stdout).toEqual(unproved);
});

test('several sets share a folder: info lists them, and --set picks one', () => {
  const cwd = writeTree(scratch(), { a: 'a', b: noise(5000) });
  const say = (line: string) => backrite(line.split(' '), { cwd });
  say('backup a --name one');
  say('backup b --name two --beside --parity 1');
  expect(say('info images').stdout).toMatch(/2 sets\..*\n {2}Set "one" .*disk001.img\n {2}Set "two" .*disk002.img/);
  expect(say('backup a --replace --set one --compress xz').stdout).toMatch(
    /Replaced: Set "one" [^]*README.TXT on disk 1/,
  );
  spoil(join(cwd, 'images/disk002.img'), 40);
  const [, next] = /backrite (repair .*)/.exec(say('verify images --set two').stdout)!;
  expect(say(next).stdout).toContain('Repaired: disk 1.');
});

test('for a damaged chain, verify gives a command that restores the newest files', async () => {
  const { root: cwd, source, images } = await makeSet({ a: 'old', big: noise(600_000) });
  writeTree(source, { a: 'new' });
  backrite(['backup', '--from', source, '--since', 'images', '--to', 'monday'], { cwd });
  spoil(images[1], 300);
  const [, words] = /^ {2}backrite (restore .*)$/m.exec(backrite(['verify', 'images', 'monday'], { cwd }).stdout)!;
  backrite(words.split(' '), { cwd });
  expect(fs.readFileSync(join(cwd, 'salvaged/a'), 'utf8')).toBe('new');
});

test('disks that share many names get a few warnings and a count', async () => {
  const folder = scratch();
  for (const disk of ['a', 'b']) {
    const contents = Array.from({ length: 14 }, (_, at) => ({ path: `F${at}`, data: disk }));
    await add({ image: join(folder, `${disk}.img`), contents, size: 160 });
  }
  const lines = backrite(['list', folder]).stderr.trimEnd().split('\n');
  expect(lines.filter((line) => line.includes('holds another'))).toHaveLength(10);
  expect(lines.at(-1)).toMatch(/4 more files.*backrite rescue/);
});
