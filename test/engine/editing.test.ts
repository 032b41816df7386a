import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Volume } from '../../src/fat/volume.js';
import { add, backup, ErrorCode, format, remove } from '../../src/index.js';
import { contentsOf, floppy } from '../support/floppies.js';
import { QEMU, startQemu } from '../support/qemu.js';
import { backrite, mustRun, needs, THOROUGH } from '../support/tools.js';
import { dice, hashesOf, noise, scratch, writeTree } from '../support/trees.js';

beforeEach((context) => needs(context, 'mtools', 'fsck.fat'));

const tree = (files: Parameters<typeof writeTree>[1]) => writeTree(scratch(), files);
const newImage = () => join(scratch(), 'new.img');
const mtools = (tool: string, image: string, ...args: string[]) => mustRun(tool, ['-i', image, ...args]).stdout;
const codesOf = ({ findings }: { findings: { code: string }[] }) => findings.map(({ code }) => code);

/** A sector that starts with `start`, and has code from `entry` on. */
function sectorWith(start: number[], entry: number, signature = 0xaa55) {
  const sector = Buffer.alloc(512).fill(0x41, entry, 500);
  sector.set(start);
  sector.writeUInt16LE(signature, 510);
  return sector;
}

describe('add', () => {
  test('lays files out in the order of the sources, or of a list', async () => {
    const from = tree({ Z: noise(600), A: 'a', 'D/Y': 'y', 'D/B': 'b', list: 'D/Y\r\nZ\r\nD/*\r\nA\r\n' });
    const layout = async (options: object) => {
      const volume = Volume.open((await add({ from, inMemory: true, label: 'x', ...options })).data!)!;
      const entries = [...volume.list(), ...volume.list(volume.find('D'))];
      return entries.map(({ name, cluster }) => name + cluster).join(' ');
    };
    expect(await layout({ sources: ['Z', 'D', 'A'] })).toBe('Z2 D4 A7 B5 Y6');
    const contents = ['Z', 'D/Y', 'A', 'D/B'].map((path) => ({ path, data: Buffer.from(path) }));
    expect(await layout({ from: undefined, contents })).toBe('Z2 D3 A5 Y4 B6');
    expect(await layout({ filesFrom: join(from, 'list') })).toBe('D2 Z4 A7 Y3 B6');
  });

  test('sets a name, attributes and a label, also on what is there already', async () => {
    const [image, from] = [newImage(), tree({ 'k.bin': 'k', other: '' })];
    const options = { image, from, sources: ['k.bin'], as: 'BOOT/KERNEL.SYS' };
    await add({ ...options, attributes: 'read-only,system', label: 'one' });
    expect(mtools('mattrib', image, '::BOOT/KERNEL.SYS')).toMatch(/A +S +R /);
    await add({ ...options, attributes: '+h' });
    expect(mtools('mattrib', image, '::BOOT/KERNEL.SYS')).toMatch(/A +H +::/);
    await add({ image, label: 'two' });
    expect(mtools('mlabel', image, '-s', '::')).toContain('TWO');
    mustRun('fsck.fat', ['-n', image]);
    for (const wrong of [{ sources: ['k.bin', 'other'] }, { label: 'a*' }, { attributes: 'secret' }]) {
      await expect(add({ ...options, ...wrong })).rejects.toMatchObject({ code: ErrorCode.InvalidOption });
    }
  });

  test('is reproducible in every time zone, on new and old images', async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('SOURCE_DATE_EPOCH', '1000000000');
    const made = ['UTC', 'Asia/Tokyo'].map((TZ) => {
      const [image, env] = [newImage(), { TZ }];
      for (const into of ['A', 'B']) {
        backrite(['add', image, '--from', tree({ f: 'f' }), '--into', into, '--label', into, '--reproducible'], {
          env,
        });
      }
      expect(mtools('mdir', image, '::B')).toContain('2001-09-09');
      return fs.readFileSync(image);
    });
    expect(made[0].equals(made[1])).toBe(true);
  });
});

