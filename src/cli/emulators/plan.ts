// What the emulators have in common: the disks that go in, and the plan that comes out.
import { spawn } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { BackriteError, causeOf, ErrorCode, invalidOption } from '../../common/errors.js';
import { type Finding, Notes } from '../../common/findings/notes.js';
import { command, option } from '../../common/option-names.js';
import { diskList, threeDigits } from '../../common/words.js';
import { rememberingCaptures } from '../../containers/captures/containers.js';
import { info, type InfoOptions, type SetInfo } from '../../engine/info.js';
import type { Volume } from '../../fat/volume.js';
import { canDosRestore, CODECS, COMPRESSIONS } from '../../layouts/codecs.js';
import { RESTORER_NAME } from '../../layouts/set/disks/names.js';
import { examineImage } from '../../media/images/examine.js';
import type { Input } from '../../sets/input.js';
import { isSet } from '../text.js';
import type { Stage } from './stage.js';

export const USUAL_MEMORY_MB = 16;
/** The first megabyte, and what EMM386 and a disk cache may take. */
const MB_FOR_DOS = 8;

export interface EmulatedDisk {
  /** Absolute. It may lead into an archive. */
  path: string;
  /** The file at `path` is a raw image of the right length, which an emulator can take as it is. */
  isRaw: boolean;
  open: () => Volume;
}

export interface DiskSet {
  /** The data disks, in order. */
  disks: EmulatedDisk[];
  /** The program in bin/dos that restores them. Missing for the layouts that BRESTORE has no part in. */
  restorer?: string;
  hasRestorer: boolean;
  /** They belong to no set. */
  isOrdinary: boolean;
  /** What the emulated PC should have. */
  memoryMb: number;
  /** In KiB: the extended memory that the set needs, if any. */
  dosMemory?: number;
  findings: Finding[];
}

export interface LaunchPlan {
  args: string[];
  /** DOSBox's configuration. */
  config?: string;
  /** Where the emulator must run. */
  folder?: string;
  /** What the user is to do in it. */
  steps: string[];
}

/** Writes a raw copy of the disk at place `at`, from 0, and returns its path. */
export function stageDisk(disk: EmulatedDisk, at: number, stage: Stage): string {
  const { image, geometry } = disk.open();
  return stage.write(`disk${threeDigits(at + 1)}.img`, image.subarray(0, geometry.imageSize));
}

function restorerOf(set: SetInfo): string | undefined {
  const compression = COMPRESSIONS.find((name) => name === set.compression);
  if (set.layout !== 'set' || compression === undefined) return undefined;
  if (canDosRestore({ compression, encrypted: set.encrypted })) return CODECS[compression].restorer;
  const cause = set.encrypted ? 'is encrypted' : `is compressed with ${compression}`;
  throw new BackriteError(ErrorCode.Unsupported, `DOS cannot restore a set that ${cause}. Use ${command('restore')}.`);
}

function notImages(folder: string): BackriteError {
  const advice = `Use ${command('restore')}, or give DOS that folder.`;
  return new BackriteError(ErrorCode.NotADisk, `${folder} holds files copied off the disks, not images. ${advice}`);
}

/** The path itself, or the archive that it leads into. */
function hostFileOf(path: string): string {
  let file = path;
  while (!existsSync(file)) file = dirname(file);
  if (statSync(file).isDirectory()) throw notImages(file);
  return file;
}

function emulatedDisk(path: string, examined: Input | undefined): EmulatedDisk {
  if (examined?.kind === 'no-image') throw notImages(dirname(path));
  const open = (): Volume => {
    const { volume, unreadable } = examined?.load() ?? {};
    // An emulator would pass an unreadable sector off as zeros.
    if (volume && unreadable?.length === 0) return volume;
    const advice = `Use ${command('restore')}, or mend the set with ${command('repair')} first.`;
    throw new BackriteError(ErrorCode.Damaged, `DOS cannot read all of ${path}. ${advice}`);
  };
  const { geometry } = open();
  const isRaw = examined?.container === undefined && statSync(path).size === geometry.imageSize;
  return { path, isRaw, open };
}

async function openDisks(paths: string[]): Promise<EmulatedDisk[]> {
  const examined: Input[] = [];
  for (const file of new Set(paths.map(hostFileOf))) examined.push(...(await examineImage(file)));
  const byPath = new Map(examined.map((image) => [resolve(image.location), image]));
  return paths.map((path) => emulatedDisk(path, byPath.get(path)));
}

/** DOS takes one set at a time, so the one chain of a folder stands for its newest. */
function newestOfChain(sets: SetInfo[], findings: Finding[]): SetInfo {
  const parents = new Set(sets.flatMap(({ parentId }) => parentId ?? []));
  const ends = sets.filter(({ id }) => id === null || !parents.has(id));
  const folders = new Set(sets.map(({ disks }) => dirname(disks[0].path!)));
  if (ends.length !== 1 || folders.size > 1) {
    throw invalidOption(`These are several sets. Pick one with ${option('set')}, and of a chain the oldest first.`);
  }
  const notes = new Notes();
  notes.warn('newest-of-chain', [...folders][0], { earlier: sets.length - 1 });
  findings.push(...notes.findings);
  return ends[0];
}

/** Refuses here what would only fail later, inside the emulator. */
export const findDisks = (options: InfoOptions): Promise<DiskSet> => rememberingCaptures(() => disksOf(options));

async function disksOf(options: InfoOptions): Promise<DiskSet> {
  const { sets, findings } = await info(options);
  // A set that was picked comes after those that it builds on.
  const set = sets.length > 1 && options.set === undefined ? newestOfChain(sets, findings) : sets.at(-1)!;
  const restorer = restorerOf(set);
  if (set.missingDisks.length > 0) {
    const message = `The set lacks ${diskList(set.missingDisks)}. Add what is missing, or run ${command('repair')}.`;
    throw new BackriteError(ErrorCode.MissingDisk, message);
  }
  const dataDisks = set.disks.filter((disk) => !disk.parity);
  const pathsByNumber = new Map(dataDisks.map((disk) => [disk.number, resolve(disk.path!)]));
  const disks = await openDisks([...pathsByNumber.values()]);
  const hasRestorer = disks[0].open().find(RESTORER_NAME) !== undefined;
  const memoryMb = Math.max(USUAL_MEMORY_MB, Math.ceil((set.dosMemory ?? 0) / 1024) + MB_FOR_DOS);
  return { disks, restorer, hasRestorer, isOrdinary: !isSet(set), memoryMb, dosMemory: set.dosMemory, findings };
}

/** Runs the emulator to its end. Its output goes to standard error, which keeps --json clean. */
export function startEmulator(program: string, { args, folder }: LaunchPlan, signal: AbortSignal): Promise<void> {
  const file = basename(program) === program ? program : resolve(program);
  return new Promise((done, fail) => {
    const child = spawn(file, args, { cwd: folder, stdio: ['inherit', process.stderr, process.stderr], signal });
    child.on('error', (cause) => {
      if (signal.aborted) return;
      const message = `Cannot start ${program}: ${causeOf(cause)}. Install it, or name it with --emulator.`;
      fail(new BackriteError(ErrorCode.CannotOpen, message, { cause }));
    });
    child.on('close', (status, killedBy) => {
      if (signal.aborted) return fail(new BackriteError(ErrorCode.Aborted, `Stopped, and ${program} with it.`));
      if (status === 0) return done();
      const message = `${program} ended with ${killedBy ?? `status ${status}`}. Its own messages, above, say why.`;
      fail(new BackriteError(ErrorCode.CannotOpen, message));
    });
  });
}
