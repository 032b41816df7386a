import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { add, backup, info } from '../../src/index.js';
import { bytesOf, contentsOf, floppies, floppy } from '../support/floppies.js';
import { makeSet, manyFiles, restoreTo } from '../support/sets.js';
import { openTerminal } from '../support/terminal.js';
import { backrite, LAUNCHER, needs, run } from '../support/tools.js';
import { hashesOf, noise, scratch, snapshot, writeTree } from '../support/trees.js';

beforeEach((context) => needs(context, 'tmux', 'mtools', 'fsck.fat'));

function insert(root: string, image: string) {
  fs.rmSync(join(root, 'fd0'), { force: true });
  fs.symlinkSync(image, join(root, 'fd0'));
}

describe('a drive', () => {
  test('is asked for each disk, says why one will not do, and resumes by itself', async () => {
    const root = writeTree(scratch(), { 'docs/big': noise(500_000) });
    const [terminal, disks] = [openTerminal(root), floppies(2)];
    await terminal.start('backrite backup docs --drive fd0');
    await terminal.shows(/Insert disk 1 in fd0/);
    terminal.press('Enter');
    await terminal.shows(/DRIVE NOT READY: there is no disk/);
    insert(root, disks[0]);
    await terminal.answer(/Insert disk 2 in fd0.\n.*Esc stop$/);
    await terminal.shows(/is disk 1 of the set that is being written/);
    insert(root, disks[1]);
    await terminal.shows(/Backed up 1 file \(500.0 KB\) to 2 disks/);
    expect(await terminal.exitCode()).toBe(0);
    expect(snapshot(join((await restoreTo(disks)).to, 'docs'))).toEqual(snapshot(join(root, 'docs')));
  });

  test.for(['Escape', 'C-c'])('%s stops a restore, and leaves no partial file', async (key) => {
    const set = await makeSet({ big: noise(500_000) });
    insert(set.root, set.images[0]);
    const terminal = openTerminal(set.root);
    await terminal.start('backrite restore --drive fd0 --to out');
    await terminal.shows(/Insert disk 2 of .*\n.*Esc stop$/);
    terminal.press(key);
    await terminal.shows(/Stopped/);
    expect(await terminal.exitCode()).toBe(1);
    expect(snapshot(join(set.root, 'out'))).toEqual({});
  });

  test('is overwritten by write only after a yes', async () => {
    const [set, disk] = [await makeSet({ a: 'a' }), floppy(360, { 'MINE.TXT': 'mine' })];
    const before = bytesOf([disk]);
    insert(set.root, disk);
    const terminal = openTerminal(set.root);
    await terminal.start('backrite write images --drive fd0');
    await terminal.shows(/holds MINE.TXT[^]*Y overwrite it.*$/);
    expect(bytesOf([disk])).toEqual(before);
    terminal.press('y');
    await terminal.shows(/Wrote 1 disk/);
    expect(bytesOf([disk])).toEqual(bytesOf(set.images));
  });

  test('without a terminal fails at once', () => {
    const cwd = writeTree(scratch(), { 'docs/a': 'a' });
    expect(backrite(['backup', 'docs', '--drive', 'fd0'], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/DRIVE NOT READY.*--wait SECONDS/),
    });
  });
});

