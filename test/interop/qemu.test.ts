import { chmodSync, copyFileSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { handmadeSet } from '../dos/handmade-set.js';
import { restored, RESTORER } from '../dos/restorer.js';
import { QEMU, startQemu } from '../support/qemu.js';
import { backrite, mustRun, needs, run } from '../support/tools.js';
import { hashesOf, noise, prose, scratch, writeTree } from '../support/trees.js';
import { backUp } from './dos-sets.js';

const floppy = (image: string) => [
  '-nic',
  'none',
  '-boot',
  'a',
  '-drive',
  `if=floppy,format=raw,readonly=on,file=${image}`,
];

test.for([1440, 720])('booting a %i K disk shows which set and disk it is', async (kib, context) => {
  needs(context, QEMU);
  const { images } = backUp({ big: noise(kib * 1024) }, ['--size', `${kib}`, '--name', 'my set']);
  const pc = await startQemu(floppy(images[1]));
  expect(await pc.waitFor(/", disk \d/)).toContain('backrite set "my set", disk 2');
});

describe('with a real DOS', () => {
  const bootImage = process.env.DOS_BOOT_IMAGE ?? '';
  beforeEach((context) => {
    if (!bootImage) context.skip('DOS_BOOT_IMAGE does not name a DOS boot floppy');
    needs(context, QEMU, 'mtools');
  });

  const PROMPT = /^A:\\?>$(?![^])/m;
  const [HEADS, SECTORS] = [4, 17];
  /** With no change line to go by, DOS assumes that nobody changes a disk within two seconds. */
  const DISK_CHANGE_TICKS = 40;

  /** A partitioned disk, and mtools' name for its drive. */
  function hardDisk(cylinders: number) {
    const path = join(scratch(), 'c.img');
    const sectors = (cylinders * HEADS - 1) * SECTORS;
    const image = Buffer.alloc((SECTORS + sectors) * 512);
    const lastCylinder = cylinders - 1;
    image.set([0, 1, 1, 0, 1, HEADS - 1, SECTORS | ((lastCylinder >> 8) << 6), lastCylinder & 255], 446);
    image.writeUInt32LE(SECTORS, 454);
    image.writeUInt32LE(sectors, 458);
    image.writeUInt16LE(0xaa55, 510);
    writeFileSync(path, image);
    const drive = ['-i', `${path}@@${SECTORS * 512}`];
    mustRun('mformat', [...drive, ...`-T ${sectors} -h ${HEADS} -s ${SECTORS} -H ${SECTORS} -c 8 ::`.split(' ')]);
    // MS-DOS believes a hard disk's parameters only under a name that it knows.
    const formatted = readFileSync(path);
    formatted.write('MSDOS5.0', SECTORS * 512 + 3);
    writeFileSync(path, formatted);
    const copyOut = () => {
      const folder = scratch();
      mustRun('mcopy', [...drive, '-s', '::OUT', folder]);
      return hashesOf(join(folder, 'OUT'));
    };
    return { path, drive, copyOut };
  }

  /** The user's boot floppy, made to start at a prompt without questions. */
  function bootFloppy() {
    const folder = writeTree(scratch(), { 'AUTOEXEC.BAT': '@PROMPT $P$G\r\n' });
    const image = join(folder, 'boot.img');
    copyFileSync(bootImage, image);
    chmodSync(image, 0o644);
    mustRun('mcopy', ['-o', '-i', image, join(folder, 'AUTOEXEC.BAT'), '::']);
    return image;
  }

  async function oneDrivePc(disk: { path: string }, firstImage: string, args: string[] = []) {
    const pc = await startQemu([...floppy(bootFloppy()), '-drive', `format=raw,file=${disk.path}`, ...args]);
    const insert = (image: string) => pc.monitor(`change floppy0 ${image} raw read-only`);
    await pc.waitFor(PROMPT);
    await insert(firstImage);
    await pc.waitTicks(DISK_CHANGE_TICKS);
    return { ...pc, insert };
  }

  test('restores with a window in extended memory, and gives that back', async (context) => {
    const config = run('mtype', ['-i', bootImage, '::CONFIG.SYS']).stdout;
    if (!/HIMEM|JEMMEX/i.test(config)) context.skip('the CONFIG.SYS of DOS_BOOT_IMAGE loads no XMS driver');
    const copied = noise(2_000_000);
    const source = { 'app/copied twice.bin': Buffer.concat([copied, prose(300_000), copied]), 'empty/': '' };
    const { images, expected } = backUp(source, ['--compress', 'xz-dos', '--dos-memory', '8M']);
    const disk = hardDisk(300);
    const pc = await oneDrivePc(disk, images[0], ['-m', '8']);

    // The PC has room for one window, so the second run needs what the first took.
    await pc.type('brestore /to:c:\\out\r');
    await pc.waitFor(/Insert disk 2.*$/);
    await pc.type('\x03');
    await pc.waitFor(/Stopped[^]*A:\\?>$/);
    await pc.type('cls\rbrestore /to:c:\\out\r');
    await pc.waitFor(/Insert disk 2.*$/);
    await pc.insert(images[1]);
    await pc.type('\r');
    const screen = await pc.waitFor(PROMPT);
    await pc.stop();

    expect(screen).toContain('1 file(s) restored');
    expect(disk.copyOut()).toEqual(expected);
  });

  test('restores through one drive, past an empty drive and wrong disks', async () => {
    const source = writeTree(scratch(), {
      'a long name.txt': prose(300_000),
      'café.txt': 'accents',
      empty: '',
      'sub/big.bin': noise(3_000_000),
      'sub/locked.txt': 'locked',
    });
    const time = new Date(1994, 2, 7, 23, 5, 58);
    utimesSync(join(source, 'sub/locked.txt'), time, time);
    chmodSync(join(source, 'sub/locked.txt'), 0o444);
    const { images, expected } = backUp(source, ['--name', 'ours']);
    const theirs = backUp({ big: noise(2_000_000) }, ['--name', 'theirs']);
    const disk = hardDisk(300);
    const pc = await oneDrivePc(disk, images[0]);

    await pc.type('brestore\r');
    await pc.waitFor(/which folder\?.*$/);
    await pc.type('c:\\out\r');
    await pc.waitFor(/Insert disk 2.*$/);
    for (const [change, complaint] of [
      [() => pc.monitor('eject floppy0'), 'Drive not ready.*'],
      [() => pc.insert(images[2]), 'holds disk 3 of ours.'],
      [() => pc.insert(theirs.images[1]), 'holds disk 2 of another set, theirs.'],
    ] as const) {
      await change();
      await pc.type('\r');
      await pc.waitFor(new RegExp(`${complaint}\\nInsert disk 2.*$`));
    }
    await pc.insert(images[1]);
    await pc.type('\r');
    await pc.waitFor(/Insert disk 3.*$/);
    await pc.insert(images[2]);
    await pc.type('\r');
    const screen = await pc.waitFor(PROMPT);
    await pc.stop();

    expect(screen).toMatch(/5 file\(s\) restored to C:\\OUT\\\n+A:/);
    expect(screen).not.toMatch(/abort/i);
    expect(disk.copyOut()).toEqual(expected);
    expect(mustRun('mdir', [...disk.drive, '::OUT/SUB/LOCKED.TXT']).stdout).toMatch(/1994-03-07 +23:05/);
    expect(mustRun('mattrib', [...disk.drive, '::OUT/SUB/LOCKED.TXT']).stdout).toMatch(/A +R +::/);
  });

  test.for(['gzip', 'xz-dos'])('a disk of a %s set that is changed too early costs nothing', async (compress) => {
    const files = { a: 'new', b: Buffer.alloc(2 << 20), c: noise(800_000), d: prose(50_000) };
    const { images, expected } = backUp(files, ['--size', '720', '--compress', compress]);
    const disk = hardDisk(150);
    mustRun('mcopy', [...disk.drive, '-s', writeTree(join(scratch(), 'OUT'), { A: 'old' }), '::']);
    const pc = await oneDrivePc(disk, images[0]);
    await pc.type('brestore /to:c:\\out\r');
    // The question holds BRESTORE up with most of disk 1 unread.
    await pc.waitFor(/Overwrite\?.*$/);
    await pc.insert(images[1]);
    await pc.type('y');
    await pc.waitFor(/Insert disk 1.*$/);
    await pc.insert(images[0]);
    await pc.type('\r');
    await pc.waitFor(/Insert disk 2.*$/);
    await pc.insert(images[1]);
    await pc.type('\r');
    const screen = await pc.waitFor(PROMPT);
    await pc.stop();
    expect(screen).not.toMatch(/Damaged|Lost/);
    expect(disk.copyOut()).toEqual(expected);
  });

  test('with one drive, B: is not looked in, and a disk of another size is read at once', async () => {
    const images = ['1440', '720'].map((kib) => {
      const image = join(scratch(), 'disk.img');
      mustRun('mformat', ['-C', '-f', kib, '-i', image, '::']);
      return image;
    });
    const entries = [{ path: 'FILE', data: noise(20_000) }];
    const set = handmadeSet(entries, { cuts: () => [10_000] });
    mustRun('mcopy', ['-i', images[0], RESTORER, join(set, 'BRINDEX.001'), join(set, 'BACKRITE.001'), '::']);
    mustRun('mcopy', ['-i', images[1], join(set, 'BRINDEX.002'), join(set, 'BACKRITE.002'), '::']);
    const disk = hardDisk(40);
    const pc = await oneDrivePc(disk, images[0]);
    await pc.type('brestore a: b: /to:c:\\out\r');
    await pc.waitFor(/Insert disk 2.*$/);
    await pc.insert(images[1]);
    await pc.type('\r');
    const screen = await pc.waitFor(/(>|stops\):\n[^]*stops\):)$/);
    await pc.stop();
    expect(screen).not.toMatch(/diskette|holds no disk/);
    expect(disk.copyOut()).toEqual(restored(entries));
  });

  test('sets the hidden and system attributes, and replaces such files', async () => {
    const entries = [
      { path: 'DIR', attributes: 2 },
      { path: 'DIR\\FILE', data: 'new', attributes: 7 },
    ];
    const image = join(scratch(), 'set.img');
    const set = handmadeSet(entries);
    mustRun('mformat', ['-C', '-f', '1440', '-i', image, '::']);
    mustRun('mcopy', ['-i', image, RESTORER, join(set, 'BRINDEX.001'), join(set, 'BACKRITE.001'), '::']);
    const disk = hardDisk(40);
    const pc = await oneDrivePc(disk, image);
    await pc.type('brestore /to:c:\\out\r');
    await pc.waitFor(/restored to[^]*>$/);
    await pc.type('brestore /to:c:\\out\r');
    await pc.waitFor(/Overwrite\?.*$/);
    await pc.type('y');
    const screen = await pc.waitFor(PROMPT);
    await pc.stop();
    expect(screen.match(/1 file\(s\) restored/g)).toHaveLength(2);
    const attributes = mustRun('mattrib', [...disk.drive, '-/', '::OUT']).stdout;
    expect(attributes).toMatch(/^ +H +::\/OUT\/DIR$/m);
    expect(attributes).toMatch(/A +SHR +::\/OUT\/DIR\/FILE$/m);
  });

  test('a full hard disk and Ctrl-C leave only whole files', async () => {
    const { images, expected } = backUp({ a: noise(300_000), b: noise(2_000_000) });
    const disk = hardDisk(55);
    const pc = await oneDrivePc(disk, images[0]);
    await pc.type('brestore /to:c:\\out\r');
    await pc.waitFor(/Insert disk 2.*$/);
    await pc.type('\x03');
    await pc.waitFor(/Stopped[^]*>$/);
    expect(disk.copyOut()).toEqual({ A: expected.A });

    await pc.type('brestore /to:c:\\out\r');
    await pc.waitFor(/Overwrite\?.*$/);
    await pc.type('y');
    await pc.waitFor(/Overwrite[^]*Insert disk 2.*$/);
    await pc.insert(images[1]);
    await pc.type('\r');
    await pc.waitFor(/The disk is full[^]*>$/);
    await pc.stop();
    expect(disk.copyOut()).toEqual({ A: expected.A });
  });

  test('the command line and the steps that `launch qemu` gives restore a set', async () => {
    const folder = join(scratch(), `it's, a "set"`);
    const { expected } = backUp({ big: noise(1_000_000) }, ['--size', '720'], folder);
    const disk = hardDisk(100);
    const boot = bootFloppy();
    const before = readFileSync(boot);
    const { command, steps } = JSON.parse(
      backrite(['launch', 'qemu', folder, '--boot', boot, '--hard-disk', disk.path, '--print', '--json']).stdout,
    );
    const pc = await startQemu(command.slice(1, command.indexOf('-monitor')));
    await pc.waitFor(PROMPT);
    await pc.type('mkdir new\r');
    await pc.waitFor(/new\n+A:\\?>$/);
    await pc.type('b:brestore /to:c:\\out\r');
    await pc.waitFor(/Insert disk 2.*$/);
    await pc.monitor(steps.find((step: string) => step.includes('change floppy')));
    await pc.type('\r');
    await pc.waitFor(PROMPT);
    await pc.stop();
    expect(disk.copyOut()).toEqual(expected);
    expect(readFileSync(boot).equals(before)).toBe(true);
  });
});
