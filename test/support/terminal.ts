// An 80-column terminal with a shell in it, by way of a tmux server of the test's own.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { LAUNCHER, mustRun, run } from './tools.js';
import { scratch } from './trees.js';

export function openTerminal(cwd: string) {
  const home = scratch();
  fs.writeFileSync(join(home, 'backrite'), `#!/bin/sh\nexec '${process.execPath}' '${LAUNCHER}' "$@"\n`, {
    mode: 0o755,
  });
  const server = ['-u', '-f', '/dev/null', '-S', join(home, 'socket')];
  const tmux = (...words: string[]) => mustRun('tmux', [...server, ...words]).stdout;
  const shell = [
    'env',
    '-i',
    `HOME=${home}`,
    `PATH=${home}:${process.env.PATH}`,
    'TERM=xterm',
    'LANG=C.UTF-8',
    'HISTFILE=',
  ];
  tmux('new-session', '-d', '-x', '80', '-y', '60', '-c', cwd, ...shell, 'PS1=[$?]$ ', 'bash', '--norc');
  onTestFinished(() => void run('tmux', [...server, 'kill-server']));

  const screen = () => tmux('capture-pane', '-p', '-J', '-S', '-').replace(/ +$/gm, '').trimEnd();
  const shows = (pattern: RegExp) => expect.poll(screen, { timeout: 60_000, interval: 40 }).toMatch(pattern);
  /** Keys by tmux's names for them. */
  const press = (...keys: string[]) => void tmux('send-keys', ...keys);
  const type = (text: string) => press('-l', text);
  return {
    screen,
    shows,
    press,
    type,
    /** Waits for a question, types the text and presses Enter. */
    async answer(question: RegExp, text = '') {
      await shows(question);
      if (text) type(text);
      press('Enter');
    },
    /** Waits for the shell's prompt, which shows the last exit code. */
    async exitCode() {
      await shows(/\[\d+\]\$$/);
      return Number(/\[(\d+)\]\$$/.exec(screen())![1]);
    },
    start(line: string) {
      return this.answer(/\$$/, line);
    },
  };
}
