// QEMU runs a real DOS, with one drive for the set. The user changes its disks in the monitor.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { BackriteError, ErrorCode, invalidOption, orNothing } from '../../common/errors.js';
import type { Notes } from '../../common/findings/notes.js';
import { command, option } from '../../common/option-names.js';
import { readImage } from '../../media/images/image-file.js';
import { hasBootSignature, lacksBootCode } from '../../fat/boot-sector.js';
import { LARGEST_FLOPPY, SECTOR } from '../../fat/geometry.js';
import { type DiskSet, type EmulatedDisk, type LaunchPlan, stageDisk, USUAL_MEMORY_MB } from './plan.js';
import type { Stage } from './stage.js';

const QCOW2_MAGIC = 'QFI\xfb';
/** Those of the floppies that QEMU's BIOS knows. Of any other it reads a part of each track, or nothing. */
const SECTORS_A_TRACK = [8, 9, 15, 18, 36];
const MONITOR_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '"': '\\"', '\\': '\\\\' };
const NEXT_DISKS = 'For each next disk, type its line at the (qemu) prompt in the terminal:';

interface QemuOptions {
  /** A floppy or hard disk image that boots DOS. */
  boot?: string;
  /** An image to restore to. */
  hardDisk?: string;
}

interface Drive {
  path: string;
  format: 'raw' | 'qcow2';
  isFloppy: boolean;
}

function examine(path: string): Drive {
  const { image, size } = readImage(path, QCOW2_MAGIC.length);
  const format = image.toString('latin1') === QCOW2_MAGIC ? 'qcow2' : 'raw';
  return { path: resolve(path), format, isFloppy: format === 'raw' && size <= LARGEST_FLOPPY };
}

/** A doubled comma is part of the name, and an absolute path is never taken for a protocol. */
function driveArgs({ path, format }: Pick<Drive, 'path' | 'format'>, settings: string): string[] {
  return ['-drive', `${settings},format=${format},file=${path.replaceAll(',', ',,')}`];
}

function changeCommand(unit: number, path: string): string {
  return `change floppy${unit} "${path.replace(/[\n\r"\\]/g, (character) => MONITOR_ESCAPES[character])}" raw read-only`;
}

function imageFor(disk: EmulatedDisk, at: number, stage: Stage): string {
  const { kib, sectorsPerTrack } = disk.open().geometry;
  if (!SECTORS_A_TRACK.includes(sectorsPerTrack)) {
    const advice = `Use ${command('launch dosbox')}, or ${command('restore')}.`;
    throw new BackriteError(ErrorCode.Unsupported, `QEMU's BIOS cannot read ${disk.path}, a ${kib}K disk. ${advice}`);
  }
  return disk.isRaw ? disk.path : stageDisk(disk, at, stage);
}

function hardDisksOf({ hardDisk }: QemuOptions): Drive[] {
  if (hardDisk === undefined) return [];
  const drive = examine(hardDisk);
  if (!drive.isFloppy) return [drive];
  throw invalidOption(`${hardDisk} is no larger than a floppy. ${option('hardDisk')} takes a hard disk image.`);
}

function machineArgs(memoryMb: number, boot: Drive): string[] {
  return ['-m', String(memoryMb), '-nic', 'none', '-rtc', 'base=localtime', '-boot', boot.isFloppy ? 'a' : 'c'];
}

function whyNotBootable(path: string): string | undefined {
  const { image } = readImage(path, SECTOR);
  if (!hasBootSignature(image)) return 'its first sector does not end in 55 AA';
  return lacksBootCode(image) ? 'its first sector has no code that loads a system' : undefined;
}

/** For an image that backrite cannot read: a system under development may have no file system. */
export function isBootableFile(path: string): boolean {
  return orNothing(() => statSync(path).isFile() && whyNotBootable(path) === undefined) ?? false;
}

/** Boots the first of these raw images. What the PC writes to it is thrown away. */
export function planBoot([first, ...others]: string[], options: QemuOptions, name: string = first): LaunchPlan {
  const fault = whyNotBootable(first);
  if (fault) {
    const advice = `Give it boot code with ${command('add')} ${option('boot', 'FILE')}`;
    throw invalidOption(
      `${name} cannot boot: ${fault}. ${advice}, or name a boot disk with ${option('boot', 'IMAGE')}.`,
    );
  }
  const boot = examine(first);
  const args = [
    ...machineArgs(USUAL_MEMORY_MB, boot),
    ...driveArgs(boot, `if=${boot.isFloppy ? 'floppy' : 'ide'},index=0,snapshot=on`),
    ...hardDisksOf(options).flatMap((disk) => driveArgs(disk, `if=ide,index=${boot.isFloppy ? 0 : 1}`)),
    ...['-monitor', 'stdio'],
  ];
  const steps = [`The PC boots the image in ${boot.isFloppy ? 'A' : 'C'}:. What it writes there is thrown away.`];
  if (others.length > 0) steps.push(NEXT_DISKS, ...others.map((image) => `  ${changeCommand(0, image)}`));
  return { args, steps: [...steps, 'Type quit at the (qemu) prompt in the terminal to leave.'] };
}

export function planQemu(set: DiskSet, options: QemuOptions, stage: Stage, notes: Notes): LaunchPlan {
  const { disks, restorer, hasRestorer } = set;
  if (options.boot === undefined) {
    if (!set.isOrdinary) {
      throw invalidOption(`QEMU has no DOS of its own. Name a boot disk with ${option('boot', 'IMAGE')}.`);
    }
    const images = disks.map((disk, at) => imageFor(disk, at, stage));
    return planBoot(images, options, disks[0].path);
  }
  const boot = examine(options.boot);
  const extra = hardDisksOf(options);
  const images = disks.map((disk, at) => imageFor(disk, at, stage));
  const hardDisks = boot.isFloppy ? extra : [boot, ...extra];
  // The boot floppy keeps A: to itself, so that DOS can always reload COMMAND.COM.
  const unit = boot.isFloppy ? 1 : 0;
  const letter = 'AB'[unit];
  const args = [
    ...machineArgs(set.memoryMb, boot),
    ...(boot.isFloppy ? driveArgs(boot, 'if=floppy,index=0,snapshot=on') : []),
    ...driveArgs({ path: images[0], format: 'raw' }, `if=floppy,index=${unit},readonly=on`),
    ...hardDisks.flatMap((disk, at) => driveArgs(disk, `if=ide,index=${at}`)),
    ...['-monitor', 'stdio'],
  ];
  const steps = [`Disk 1 is in drive ${letter}:.${hasRestorer ? ` In DOS, type ${letter}:BRESTORE` : ''}`];
  if (set.dosMemory) steps.push('This set needs extended memory, so that DOS must load HIMEM.SYS or the like.');
  if (images.length > 1) steps.push(NEXT_DISKS);
  for (const image of images.slice(1)) steps.push(`  ${changeCommand(unit, image)}`);
  steps.push('Type quit at that prompt to leave.');

  if (hardDisks.length === 0) notes.warn('launch-without-hard-disk');
  if (restorer && !hasRestorer) notes.warn('launch-without-restorer', null, { restorer });
  return { args, steps };
}
