// DOSBox 0.74 cannot change the image in a drive, so every disk must be in place from the start: each on a drive
// letter of its own, or else all their files in one folder.
import { accessSync, constants, mkdirSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { BackriteError, ErrorCode, invalidOption, orCannot } from '../../common/errors.js';
import { command } from '../../common/option-names.js';
import { readRestorer } from '../../files/package-files.js';
import { placeOf, RESTORER_NAME } from '../../layouts/set/disks/names.js';
import { type DiskSet, type EmulatedDisk, type LaunchPlan, stageDisk } from './plan.js';
import type { Stage } from './stage.js';

/** C: is the destination, Z: is DOSBox's own, and DOSBox Staging takes Y: too. */
const LETTERS = [...'ABDEFGHIJKLMNOPQRSTUVWX'];
/** In KiB. On 160K and 320K disks, whose FAT is one sector, DOSBox uses the first disk's FAT for them all. */
const MOUNTABLE_SIZES = [180, 360, 720, 1200, 1440, 1680, 2880];
/**
 * A mount is a line of a batch file, which has no escape for `"`, `%`, `<`, `>` or `|`. That file holds 4 KB, which
 * limits the length too.
 */
const PLAIN_PATH = /^[\w ,.:'()+@~/-]{1,120}$/;

interface DosboxOptions {
  /** The folder that becomes C:. */
  to: string;
  /** The user will run the configuration, later and from any folder. */
  print: boolean;
}

interface Mount {
  letter: string;
  path: string;
  kind: 'image' | 'folder';
}

const withSlashes = (path: string): string => path.replaceAll(sep, '/');
const isPlain = (path: string): boolean => PLAIN_PATH.test(withSlashes(path));

function isMountable(disk: EmulatedDisk): boolean {
  const { geometry, remarks } = disk.open();
  return remarks.length === 0 && MOUNTABLE_SIZES.includes(geometry.kib);
}

/** DOSBox opens every image for writing. */
function canUseInPlace({ path, isRaw }: EmulatedDisk): boolean {
  try {
    accessSync(path, constants.W_OK);
  } catch {
    return false;
  }
  return isRaw && isPlain(path);
}

/** A launch mounts copies, because 0.74 cannot write-protect an image. */
function mountImages(disks: EmulatedDisk[], print: boolean, stage: Stage): Mount[] {
  return disks.map((disk, at) => {
    const path = print && canUseInPlace(disk) ? disk.path : stageDisk(disk, at, stage);
    return { letter: LETTERS[at], path, kind: 'image' };
  });
}

function mountLooseFiles(disks: EmulatedDisk[], restorer: string, stage: Stage): Mount[] {
  for (const disk of disks) {
    const volume = disk.open();
    for (const entry of volume.list()) {
      if (placeOf(entry.shortName)) stage.write(`disks/${entry.shortName}`, volume.read(entry));
    }
  }
  const program = stage.write(`disks/${RESTORER_NAME}`, readRestorer(restorer));
  return [{ letter: 'A', path: dirname(program), kind: 'folder' }];
}

function mountDisks({ disks, restorer, hasRestorer }: DiskSet, print: boolean, stage: Stage): Mount[] {
  const fit = disks.length <= LETTERS.length && disks.every(isMountable);
  if (fit && (hasRestorer || !restorer)) return mountImages(disks, print, stage);
  if (restorer) return mountLooseFiles(disks, restorer, stage);
  throw new BackriteError(
    ErrorCode.Unsupported,
    `DOSBox mounts at most ${LETTERS.length} images, with sound boot sectors and of ${MOUNTABLE_SIZES.join(', ')} K. ` +
      `Use ${command('launch qemu')}, or ${command('restore')}.`,
  );
}

function mountLine({ letter, path, kind }: Mount, print: boolean, stage: Stage): string {
  if (print && !isPlain(path)) {
    throw invalidOption(`DOSBox cannot take the path ${path}. Set TMPDIR to a folder with a short, plain name.`);
  }
  const quoted = `"${withSlashes(isPlain(path) ? path : relative(stage.folder!, path))}"`;
  return kind === 'image' ? `imgmount ${letter} ${quoted} -t floppy` : `mount ${letter} ${quoted}`;
}

export function planDosbox(set: DiskSet, { to, print }: DosboxOptions, stage: Stage): LaunchPlan {
  const disks = mountDisks(set, print, stage);
  const folder = resolve(to);
  orCannot(ErrorCode.CannotWrite, `make the folder ${to}`, () => mkdirSync(folder, { recursive: true }));
  const destination: Mount = { letter: 'C', path: isPlain(folder) ? folder : stage.link('c', folder), kind: 'folder' };
  const mounts = [destination, ...disks];
  const drives = disks.map(({ letter }) => `${letter}:`).join(' ');
  const start = set.restorer
    ? ['echo Ready to restore the set to C:\\', 'pause', `A:\\BRESTORE ${drives} /TO:C:\\`]
    : [`echo The disks are in ${drives}`];
  const config = [
    ...(set.dosMemory ? ['[dosbox]', `memsize=${set.memoryMb}`, '', '[dos]', 'xms=true', ''] : []),
    ...['[cpu]', 'cycles=max', '', '[autoexec]', '@echo off'],
    ...mounts.map((mount) => mountLine(mount, print, stage)),
    'C:',
    ...start,
    '',
  ].join('\n');
  const steps = [
    set.restorer
      ? `Press a key in DOSBox to restore to C:, which is the folder "${to}".`
      : `C: is the folder "${to}". The disks are in ${drives}`,
    'Type EXIT to leave.',
  ];
  if (print) return { args: [], config, steps };
  const args = ['-conf', stage.write('dosbox.conf', config)];
  return { args, config, folder: stage.folder, steps };
}
