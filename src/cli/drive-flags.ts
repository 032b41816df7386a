import type { DriveOptions } from '../engine/drive-options.js';
import { type Args, type Context, number, text } from './command.js';

export const DRIVE_FLAGS = {
  drive: text('Floppy device, or image file, in which disks are changed'),
  wait: number('Seconds to wait for each disk without a terminal'),
};

/** The library's options for running a job, on a drive if the flags name one. */
export function jobOf(args: Args<typeof DRIVE_FLAGS>, context: Context): Context['job'] & DriveOptions {
  return { ...context.job, drive: args.drive, wait: args.wait };
}