describe('boot code', () => {
  const dos3 = () => {
    const sector = sectorWith([0xeb, 0x34, 0x90], 30);
    fs.readFileSync(floppy(1440)).copy(sector, 11, 11, 30);
    return sector;
  };

  test.for([
    ['room for parameters', () => sectorWith([0xeb, 0x3c, 0x90], 62), 62, []],
    ['no signature', () => sectorWith([0xeb, 0x3c, 0x90], 62, 0), 62, ['boot-signature-missing']],
    ['the block of DOS 3', dos3, 30, ['boot-block-is-short']],
  ] as const)('a sector with %s keeps its code', async ([, make, codeAt, codes]) => {
    const [image, boot] = [newImage(), make()];
    expect(codesOf(await add({ image, boot, label: 'OS', from: tree({ F: 'f' }) }))).toEqual(codes);
    const written = fs.readFileSync(image);
    expect(written.subarray(codeAt, 510)).toEqual(boot.subarray(codeAt, 510));
    expect(written.readUInt16LE(510)).toBe(0xaa55);
    expect(mtools('mtype', image, '::F')).toBe('f');
  });

  test('comes out of a container, and the disk keeps its own parameters', async () => {
    const image = floppy(720, { F: 'f' });
    const result = await add({ image, boot: gzipSync(fs.readFileSync(floppy(1440))) });
    expect(codesOf(result)).toContain('boot-parameters-differ');
    expect(contentsOf(image)).toEqual(hashesOf(tree({ F: 'f' })));
  });

  test('is refused if it lies on the parameters, is empty, or is no sector', async () => {
    const fit = sectorWith([0xeb, 0x3c, 0x90], 62);
    const unfit = [sectorWith([0xfa], 1), sectorWith([0xeb, 0x3c], 3), Buffer.alloc(512), fit.subarray(0, 100)];
    for (const boot of [...unfit, Buffer.concat([fit, fit])]) {
      await expect(format({ inMemory: true, boot })).rejects.toMatchObject({ code: ErrorCode.InvalidOption });
    }
  });

  test('loads the first file of an image in QEMU', async (context) => {
    needs(context, 'nasm', QEMU);
    const from = tree({
      'boot.asm': `
        org 0x7c00
        jmp short start
        times 62 - ($ - $$) db 0
start:  xor ax, ax
        mov ds, ax
        mov es, ax
        mov ax, [0x7c11]   ; the first data sector lies behind the root directory and the FATs
        shr ax, 4
        add ax, [0x7c0e]
        add ax, [0x7c16]
        add ax, [0x7c16]
        div byte [0x7c18]
        mov cl, ah
        inc cl
        mov dh, al
        and dh, 1
        mov ch, al
        shr ch, 1
        mov bx, 0x8000
        mov ax, 0x0202
        int 0x13
        mov si, 0x8200
next:   lodsb
        mov ah, 0x0e
        int 0x10
        test al, al
        jnz next
        jmp $
        times 510 - ($ - $$) db 0
        dw 0xaa55`,
      'STAGE2.BIN': Buffer.concat([Buffer.alloc(512), Buffer.from('Loaded stage 2\0')]),
      'KERNEL.BIN': Buffer.alloc(2000),
    });
    const [image, boot] = [newImage(), join(from, 'boot.bin')];
    mustRun('nasm', ['-o', boot, join(from, 'boot.asm')]);
    const { warnings } = await add({ image, from, sources: ['STAGE2.BIN', 'KERNEL.BIN'], boot, label: 'MYOS' });
    expect(warnings).toEqual([]);
    const pc = await startQemu(['-drive', `file=${image},if=floppy,format=raw`, '-boot', 'a']);
    expect(await pc.waitFor(/Loaded/)).toContain('Loaded stage 2');
  });
});