describe('the guide', () => {
  test('backs up, and prints a command that does the same', async () => {
    const root = scratch();
    writeTree(join(root, 'my docs'), manyFiles(20, 150_000));
    const terminal = openTerminal(root);
    await terminal.start('backrite');
    await terminal.answer(/Check a set/);
    await terminal.answer(/Which folder do you want to back up/, 'my docs');
    await terminal.answer(/What size are the disks/);
    await terminal.answer(/Where will the set be restored/);
    await terminal.answer(/Add a parity disk/);
    await terminal.answer(/Which folder should the images go to/);
    await terminal.shows(/20 files .* will take 2 disks[^]*Write the images/);
    expect(fs.readdirSync(root)).toEqual(['my docs']);
    terminal.press('Enter');
    await terminal.shows(/does the same:\n {2}backrite backup 'my docs' --size 1440 --to images\n/);
    expect(await terminal.exitCode()).toBe(0);
    const { to } = await restoreTo(join(root, 'images'));
    expect(snapshot(join(to, 'my docs'))).toEqual(snapshot(join(root, 'my docs')));
  });

  test('restores the files that are picked', async () => {
    const set = await makeSet({ 'docs/letter.txt': 'dear', 'docs/other.txt': 'no', 'sub/docs/letter.txt': 'no' });
    const terminal = openTerminal(set.root);
    await terminal.start('backrite');
    await terminal.shows(/Check a set/);
    terminal.press('Down', 'Enter');
    await terminal.answer(/Which folder holds the images/);
    await terminal.shows(/What do you want back/);
    terminal.press('Down', 'Enter');
    await terminal.shows(/Type to search/);
    terminal.type('letter');
    await terminal.shows(/2 matches/);
    terminal.press('Tab', 'Enter');
    await terminal.answer(/Which folder should the files go to/);
    await terminal.shows(/backrite restore images --include docs\/letter.txt --to restored\n/);
    expect(Object.keys(snapshot(join(set.root, 'restored')))).toEqual(['docs', 'docs/letter.txt']);
  });

  test('puts files on one image, and asks again if they do not fit', async () => {
    const root = writeTree(scratch(), { 'game/GAME.EXE': noise(400_000) });
    fs.copyFileSync(floppy(360), join(root, 'small.img'));
    const terminal = openTerminal(root);
    await terminal.start('backrite');
    await terminal.shows(/Check a set/);
    terminal.press('Down', 'Down', 'Enter');
    await terminal.answer(/Which file or folder/, 'game');
    await terminal.answer(/How should it lie there/);
    await terminal.answer(/Which image/, 'small.img');
    await terminal.answer(/do not fit[^]*Which image/, 'game.img');
    await terminal.answer(/What size is the disk/);
    await terminal.answer(/Write the image/);
    await terminal.shows(/does the same:\n {2}backrite add game.img --from game --size 1440\n/);
    expect(contentsOf(join(root, 'game.img'))).toEqual(hashesOf(join(root, 'game')));
  });

  test('puts an xz-dos set beside another, and restores that one', async () => {
    const { root } = await makeSet({ a: 'a' }, { imageNames: 'DSKA0000.IMG' });
    writeTree(root, { 'doom/b': 'b' });
    const terminal = openTerminal(root);
    await terminal.start('backrite');
    await terminal.answer(/Check a set/);
    await terminal.answer(/Which folder do you want to back up/, 'doom');
    await terminal.answer(/What size are the disks/);
    await terminal.shows(/on a 386 or later/);
    terminal.press('Down', 'Enter');
    await terminal.shows(/How much free extended memory/);
    terminal.press('Down', 'Down', 'Enter');
    await terminal.answer(/Add a parity disk/);
    await terminal.answer(/Which folder should the images go to/);
    await terminal.shows(/What should happen to it/);
    terminal.press('Up', 'Enter');
    await terminal.answer(/What is the new set called/, 'doom');
    await terminal.answer(/Write the images/);
    await terminal.shows(
      /--compress xz-dos --dos-memory 2M --parity 1 --to images --beside --name doom --image-names DSKA0000.IMG\n/,
    );

    await terminal.start('clear; backrite');
    await terminal.shows(/Enter: confirm\n└$/);
    terminal.press('Down', 'Enter');
    await terminal.answer(/Which folder holds the images/);
    await terminal.shows(/several sets[^]*"doom"/);
    terminal.press('Down', 'Enter');
    await terminal.answer(/What do you want back/);
    await terminal.answer(/Which folder should the files go to/);
    await terminal.shows(/backrite restore images --set doom --to restored\n/);
    expect(hashesOf(join(root, 'restored/doom'))).toEqual(hashesOf(join(root, 'doom')));
  });

  test('replaces one of several sets, in its own slot', async () => {
    const { root, source: from, folder: to } = await makeSet({ a: 'a' }, { imageNames: 'DSKA0000.IMG' });
    for (const name of ['doom', 'keen']) await backup({ from, to, name, beside: true, imageNames: 'DSKA0000.IMG' });
    const before = hashesOf(to);
    const terminal = openTerminal(writeTree(root, { 'doom/b': 'b' }));
    await terminal.start('backrite');
    await terminal.answer(/Check a set/);
    await terminal.answer(/Which folder do you want to back up/, 'doom');
    await terminal.answer(/What size are the disks/);
    await terminal.answer(/Where will the set be restored/);
    await terminal.answer(/Add a parity disk/);
    await terminal.answer(/Which folder should the images go to/);
    await terminal.shows(/What should happen to them[^]*same folder/);
    terminal.press('Down', 'Enter');
    await terminal.shows(/Which one[^]*"keen"/);
    terminal.press('Down', 'Enter');
    await terminal.answer(/Write the images/);
    await terminal.shows(/Replaced: .*"doom"[^]*--replace --set doom --name doom --image-names DSKA0001.IMG\n/);
    expect(hashesOf(to)).toEqual({ ...before, 'DSKA0001.IMG': expect.any(String) });
    expect(fs.readdirSync((await restoreTo(to, { set: 'doom' })).to)).toEqual(['doom']);
  });

  test('asks for each set that an increment builds on, and restores the chain', async () => {
    const { root, source: from, folder: full } = await makeSet({ a: 'a' });
    const [monday, tuesday] = [join(root, 'monday'), join(root, 'tuesday')];
    await backup({ from: writeTree(from, { b: 'b' }), since: full, to: monday });
    await backup({ from: writeTree(from, { a: 'later' }), since: monday, to: tuesday });
    const terminal = openTerminal(root);
    await terminal.start('backrite');
    await terminal.shows(/Check a set/);
    terminal.press('Down', 'Enter');
    const [before, first] = (await info({ images: [monday, full] })).sets.map(({ id }) => id.slice(0, 8));
    await terminal.answer(/Which folder holds the images/, 'tuesday');
    await terminal.answer(new RegExp(`the set before it, ${before}`), 'images');
    await terminal.answer(/That is another one[^]*the set before it/, 'monday');
    await terminal.answer(new RegExp(`the set before it, ${first}`), 'images');
    await terminal.answer(/What do you want back/);
    await terminal.answer(/Which folder should the files go to/);
    await terminal.shows(/backrite restore images monday tuesday --to restored\n/);
    expect(hashesOf(join(root, 'restored'))).toEqual(hashesOf(from));
  });

  test('asks before it replaces a file on an image', async () => {
    const root = writeTree(scratch(), { 'game/GAME.CFG': 'old' });
    await add({ image: join(root, 'floppy.img'), from: join(root, 'game') });
    const terminal = openTerminal(writeTree(root, { 'game/GAME.CFG': 'newer' }));
    await terminal.start('backrite');
    await terminal.shows(/Check a set/);
    terminal.press('Down', 'Down', 'Enter');
    await terminal.answer(/Which file or folder/, 'game');
    await terminal.answer(/How should it lie there/);
    await terminal.answer(/Which image/);
    await terminal.shows(/GAME.CFG[^]*Replace it/);
    terminal.press('Down', 'Enter');
    await terminal.answer(/1 file \(5 bytes\) will go on the disk[^]*Write the image/);
    await terminal.shows(/backrite add floppy.img --from game --overwrite always\n/);
    expect(contentsOf(join(root, 'floppy.img'))).toEqual(hashesOf(join(root, 'game')));
  });

  test('completes a path with Tab, and shows the choices', async () => {
    const root = writeTree(scratch(), { 'my games/doom/a': 'a', 'my games/dune/b': 'b' });
    const terminal = openTerminal(root);
    await terminal.start('backrite');
    await terminal.answer(/What do you want to do/);
    await terminal.shows(/Which folder do you want to back up/);
    terminal.press('m', 'Tab', 'Tab', 'Tab');
    await terminal.shows(/my games\/d[^]*doom\/.*dune\//);
    terminal.press('u', 'Tab', 'Enter');
    await terminal.shows(/my games\/dune\/\n[^]*What size/);
  });

  test('checks a set, and can be left with Esc', async () => {
    const terminal = openTerminal((await makeSet({ a: 'a' })).root);
    await terminal.start('backrite');
    await terminal.shows(/Check a set/);
    terminal.press('Down', 'Down', 'Down', 'Enter');
    await terminal.answer(/Which folder holds the images/);
    await terminal.shows(/sound[^]*backrite verify images\n/);
    await terminal.start('backrite');
    await terminal.shows(/Enter: confirm\n└$/);
    terminal.press('Escape');
    await terminal.shows(/Stopped. Nothing was written/);
    expect(await terminal.exitCode()).toBe(1);
  });
});

test('a passphrase is asked for twice, and not shown', async () => {
  const root = writeTree(scratch(), { 'docs/a': 'a' });
  const terminal = openTerminal(root);
  await terminal.start('backrite backup docs --encrypt');
  await terminal.answer(/Passphrase/, 'open sesame');
  await terminal.answer(/The same again/, 'open sesame');
  await terminal.shows(/Backed up 1 file/);
  expect(terminal.screen()).not.toContain('sesame');
  expect(await restoreTo(join(root, 'images'), { passphrase: 'open sesame' })).toMatchObject({ files: 1 });
});

test.for([
  ['', true],
  ['NO_COLOR=1', false],
])('progress with "%s" shows the disk, file and percent', async ([setting, isColoured]) => {
  const root = scratch();
  writeTree(join(root, 'docs'), manyFiles(20, 100_000));
  const terminal = openTerminal(root);
  await terminal.start(`${setting} script -qec 'backrite backup docs' log`);
  await terminal.shows(/Backed up 20 files[^]*\[0\]\$$/);
  const log = fs.readFileSync(join(root, 'log'), 'utf8');
  expect(log).toMatch(/disk 1 {2}file \d+ of 20 {2}\d+% {2}docs\/dir/);
  expect(log.includes('\x1b[36m')).toBe(isColoured);
});

test('a terminal that says it has no size still gets to the end', () => {
  const cwd = writeTree(scratch(), { 'docs/a': 'a' });
  const line = `stty cols 0 rows 0; timeout -s KILL 60 '${process.execPath}' '${LAUNCHER}' backup docs`;
  const { status, stdout } = run('script', ['-qec', line, '/dev/null'], { cwd, env: { TERM: 'xterm' } });
  expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining('Backed up 1 file') });
});
