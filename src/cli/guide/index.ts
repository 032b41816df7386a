// Bare `backrite` on a terminal: asks, runs the command line that the answers make, and prints it.
import { cancel, intro, outro } from '@clack/prompts';
import { ErrorCode, hasCode } from '../../common/errors.js';
import { ExitCode } from '../command.js';
import { printError, run } from '../run.js';
import { commandLine } from '../../common/shell.js';
import { print } from '../text.js';
import { planAdd } from './add.js';
import { planBackup } from './backup.js';
import { planFormat, planRemove } from './edit.js';
import type { GuidedCommand } from './plan.js';
import { choose } from './prompts.js';
import { planRescue } from './rescue.js';
import { planRestore } from './restore.js';
import { askSets, wordsOf } from './sets.js';

async function planCheck(): Promise<GuidedCommand> {
  return { words: ['verify', ...wordsOf(await askSets({ asChain: false }))], doing: 'Checking' };
}

async function carryOut({ words, doing, nextStep }: GuidedCommand): Promise<number> {
  outro(doing ?? 'Nothing was written.');
  const exitCode = doing === undefined ? ExitCode.Done : await run(words);
  const lines = [
    ...(nextStep !== undefined && exitCode === ExitCode.Done ? [nextStep] : []),
    ...(doing === undefined ? ['To do it later:'] : ['', 'The command that does the same:']),
    // On one line however long, so that it can be copied.
    `  ${commandLine(['backrite', ...words])}`,
  ];
  print(process.stdout, lines);
  return exitCode;
}

export async function guide(): Promise<number> {
  intro('backrite: files onto floppies, and back. Esc leaves.');
  try {
    const plan = await choose('What do you want to do?', [
      [planBackup, 'Back up a folder'],
      [planRestore, 'Restore from a set'],
      [planAdd, 'Put files on one image'],
      [planCheck, 'Check a set'],
      [planRescue, 'Look through or rescue a folder of old images'],
      [planRemove, 'Take files off one image'],
      [planFormat, 'Make blank images'],
    ]);
    return await carryOut(await plan());
  } catch (error) {
    const isStopped = hasCode(error, ErrorCode.Aborted);
    cancel(`${isStopped ? 'Stopped. ' : ''}Nothing was written.`);
    return isStopped ? ExitCode.Failed : printError(error, false);
  }
}