describe('format', () => {
  test('counts up, and writes nothing if one name is taken', async () => {
    const folder = scratch();
    const { disks } = await format({ image: join(folder, 'DSKA0009.IMG'), count: 2, size: 720, reproducible: true });
    expect(disks[0].serial).not.toBe(disks[1].serial);
    const again = { image: join(folder, 'DSKA0008.IMG'), count: 2 };
    await expect(format(again)).rejects.toMatchObject({ code: ErrorCode.CannotWrite });
    expect(fs.readdirSync(folder)).toEqual(['DSKA0009.IMG', 'DSKA0010.IMG']);
    expect((await format({ ...again, erase: true })).disks).toMatchObject([{ size: 1440 }, { size: 720 }]);
  });

  test('like remove, leaves sets, containers and other files alone', async () => {
    const { disks } = await backup({ from: tree({ a: 'a' }), inMemory: true });
    const folder = tree({ set: Buffer.from(disks[0].image!), gz: gzipSync(fs.readFileSync(floppy())), text: 'text' });
    const before = hashesOf(folder);
    for (const name of ['set', 'gz', 'text']) {
      const refusal = { code: name === 'set' ? ErrorCode.SetExists : ErrorCode.NotADisk };
      for (const image of [join(folder, name), fs.readFileSync(join(folder, name))]) {
        await expect(format({ image, erase: true })).rejects.toMatchObject(refusal);
        await expect(remove({ image, paths: ['*'] })).rejects.toMatchObject(refusal);
      }
    }
    expect(hashesOf(folder)).toEqual(before);
  });
});

test('remove takes all that is named or nothing, and never changes bytes in place', async () => {
  const first = await add({ inMemory: true, from: tree({ 'IO.SYS': 'io' }), attributes: ['system'] });
  const image = (await add({ image: first.data, from: tree({ 'a.dat': '', 'S/b.dat': '', 'i.html': '' }) })).data!;
  const before = Buffer.from(image);
  const removed = async (paths: string[], options = {}) => (await remove({ image, paths, ...options })).removed;
  expect(await removed(['*.DAT', 'A:\\io.sys'])).toEqual(['a.dat', 'IO.SYS']);
  expect(await removed(['**/*.dat'])).toEqual(['a.dat', 'S/b.dat']);
  expect(await removed(['*'], { recursive: true, force: true })).toHaveLength(5);
  await expect(removed(['a.dat', '*.HTM'])).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
  await expect(removed(['S'])).rejects.toThrow('recursive');
  await expect(removed(['*.SYS'])).rejects.toThrow('force');
  await expect(removed(['*'], { exclude: ['a.dat'] })).rejects.toThrow('exclude');
  expect(image.equals(before)).toBe(true);
});

const SEEDS = Array.from({ length: THOROUGH ? 60 : 3 }, (_, seed) => seed);

test.for(SEEDS)('fsck.fat and mtools agree with random commands, seed %i', async (seed) => {
  const roll = dice(seed);
  const pick = <T>(choices: T[]) => choices[roll(choices.length)];
  const [image, model] = [newImage(), scratch()];
  const options = { image, reproducible: true };
  await format({ ...options, size: pick([360, 720, 1440, 1680, 2880]) });
  for (let step = 0; step < 20; step++) {
    const folder = pick(['', 'SUB/', 'A long folder/deep/']);
    const path = folder + pick(['A.DAT', 'b.txt', 'A name that takes three slots.dat']);
    const action = roll(12);
    if (action === 0) {
      await format({ ...options, erase: true, label: `L${step}` });
      for (const name of fs.readdirSync(model)) fs.rmSync(join(model, name), { recursive: true });
    } else if (action === 1) await add({ ...options, label: `DISK ${step}` });
    else if (action < 7) {
      const files = { [path]: noise(roll(9000), step) };
      await add({ ...options, from: tree(files), overwrite: 'always', attributes: pick(['none', 'r', 'hs']) });
      writeTree(model, files);
    } else {
      const target = pick([path, folder || path]);
      const removal = remove({ image, paths: [target.toUpperCase()], recursive: true, force: true });
      if (fs.existsSync(join(model, target))) await removal;
      else await expect(removal).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
      fs.rmSync(join(model, target), { recursive: true, force: true });
    }
    mustRun('fsck.fat', ['-n', image]);
    if (fs.readdirSync(model).length > 0) expect(contentsOf(image)).toEqual(hashesOf(model));
  }
});

test('format makes the folder of its images, but not in a dry run', async () => {
  const folder = join(scratch(), 'usb');
  const options = { image: join(folder, 'DSKA0010.IMG'), count: 2, size: 360 };
  await format({ ...options, dryRun: true });
  expect(fs.existsSync(folder)).toBe(false);
  await format(options);
  expect(fs.readdirSync(folder)).toEqual(['DSKA0010.IMG', 'DSKA0011.IMG']);
});
