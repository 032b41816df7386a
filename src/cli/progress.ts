// The command line's status callback: a spinner on a terminal, plain lines in a pipe. All of it on standard error.
import type { Ora } from 'ora';
import { millisecondsUp } from '../common/clock.js';
import { diskName, grouped } from '../common/words.js';
import { Status, type StatusEvent } from '../job/status.js';
import { endOf, print, printable, widthOf } from './text.js';

const REDRAW_MS = 80;
const PIPE_LINE_MS = 5000;
/** An estimate from less than this jumps about too much to be worth showing. */
const STEADY_MS = 500;
const MOST_SECONDS_SHOWN = 90;
/** The spinner itself, and a margin that keeps the line from wrapping. */
const SPINNER_COLUMNS = 4;
const SHORTEST_NAME_SHOWN = 8;
const BAR_WIDTH = 20;

export interface Progress {
  show(event: StatusEvent): void;
  /** Clears the line, for a prompt or the result. The next event brings it back. */
  pause(): void;
}

const isOver = ({ status }: StatusEvent): boolean => status === Status.Finished || status === Status.Error;
const diskOf = (event: StatusEvent): string => diskName({ number: event.disk, parity: event.parity });

/** For a job that counts images, not files. */
const barOf = (percent: number): string => '█'.repeat(Math.floor((BAR_WIDTH * percent) / 100)).padEnd(BAR_WIDTH, '░');

function counters(event: StatusEvent): string[] {
  const { fileNumber, totalFiles, percent, disk } = event;
  const file = `file ${grouped(fileNumber)}${totalFiles > 0 ? ` of ${grouped(totalFiles)}` : ''}`;
  return [
    ...(disk > 0 ? [diskOf(event)] : []),
    ...(fileNumber > 0 ? [file] : []),
    ...(totalFiles === 0 && fileNumber === 0 && percent > 0 ? [`${barOf(percent)} ${percent}%`] : []),
    ...(totalFiles > 0 ? [`${percent}%`] : []),
  ];
}

function timeLeft(elapsedMs: number, percent: number): string[] {
  if (percent === 0 || percent === 100 || elapsedMs < STEADY_MS) return [];
  const seconds = Math.ceil((elapsedMs * (100 - percent)) / percent / 1000);
  return [seconds < MOST_SECONDS_SHOWN ? `${seconds} s left` : `${Math.round(seconds / 60)} min left`];
}

class Spinner implements Progress {
  private copyingSince?: number;
  private drawn = { at: 0, status: -1 };

  constructor(private readonly spinner: Ora) {}

  show(event: StatusEvent): void {
    const now = millisecondsUp();
    if (event.fileNumber > 0 || event.percent > 0) this.copyingSince ??= now;
    if (isOver(event)) return this.pause();
    if (now - this.drawn.at < REDRAW_MS && event.status === this.drawn.status) return;
    this.drawn = { at: now, status: event.status };
    const parts = [...counters(event), ...timeLeft(now - (this.copyingSince ?? now), event.percent)];
    if (parts.length === 0) parts.push(event.status === Status.Erasing ? 'erasing' : 'searching');
    const start = `${parts.join('  ')}  `;
    const room = Math.max(SHORTEST_NAME_SHOWN, widthOf(process.stderr) - start.length - SPINNER_COLUMNS);
    this.spinner.text = start + endOf(printable(event.name), room);
    // Work between turns of the event loop is synchronous, so the spinner's own timer is not enough.
    if (this.spinner.isSpinning) this.spinner.render();
    else this.spinner.start();
  }

  pause(): void {
    this.spinner.stop();
  }
}

class Lines implements Progress {
  private writtenAt = millisecondsUp();
  private readonly disksSeen = new Set<string>();

  show(event: StatusEvent): void {
    const isNewImage = event.status === Status.DiskChange && !event.prompt && !this.disksSeen.has(event.name);
    const isCopying = !isOver(event) && event.fileNumber > 0;
    if (isNewImage) {
      this.disksSeen.add(event.name);
      this.write(`${diskOf(event)}: ${event.name}`);
    } else if (isCopying && millisecondsUp() - this.writtenAt > PIPE_LINE_MS) {
      this.write([...counters(event), event.name].join('  '));
    }
  }

  pause(): void {}

  private write(line: string): void {
    this.writtenAt = millisecondsUp();
    print(process.stderr, [line]);
  }
}

/** `brief` is for commands whose output is the point: in a pipe they show no progress. */
export async function startProgress({ quiet, brief }: { quiet: boolean; brief: boolean }): Promise<Progress> {
  const isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
  if (quiet || (brief && !isTerminal)) return { show: () => {}, pause: () => {} };
  if (!isTerminal) return new Lines();
  const { default: ora } = await import('ora');
  const color = process.env.NO_COLOR ? false : 'cyan';
  return new Spinner(ora({ color, stream: process.stderr, discardStdin: false, isEnabled: true }));
}
