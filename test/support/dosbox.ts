import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mustRun } from './tools.js';
import { scratch } from './trees.js';

export const HEADLESS = { SDL_VIDEODRIVER: 'dummy', SDL_AUDIODRIVER: 'dummy' };

const QUICK_AND_SILENT = `
[cpu]
core=normal
cycles=max
[mixer]
nosound=true
[midi]
mididevice=none
`;

/** A DOS command line, with the keys that it reads from standard input. */
export type DosCommand = string | { command: string; keys: string };

/** Runs DOSBox without a window on a configuration whose `[autoexec]` ends in `exit`. */
export function runDosboxConfig(config: string) {
  const home = scratch();
  const path = join(home, 'test.conf');
  writeFileSync(path, QUICK_AND_SILENT + config);
  return mustRun('dosbox', ['-conf', path], { env: { ...HEADLESS, HOME: home } });
}

/**
 * Runs commands in DOSBox, and returns each one's standard output and ERRORLEVEL. `drives` maps letters to folders
 * and to `.img` files; Y: is taken. Unless a command has keys, its standard input is empty, so none can wait.
 * `settings` are further sections of the configuration.
 */
export function dosbox(drives: Record<string, string>, commands: DosCommand[], settings = '') {
  const work = scratch();
  const batch = commands.flatMap((given, at) => {
    const { command, keys } = typeof given === 'string' ? { command: given, keys: '' } : given;
    writeFileSync(join(work, `${at}.KEY`), keys, 'latin1');
    return [
      `${command} <Y:\\${at}.KEY >Y:\\${at}.OUT`,
      ...[0, 1, 2, 3, 4].map((level) => `IF ERRORLEVEL ${level} SET LEVEL=${level}`),
      `ECHO %LEVEL% >Y:\\${at}.END`,
    ];
  });
  writeFileSync(join(work, 'RUN.BAT'), ['@ECHO OFF', ...batch, ''].join('\r\n'), 'latin1');
  const mounts = Object.entries({ ...drives, Y: work }).map(([letter, path]) => {
    if (/\.img$/i.test(path)) return `imgmount ${letter} "${path}" -t floppy`;
    mkdirSync(path, { recursive: true });
    return `mount ${letter} "${path}"`;
  });
  runDosboxConfig([settings, '[autoexec]', ...mounts, 'CALL Y:\\RUN.BAT', 'exit', ''].join('\n'));
  return commands.map((_, at) => {
    const end = join(work, `${at}.END`);
    if (!existsSync(end)) throw new Error(`DOSBox ended during command ${at + 1}`);
    const output = readFileSync(join(work, `${at}.OUT`), 'latin1').replaceAll('\r\n', '\n');
    return { output, errorlevel: Number(readFileSync(end, 'latin1')) };
  });
}
