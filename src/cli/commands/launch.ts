import { resolve } from 'node:path';
import { ErrorCode, hasCode, invalidOption } from '../../common/errors.js';
import { Notes } from '../../common/findings/notes.js';
import { defineCommand } from '../command.js';
import { type Args, text, toggle } from '../flags.js';
import { planDosbox } from '../emulators/dosbox.js';
import { findDisks, type LaunchPlan, startEmulator } from '../emulators/plan.js';
import { isBootableFile, planBoot, planQemu } from '../emulators/qemu.js';
import { Stage } from '../emulators/stage.js';
import { SET_FLAG } from '../disk-flags.js';
import { commandLine } from '../../common/shell.js';
import { print as printLines } from '../text.js';

const PROGRAMS = { dosbox: 'dosbox', qemu: 'qemu-system-i386' };
const DEFAULT_DESTINATION = 'restored';

const FLAGS = {
  ...SET_FLAG,
  to: text(`DOSBox: the folder that becomes C: (default ${DEFAULT_DESTINATION})`),
  boot: text('QEMU: a floppy or hard disk image that boots DOS; needed for a set'),
  'hard-disk': text('QEMU: a hard disk image to restore to, raw or qcow2'),
  emulator: text(`The program to start (default ${PROGRAMS.dosbox} or ${PROGRAMS.qemu})`),
  print: toggle("Print DOSBox's configuration or QEMU's command line, and start nothing"),
};

function checkUsage(name: string | undefined, args: Args<typeof FLAGS>): asserts name is keyof typeof PROGRAMS {
  if (name !== 'dosbox' && name !== 'qemu') {
    throw invalidOption('Name the emulator first: `backrite launch dosbox DIR` or `backrite launch qemu DIR`.');
  }
  if (name === 'dosbox' && (args.boot ?? args.hardDisk) !== undefined) {
    throw invalidOption('--boot and --hard-disk are for QEMU. DOSBox has its own DOS, and takes --to DIR.');
  }
  if (name === 'qemu' && args.to !== undefined) {
    throw invalidOption('--to is for DOSBox. QEMU restores to an image: give it --hard-disk IMAGE.');
  }
}

export const launchCommand = defineCommand({
  name: 'launch',
  operands: 'dosbox|qemu IMAGE...|DIR',
  firstWords: Object.keys(PROGRAMS),
  summary: 'Start an emulator with a set in place, or boot an image',
  flags: FLAGS,
  examples: [
    ['launch dosbox images --to games', 'one key in DOSBox restores the set to games, its C:'],
    ['launch dosbox images --print > set.conf', 'the same as a configuration to keep'],
    ['launch qemu os.img', 'boot the image itself'],
    ['launch qemu images --boot dos.img --hard-disk c.img', 'a real DOS, with disk 1 in B:'],
  ],
  brief: true,
  async run([name, ...images], args, { job, progress, json, quiet }) {
    checkUsage(name, args);
    const { to = DEFAULT_DESTINATION, print = false, emulator = PROGRAMS[name] } = args;
    const mayBootItself = name === 'qemu' && args.boot === undefined && images.length === 1;
    const set = await findDisks({ ...job, images, set: args.set }).catch((error: unknown) => {
      const isUnread = hasCode(error, ErrorCode.NotADisk) || hasCode(error, ErrorCode.Damaged);
      if (mayBootItself && isUnread && isBootableFile(images[0])) return undefined;
      throw error;
    });
    progress.pause();
    const stage = new Stage();
    const notes = new Notes();
    let isStageWanted = false;
    try {
      let plan: LaunchPlan;
      if (!set) plan = planBoot(images, args);
      else if (name === 'dosbox') plan = planDosbox(set, { to, print }, stage);
      else plan = planQemu(set, args, stage, notes);
      const { config = null, steps } = plan;
      const command = [emulator, ...plan.args];
      if (print && stage.folder) notes.warn('launch-folder-kept', stage.folder);
      const findings = [...(set?.findings ?? []), ...notes.findings].filter(({ severity }) => severity === 'warning');
      const warnings = findings.map(({ message }) => message);
      const paths = set?.disks.map(({ path }) => path) ?? [resolve(images[0])];
      const result = { emulator: name, images: paths, command, config, steps, warnings, findings };
      if (print) {
        isStageWanted = true;
        const lines = config?.trimEnd().split('\n') ?? [...steps.map((step) => `# ${step}`), commandLine(command)];
        return { result, lines, isAnswer: true };
      }
      // These are of use now, not when the emulator has ended.
      printLines(process.stderr, [...warnings.map((warning) => `warning: ${warning}`), ...(quiet ? [] : steps)]);
      await startEmulator(emulator, plan, job.signal);
      return { result: json ? result : {}, lines: [] };
    } finally {
      if (!isStageWanted) stage.remove();
    }
  },
});
