import { existsSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { HEADLESS, runDosboxConfig } from '../support/dosbox.js';
import { QEMU, startQemu } from '../support/qemu.js';
import { backrite, mustRun, needs, THOROUGH } from '../support/tools.js';
import { hashesOf, noise, scratch, snapshot, writeTree } from '../support/trees.js';
import { backUp } from './dos-sets.js';

const PLAIN = "it's a set, (new)";
const AWKWARD = 'a "set", 100% é <x>|\\';

function script(lines: string[]) {
  const path = join(scratch(), 'emulator');
  writeFileSync(path, ['#!/bin/sh', ...lines, ''].join('\n'), { mode: 0o755 });
  return path;
}

function folderNamed(name: string) {
  const folder = join(scratch(), name);
  mkdirSync(folder);
  return folder;
}

describe('launch dosbox', () => {
  /** Stands in for the user: presses the key, and afterwards scribbles on A: and leaves. */
  const unattended = () =>
    script([
      `grep -v '^pause$' "$2" > unattended.conf`,
      `printf 'echo x > A:\\\\NEW\\ndel A:\\\\README.TXT\\nexit\\n' >> unattended.conf`,
      'exec dosbox -conf unattended.conf',
    ]);

  test.for([
    { what: 'as many disks as drive letters', size: 180, bytes: 3_970_000, disks: 23, flags: [] },
    { what: 'more disks than drive letters', size: 180, bytes: 4_150_000, disks: 24, flags: [] },
    { what: 'a size that DOSBox cannot mount', size: 160, bytes: 200_000, disks: 2, flags: [] },
    { what: 'a set without the restorer', size: 360, bytes: 1000, disks: 1, flags: ['--no-restorer'] },
    { what: 'an xz-dos set', size: 360, bytes: 400_000, disks: 2, flags: ['--compress', 'xz-dos'] },
    { what: 'xz-dos from a folder', size: 160, bytes: 1000, disks: 1, flags: ['--compress', 'xz-dos'] },
  ])('restores $what, and changes no image', ({ size, bytes, disks, flags }, context) => {
    needs(context, 'dosbox');
    const { folder, images, expected } = backUp(
      { big: noise(bytes) },
      ['--size', `${size}`, ...flags],
      folderNamed(AWKWARD),
    );
    expect(images).toHaveLength(disks);
    const before = snapshot(folder);
    const [to, temporary] = [join(scratch(), AWKWARD), folderNamed(AWKWARD)];
    const env = { ...HEADLESS, HOME: scratch(), TMPDIR: temporary };
    const { stdout, stderr } = backrite(
      ['launch', 'dosbox', folder, '--to', to, '--emulator', unattended(), '--json'],
      { env },
    );
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, emulator: 'dosbox', images });
    expect(stderr).toContain('Press a key in DOSBox');
    expect(hashesOf(to)).toEqual(expected);
    expect(snapshot(folder)).toEqual(before);
    expect(readdirSync(temporary)).toEqual([]);
  });

  test.for([
    { name: PLAIN, size: 720, keepsFiles: false },
    { name: PLAIN, size: 320, keepsFiles: true },
    { name: PLAIN, size: 1680, keepsFiles: false },
    ...(THOROUGH ? [1200, 2880] : []).map((size) => ({ name: PLAIN, size, keepsFiles: false })),
    { name: AWKWARD, size: 720, keepsFiles: true },
  ])('--print gives a configuration that restores $size K disks from $name', ({ name, size, keepsFiles }, context) => {
    needs(context, 'dosbox');
    const { folder, images, expected } = backUp({ big: noise(size * 1100) }, ['--size', `${size}`], folderNamed(name));
    const [to, TMPDIR] = [join(scratch(), name), scratch()];
    const { stdout, stderr } = backrite(['launch', 'dosbox', ...images.toReversed(), '--to', to, '--print'], {
      env: { TMPDIR },
    });
    expect(stdout.includes(`imgmount A "${folder}/disk001.img"`)).toBe(!keepsFiles);
    expect(stderr.includes(`needs the folder ${TMPDIR}`)).toBe(keepsFiles);
    runDosboxConfig(`${stdout.replace('\npause\n', '\n')}exit\n`);
    expect(hashesOf(to)).toEqual(expected);
  });

  test('--set picks one of the sets in a folder', () => {
    const { folder } = backUp({ file: 'x' }, ['--name', 'first']);
    const second = writeTree(scratch(), { other: 'y' });
    backrite(['backup', second, '--to', folder, '--beside', '--name', 'second']);
    const launch = (...flags: string[]) => backrite(['launch', 'dosbox', folder, '--print', ...flags], { cwd: second });
    expect(launch().stderr).toContain('Pick one with --set');
    expect(launch('--set', 'second').stdout.match(/disk\d+/g)).toEqual(['disk002']);
  });

  test('--set picks an increment that lies beside its parent', () => {
    const { folder } = backUp({ file: 'x' });
    const cwd = writeTree(scratch(), { file: 'y' });
    backrite(['backup', '--to', folder, '--since', folder, '--beside', '--name', 'monday'], { cwd });
    const { stdout } = backrite(['launch', 'dosbox', folder, '--print', '--set', 'monday'], { cwd });
    expect(stdout.match(/disk\d+/g)).toEqual(['disk002']);
  });

  test('only mounts disks that BRESTORE has no part in', () => {
    const { folder } = backUp({ file: 'x' }, ['--layout', 'plain']);
    const { stdout } = backrite(['launch', 'dosbox', folder, '--print'], { cwd: scratch() });
    expect(stdout).toMatch(/^mount C ".*\/restored"\nimgmount A .*\nC:\necho The disks are in A:\n$/m);
  });
});

