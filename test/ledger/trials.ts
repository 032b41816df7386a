// A trial fills folders from a seed, runs one reading command on them, and judges the answer.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { dice } from '../support/trees.js';
import { type Answer, type Command, planCommand, runCommand } from './command.js';
import { judge } from './oracle.js';
import { buildPool, type Pool } from './pool.js';
import { planScene, type Scene, writeScene } from './scene.js';

export interface Failure {
  seed: number;
  /** Those that were broken. */
  rules: string[];
  /** What the folders held, what was run, and what came of it. */
  recipe: string;
}

const IN_MEMORY = '/dev/shm';

function recipeOf({ inputs, junk }: Scene, { name, options }: Command, answer: Answer) {
  const { error, findings, files, sound } = answer;
  const outcome = name === 'verify' ? `sound: ${sound}` : `files: ${files.length}`;
  return [
    ...inputs.map(({ path, backup, disk, description }) => {
      return `${path}: ${backup.title} (${backup.layout}) disk ${backup.disks.indexOf(disk) + 1}, ${description}`;
    }),
    ...Object.keys(junk).map((path) => `${path}: junk`),
    `${name} ${JSON.stringify(options)} -> ${error ? `error ${error.code}: ${error.message}` : outcome}`,
    ...findings.map(({ severity, code, message }) => `${severity} ${code}: ${message}`),
  ];
}

async function runTrial(pool: Pool, root: string, seed: number): Promise<Failure | undefined> {
  const roll = dice(seed);
  const scene = planScene(pool, root, roll);
  const command = planCommand(scene, roll);
  writeScene(scene);
  const answer = await runCommand(command, scene.folders, join(root, 'out'));
  const breaches = judge(scene, command, answer);
  if (breaches.length === 0) return undefined;
  const lines = [...recipeOf(scene, command, answer), ...breaches.map(({ rule, detail }) => `! ${rule}: ${detail}`)];
  const rules = [...new Set(breaches.map(({ rule }) => rule))];
  return { seed, rules, recipe: lines.join('\n').replaceAll(root + sep, '') };
}

export async function* failuresAmong(count: number, firstSeed: number) {
  const root = fs.mkdtempSync(join(fs.existsSync(IN_MEMORY) ? IN_MEMORY : tmpdir(), 'backrite-trials-'));
  try {
    const pool = await buildPool(root);
    for (let seed = firstSeed; seed < firstSeed + count; seed++) {
      const folder = join(root, `trial${seed}`);
      const failure = await runTrial(pool, folder, seed);
      fs.rmSync(folder, { recursive: true });
      if (failure) yield failure;
    }
  } finally {
    fs.rmSync(root, { recursive: true, force: true });
  }
}
