// What the page leads with, gathered into a few topics.
import { childOf, nameOf } from '../../common/paths.js';
import { count, someOf } from '../../common/words.js';
import type { Catalogue, Concern } from '../rows.js';
import { DISK_TONES, FILE_STATES, type Tone } from './states.js';

interface Item {
  subject: string;
  text?: string;
  command?: string;
}

interface Topic {
  title: string;
  tone: Tone;
  advice?: string;
  items: Item[];
}

const WORDS_THAT_TELL_A_KIND = 5;

/** The whole path stands beside the message already. */
function itemOf({ image, message }: Pick<Concern, 'image' | 'message'>): Item {
  return { subject: image, text: message.replaceAll(image, () => nameOf(image)) };
}

function groupsOf(concerns: Concern[], keyOf: (concern: Concern) => string): Map<string, Concern[]> {
  const groups = new Map<string, Concern[]>();
  for (const concern of concerns) {
    const key = keyOf(concern);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(concern);
  }
  return groups;
}

/** The most pressing first. */
export function topicsOf({ disks, files, concerns }: Catalogue): Topic[] {
  const problems = concerns.filter(({ severity }) => severity === 'problem');
  const problemsOn = groupsOf(problems, ({ image }) => image);
  const lost = files
    .filter(({ state }) => FILE_STATES[state].tone === 'bad')
    .map(({ folder, path, note }) => ({ subject: childOf(folder, path), text: note ?? '' }));
  const unread = disks
    .filter(({ state }) => DISK_TONES[state] === 'warn')
    .map(({ path, state, faults }) => {
      const reasons = problemsOn.get(path)?.map(({ message }) => message) ?? faults;
      return itemOf({ image: path, message: reasons.join(' ') || state.replaceAll('-', ' ') });
    });
  const unreadPaths = new Set(unread.map(({ subject }) => subject));
  const others = problems.filter(({ image }) => !unreadPaths.has(image)).map(itemOf);
  const retries = disks.flatMap(({ path, retry }) => (retry === null ? [] : [{ subject: path, command: retry }]));
  const alike = disks
    .filter((disk) => disk.alike.length > 0)
    .map((disk) => ({ subject: disk.path, text: `Looks like ${someOf(disk.alike)}.` }));

  const topics: Topic[] = [
    { title: count(lost.length, 'lost file'), tone: 'bad', items: lost },
    { title: count(others.length, 'problem'), tone: 'bad', items: others },
    {
      title: `${count(retries.length, 'disk')} to read again`,
      tone: 'warn',
      advice: 'Each command tries just the bad tracks. Then rescue again, with the new image beside the old one.',
      items: retries,
    },
    { title: `${count(unread.length, 'input')} with no files read`, tone: 'warn', items: unread },
    {
      title: count(alike.length, 'image that is like another', 'images that are like others'),
      tone: 'plain',
      advice: 'They differ, or cannot be shown to be one disk, so they are kept apart.',
      items: alike,
    },
  ];
  return topics.filter(({ items }) => items.length > 0);
}

/** A message's first plain words, without its names and numbers. It only sorts what is shown. */
function kindOf({ image, message }: Concern): string {
  const words = message.replaceAll(image, '').split(' ');
  return words
    .filter((word) => /^[A-Z]?[a-z]+[,.]?$/.test(word))
    .slice(0, WORDS_THAT_TELL_A_KIND)
    .map((word) => word.replace(/s?[,.]?$/, ''))
    .join(' ');
}

/** Warnings that read alike, the commonest first. */
export function warningsOf({ concerns }: Catalogue): Item[][] {
  const warnings = concerns.filter(({ severity }) => severity === 'warning');
  const kinds = [...groupsOf(warnings, kindOf).values()];
  return kinds.map((kind) => kind.map(itemOf)).sort((one, other) => other.length - one.length);
}
