// The flags that say which disks a command works on: a set among images, or a drive.
import type { DrivePrompt, StatusEvent } from '../job/status.js';
import { LAYOUTS } from '../layouts/registry.js';
import type { DriveOptions } from '../media/drive/options.js';
import type { Context } from './command.js';
import { type Args, CODEPAGE_FLAG, number, text, under, word } from './flags.js';
import { print } from './text.js';

const ORDINARY_LAYOUTS = LAYOUTS.filter(({ isOrdinary }) => isOrdinary).map(({ name }) => name);

export const SET_FLAG = { set: word('Which of several sets in a folder: its name, or the start of its id') };

export const AS_OF_FLAG = {
  'as-of': word('The chain as it stood at this time, or at the end of this day: 2026-03-10'),
};

export const READ_FLAGS = {
  ...SET_FLAG,
  layout: word('"disk" takes the images as ordinary disks, whatever they hold', ORDINARY_LAYOUTS),
  ...CODEPAGE_FLAG,
};

export const DRIVE_FLAGS = under('A real drive', {
  drive: text('Floppy device, or image file, in which disks are changed'),
  wait: number('Seconds to wait for each disk (default: for ever on a terminal, else 0)'),
});

/** The library's options for running a job, on a drive if the flags name one. */
export function jobOf({ drive, wait }: Args<typeof DRIVE_FLAGS>, context: Context): Context['job'] & DriveOptions {
  const changeDisk = async (event: StatusEvent, prompt: DrivePrompt): Promise<void> => {
    const { message = '' } = event;
    if (process.stdin.isTTY && process.stderr.isTTY) {
      const { askAtTerminal } = await import('./drive-prompt.js');
      await askAtTerminal(message, prompt, context);
    } else if (wait) {
      // Even with --quiet: whatever changes the disks goes by these lines.
      context.progress.pause();
      print(process.stderr, [message]);
    }
    if (!context.job.signal.aborted) context.job.onStatus(event);
  };
  const onStatus = (event: StatusEvent): unknown =>
    event.prompt ? changeDisk(event, event.prompt) : context.job.onStatus(event);
  return { ...context.job, onStatus, drive, wait };
}
