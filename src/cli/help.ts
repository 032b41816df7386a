// The help texts.
import yargs, { type Argv } from 'yargs';
import type { Command } from './command.js';
import { type Flags, GLOBAL_FLAGS, PROGRAM_FLAGS } from './flags.js';
import { widthOf } from './text.js';

declare module 'yargs' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- it must match the declaration that it adds to
  interface Argv<T> {
    /** In yargs since 17.7, but not in its types. */
    usageConfiguration(settings: { 'hide-types': boolean }): this;
  }
}

const WIDEST = 100;
const EXIT_CODES = [
  'Exit codes: 0 done, 1 failed, 2 wrong usage,',
  '            3 finished, but files were skipped or lost; each is named.',
];

function pageFor(usage: string, flags: Flags): Argv {
  // yargs would put the flags that have no heading last.
  const grouped = Object.entries(flags).map(([name, flag]) => [name, { group: 'Options:', ...flag }] as const);
  return yargs([])
    .scriptName('backrite')
    .locale('en')
    .help(false)
    .version(false)
    .usageConfiguration({ 'hide-types': true })
    .wrap(Math.min(WIDEST, widthOf(process.stdout)))
    .usage(usage)
    .options({ ...Object.fromEntries(grouped), ...GLOBAL_FLAGS });
}

async function withExamples(page: Argv, examples: Command['examples']): Promise<string> {
  const lines = examples.map(([line, effect]) => `  backrite ${line}\n      ${effect}`);
  return [await page.getHelp(), '', 'Examples:', ...lines, '', ...EXIT_CODES].join('\n');
}

export function overview(commands: Command[]): Promise<string> {
  const usage = 'backrite COMMAND [options]\n\nBacks files up onto FAT12 floppy images, and restores them.';
  const page = pageFor(usage, PROGRAM_FLAGS);
  for (const { name, summary } of commands) page.command(name, summary);
  return withExamples(page, [
    ['backup docs --to images', 'docs to as many images as it needs'],
    ['restore images --to out', 'and back'],
    ['backup --help', 'the options of a command'],
  ]);
}

export function helpFor({ name, operands, summary, flags, examples }: Command): Promise<string> {
  return withExamples(pageFor(`backrite ${name} ${operands} [options]\n\n${summary}.`, flags), examples);
}