describe('launch qemu', () => {
  test('--print gives a shell command and monitor lines that QEMU takes, whatever the paths', async (context) => {
    needs(context, QEMU);
    const { folder, images } = backUp(
      { big: noise(800_000) },
      ['--size', '720', '--name', 'odd'],
      folderNamed(AWKWARD),
    );
    const before = snapshot(folder);
    const emulator = script([`printf '%s\\0' "$@"`]);
    const { stdout, stderr } = backrite([
      'launch',
      'qemu',
      folder,
      '--boot',
      images[1],
      '--emulator',
      emulator,
      '--print',
    ]);
    expect(stdout).toContain('In DOS, type B:BRESTORE');
    expect(stderr).toContain('no hard disk');
    const args = mustRun('sh', ['-c', stdout]).stdout.split('\0');
    const pc = await startQemu(args.slice(0, args.indexOf('-monitor')));
    expect(await pc.waitFor(/", disk \d/)).toContain('"odd", disk 2');
    await pc.monitor(/change floppy1 .*/.exec(stdout)![0]);
    await pc.stop();
    expect(snapshot(folder)).toEqual(before);
  });

  test('images in a container, or cut short, are given to it as raw copies', () => {
    const { folder, images } = backUp({ big: noise(400_000) }, ['--size', '360']);
    const originals = images.map((image) => readFileSync(image));
    writeFileSync(images[0], gzipSync(originals[0]));
    truncateSync(images[1], 200 * 1024);
    const args = ['launch', 'qemu', folder, '--boot', images[1], '--print', '--json'];
    const { command, steps, warnings, findings } = JSON.parse(backrite(args, { env: { TMPDIR: scratch() } }).stdout);
    const first = /index=1.*file=(\S+)/.exec(command.join(' '))![1];
    const second = /change floppy1 "(.*)"/.exec(steps.join('\n'))![1];
    expect(readFileSync(first).equals(originals[0])).toBe(true);
    expect(readFileSync(second)).toHaveLength(360 * 1024);
    expect(warnings.join()).toContain('needs the folder');
    expect(findings.map(({ message }) => message)).toEqual(warnings);
    expect(findings.at(-1).code).toBe('launch-folder-kept');
  });

  test('with a hard disk to boot, the set is in A:', () => {
    const { folder, images } = backUp({ file: 'x' });
    const [boot, record] = ['c.qcow2', 'args'].map((name) => join(scratch(), name));
    writeFileSync(boot, 'QFI\xfb', 'latin1');
    const emulator = script([`echo "$@" > '${record}'`]);
    const { status, stdout, stderr } = backrite(['launch', 'qemu', folder, '--boot', boot, '--emulator', emulator]);
    expect([status, stdout]).toEqual([0, '']);
    expect(stderr).toContain('type A:BRESTORE');
    expect(readFileSync(record, 'utf8')).toContain(
      `-boot c -drive if=floppy,index=0,readonly=on,format=raw,file=${images[0]} -drive if=ide,index=0,format=qcow2,file=${boot}`,
    );
  });
});

test('launch names what is wrong, and leaves nothing behind', (context) => {
  needs(context, 'mcopy');
  const { folder, images } = backUp({ big: noise(400_000) }, ['--size', '360']);
  const xz = backUp({ file: 'x' }, ['--compress', 'xz']).folder;
  const [cwd, TMPDIR, loose] = [scratch(), scratch(), scratch()];
  for (const image of images) mustRun('mcopy', ['-i', image, '::*', loose]);
  const outcomeOf = (...args: string[]) => {
    const { status, stderr } = backrite(['launch', ...args], { cwd, env: { TMPDIR } });
    return `${status} ${stderr.trimEnd().split('\n').at(-1)}`;
  };
  expect(outcomeOf(folder)).toMatch(/^2 .*Name the emulator/);
  expect(outcomeOf('dosbox')).toMatch(/^2 .*Name the images/);
  expect(outcomeOf('dosbox', folder, '--boot', images[0])).toMatch(/^2 .*for QEMU/);
  expect(outcomeOf('qemu', folder)).toMatch(/^2 .*--boot IMAGE/);
  expect(outcomeOf('qemu', folder, '--to', 'out')).toMatch(/^2 .*for DOSBox/);
  expect(outcomeOf('qemu', folder, '--boot', 'absent.img')).toMatch(/^1 .*Cannot open absent.img/);
  expect(outcomeOf('qemu', folder, '--boot', images[0], '--hard-disk', images[1])).toMatch(
    /^2 .*no larger than a floppy/,
  );
  expect(outcomeOf('dosbox', images[1])).toMatch(/^1 .*lacks disk 1/);
  expect(outcomeOf('dosbox', xz)).toMatch(/^1 .*compressed with xz/);
  const dmf = backUp({ file: 'x' }, ['--size', '1680']).folder;
  expect(outcomeOf('qemu', dmf, '--boot', images[0])).toMatch(/^1 .*BIOS cannot read .* a 1680K disk/);
  expect(outcomeOf('dosbox', loose)).toMatch(/^1 .*files copied off the disks/);
  expect(existsSync(join(cwd, 'restored'))).toBe(false);
  expect(outcomeOf('dosbox', folder, '--emulator', './absent')).toMatch(/^1 .*Cannot start .\/absent/);
  expect(outcomeOf('dosbox', folder, '--emulator', script(['exit 7']))).toMatch(/^1 .*ended with status 7/);
  expect(outcomeOf('dosbox', folder, '--emulator', script(['kill $PPID', 'exec sleep 600']))).toMatch(/^1 .*Stopped/);
  expect(readdirSync(TMPDIR)).toEqual([]);
});
