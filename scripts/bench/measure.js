// Timed backups and restores, in folders that are removed when the benchmark ends.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { differences, readTree } from '../support/tree.js';
import { shell } from './shell.js';

let workFolder;

export function emptyFolder(name) {
  if (workFolder === undefined) {
    workFolder = mkdtempSync(join(tmpdir(), 'backrite-bench-'));
    process.on('exit', () => rmSync(workFolder, { recursive: true, force: true }));
  }
  const path = join(workFolder, name.replace(/\W+/g, '-'));
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path);
  return path;
}

/** Flushes first, so that no tool pays for what the one before it left unwritten. */
export async function timed(script, variables) {
  await shell('sync');
  return (await shell(script, variables)).seconds;
}

export async function backUp(tool, corpus) {
  const set = emptyFolder(`set ${tool.name}`);
  return { set, seconds: await timed(tool.backup, { SRC: corpus.path, SET: set }) };
}

/** A difference is a failure of the benchmark if the tool is ours, and is only reported otherwise. */
export async function restoreAndCompare(tool, set, corpus) {
  const out = emptyFolder('restored');
  const seconds = await timed(tool.restore, { SET: set, OUT: out });
  const differing = differences(corpus.tree, readTree(out));
  if (tool.isOurs && differing.length > 0) {
    throw new Error(`${tool.name} did not restore ${corpus.path} as it was: ${differing.slice(0, 5).join(', ')}`);
  }
  return { seconds, differing: differing.length };
}

/** Calls `measure` for each item in turn, round after round, and gives each item's results. */
export async function interleaved(items, runs, measure) {
  const results = new Map(items.map((item) => [item, []]));
  for (let round = 0; round < runs; round++) {
    // Each round starts with another item, so that none always follows the same one.
    const first = round % items.length;
    for (const item of [...items.slice(first), ...items.slice(0, first)]) results.get(item).push(await measure(item));
  }
  return results;
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** For the comparisons that take many seconds a run. */
export const fewer = (runs) => Math.ceil(runs / 2);
