import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { dosbox, type DosCommand } from '../support/dosbox.js';
import { mustRun } from '../support/tools.js';
import { hashesOf, scratch, writeTree } from '../support/trees.js';
import type { HandmadeEntry } from './handmade-set.js';

export const RESTORER_FOLDER = fileURLToPath(new URL('../../bin/dos', import.meta.url));
export const RESTORER = join(RESTORER_FOLDER, 'BRESTORE.COM');
export const XZ_RESTORER = join(RESTORER_FOLDER, 'BRESTXZ.COM');

/** What `hashesOf` gives once these entries have been restored. */
export function restored(entries: HandmadeEntry[]) {
  const files = entries.map(({ path, data }) => [
    path.replaceAll('\\', '/') + (data === undefined ? '/' : ''),
    data ?? '',
  ]);
  return hashesOf(writeTree(scratch(), Object.fromEntries(files)));
}

/** The result of a run that ends so, leaves exactly these entries, and says `message`. */
export function outcome(errorlevel: number, entries: HandmadeEntry[], message: string | RegExp = /./) {
  const output = typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message);
  return { errorlevel, files: restored(entries), output };
}

/** Runs commands in DOSBox with BRESTORE on R:, and gives what each left in the folder C:\n, where n is its place. */
export function inDos(drives: Record<string, string>, commands: DosCommand[], settings = '') {
  const hardDisk = drives.C ?? scratch();
  const results = dosbox({ ...drives, C: hardDisk, R: RESTORER_FOLDER }, commands, settings);
  return results.map((result, at) => ({ ...result, files: hashesOf(join(hardDisk, `${at}`)) }));
}

export const CODECS = ['gzip', 'xz'] as const;

/** The command that starts the right restorer for the set in a folder. */
export function restorerFor(set: string) {
  return readFileSync(join(set, 'BRINDEX.001'))[14] === 2 ? 'R:\\BRESTXZ' : 'R:\\BRESTORE';
}

/** Restores the set in a folder. */
export function restoreSet(set: string, { switches = '/Y', keys = '' } = {}) {
  return inDos({ D: set }, [{ command: `${restorerFor(set)} D: /TO:C:\\0 ${switches}`, keys }])[0];
}

/** Builds one of the resident programs in this folder. */
export function assemble(source: string, output: string, ...options: string[]) {
  mustRun('nasm', [...options, '-o', output, fileURLToPath(new URL(source, import.meta.url))]);
}
