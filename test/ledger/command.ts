// Picks a reading command, runs it, and puts what any of them tells into one shape.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { type Finding, info, list, type Problem, restore, Status, verify } from '../../src/index.js';
import { pick, type Roll } from './damage.js';
import type { Scene } from './scene.js';

export interface Command {
  name: 'restore' | 'list' | 'verify' | 'info';
  options: { salvage?: boolean; set?: string; include?: string[]; exclude?: string[] };
  /** Matches the paths that the masks choose. */
  wanted: RegExp;
}

export interface Answer {
  error?: { code?: unknown; message: string };
  problems: Problem[];
  findings: Finding[];
  /** What was restored, even by a job that then failed, or listed. */
  files: { path: string; size: number; data?: Buffer }[];
  /** The images that the job says it read. */
  used: string[];
  sets?: { layout: string; id: string | null }[];
  sound?: boolean;
  complete?: boolean;
}

const MASKS = [
  { options: { include: ['DOCS/*'] }, wanted: /^DOCS\// },
  { options: { include: ['ZED/'] }, wanted: /^ZED\// },
  { options: { include: ['*.TXT'] }, wanted: /\.TXT$/ },
  { options: { include: ['*4.*'] }, wanted: /4\.TXT$/ },
  { options: { include: ['SETUP.EXE', '*1.TXT'] }, wanted: /^SETUP\.EXE$|1\.TXT$/ },
  { options: { exclude: ['*.BIN', 'SETUP.EXE'] }, wanted: /\.TXT$/ },
];

export function planCommand({ chains, folders }: Scene, roll: Roll): Command {
  const name = pick(roll, ['restore', 'restore', 'restore', 'restore', 'list', 'verify', 'verify', 'info'] as const);
  const hasMasks = (name === 'restore' || name === 'list') && roll(2) === 0;
  const masks = hasMasks ? pick(roll, MASKS) : { options: {}, wanted: /^/ };
  const options: Command['options'] = { ...masks.options };
  if (name === 'restore' && roll(2) === 0) options.salvage = true;
  const chainsCalled = (set: string) => chains.filter((chain) => chain.some((backup) => backup.name === set));
  const names = chains.flat().flatMap((backup) => backup.name ?? []);
  const clearNames = names.filter((set) => chainsCalled(set).length === 1);
  const setsShareAFolder = chains.flat().length > folders.length;
  const picksOne = roll(4) < (setsShareAFolder ? 2 : 1);
  if (name !== 'info' && clearNames.length > 0 && picksOne) options.set = pick(roll, clearNames);
  return { name, options, wanted: masks.wanted };
}

function filesIn(root: string, folder = ''): Answer['files'] {
  return fs.readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = folder + entry.name;
    if (entry.isDirectory()) return filesIn(root, `${path}/`);
    const data = fs.readFileSync(join(root, path));
    return [{ path, size: data.length, data }];
  });
}

export async function runCommand({ name, options }: Command, images: string[], to: string): Promise<Answer> {
  const answer: Answer = { problems: [], findings: [], files: [], used: [] };
  const onStatus = (event) => void (event.status === Status.DiskChange && answer.used.push(event.name));
  try {
    if (name === 'restore') {
      const { problems, findings } = await restore({ images, to, onStatus, ...options });
      Object.assign(answer, { problems, findings });
    } else if (name === 'list') {
      const result = await list({ images, onStatus, ...options });
      Object.assign(answer, result, { files: result.entries.filter(({ type }) => type === 'file') });
    } else {
      const result = await (name === 'verify' ? verify : info)({ images, ...options });
      const used = result.sets.flatMap(({ disks }) => disks.flatMap(({ path }) => path ?? []));
      Object.assign(answer, result, { used });
    }
  } catch (error) {
    answer.error = error;
  }
  if (fs.existsSync(to)) answer.files = filesIn(to);
  return answer;
}
