// Finding the set that the user means.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { BackriteError } from '../../common/errors.js';
import { count } from '../../common/words.js';
import type { InfoResult, SetInfo } from '../../engine/info.js';
import { flagWords } from '../flag-words.js';
import { shortId } from '../../sets/identity.js';
import { describeFiles, localTime, printable, setTitle } from '../text.js';
import { unfitToRead } from './folders.js';
import { resultOrError } from './plan.js';
import { askPath, choose, say } from './prompts.js';

export const USUAL_FOLDER = 'images';

/** One set, or a chain, and what the commands need to find it. */
export interface ChosenSets {
  /** Oldest first. */
  sets: SetInfo[];
  images: string[];
  /** For --set, if there are other sets among the images. */
  set?: string;
}

/** The sets at a path, or why there are none. */
export async function setsAt(path: string): Promise<SetInfo[] | BackriteError> {
  const result = await resultOrError<InfoResult>(['info', path]);
  return result instanceof BackriteError ? result : result.sets;
}

/** What --set takes to tell a set from the others. A name is best, since it outlasts a --replace. */
export function handleOf({ name, id, disks }: SetInfo, all: SetInfo[]): string {
  if (name !== null && all.filter((other) => other.name === name).length === 1) return name;
  return id === null ? basename(disks[0].path!) : shortId(id);
}

export function chooseSet(question: string, sets: SetInfo[]): Promise<SetInfo> {
  const hintFor = ({ disks, created }: SetInfo): string =>
    count(disks.length, 'disk') + (created ? `, ${localTime(created)}` : '');
  return choose(
    question,
    sets.map((set) => [set, printable(setTitle(set)), hintFor(set)]),
  );
}

export function describeSet(set: SetInfo): string {
  const facts = [
    count(set.disks.length, 'disk'),
    set.files !== null && describeFiles({ files: set.files, bytes: set.bytes ?? 0 }),
    set.encrypted && 'encrypted',
    set.created && `made ${localTime(set.created)}`,
  ];
  return `${setTitle(set)}: ${facts.filter(Boolean).join(', ')}.`;
}

/** With `id`, only a folder that holds that set will do. */
async function askFolder(message: string, usual?: string, id?: string): Promise<{ path: string; found: SetInfo[] }> {
  for (;;) {
    const path = await askPath(message, usual, unfitToRead);
    const found = await setsAt(path);
    if (found instanceof BackriteError) say('error', found.message);
    else if (id === undefined || found.some((set) => set.id === id)) return { path, found };
    else say('error', `That is another one. ${describeSet(found[0])}`);
  }
}

/** With `asChain`, an incremental set comes after those that it follows. */
export async function askSets({ asChain }: { asChain: boolean }): Promise<ChosenSets> {
  const usual = existsSync(USUAL_FOLDER) ? USUAL_FOLDER : undefined;
  const { path, found: seen } = await askFolder('Which folder holds the images?', usual);
  const chosen = seen.length === 1 ? seen[0] : await chooseSet('It holds several sets. Which one?', seen);
  say('info', describeSet(chosen));
  const images = [path];
  const sets = [chosen];
  for (let id = chosen.parentId; asChain && id !== null; id = sets[0].parentId) {
    if (!seen.some((set) => set.id === id)) {
      const parent = await askFolder(
        `It holds only changes. Where is the set before it, ${shortId(id)}?`,
        undefined,
        id,
      );
      images.unshift(parent.path);
      seen.push(...parent.found);
    }
    const parent = seen.find((set) => set.id === id)!;
    // Only forged sets can follow each other in a ring.
    if (sets.includes(parent)) break;
    sets.unshift(parent);
    say('info', describeSet(parent));
  }
  return { sets, images, set: seen.length > sets.length ? handleOf(chosen, seen) : undefined };
}

export const wordsOf = ({ images, set }: ChosenSets): string[] => [...images, ...flagWords({ set })];
