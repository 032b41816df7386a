import type { DiskNumber } from './disk-number.js';

/** 1234567 as "1,234,567". Intl would add its start-up time to every command. */
export function grouped(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 disk", "2 disks". */
export function count(value: number, noun: string, plural: string = `${noun}s`): string {
  return `${grouped(value)} ${value === 1 ? noun : plural}`;
}

/** "A, B, C, D, E and 7 others". */
export function someOf(names: string[], most: number = 5): string {
  const unnamed = names.length - most;
  return names.slice(0, most).join(', ') + (unnamed > 0 ? ` and ${count(unnamed, 'other')}` : '');
}

/** "gzip, xz or none". */
export function alternatives(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
}

/** Consecutive numbers gathered into runs of at most `longest`. */
export function runsOf(numbers: number[], longest: number = Infinity): [first: number, count: number][] {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const run = runs.at(-1);
    if (run && run[0] + run[1] === number && run[1] < longest) run[1]++;
    else runs.push([number, 1]);
  }
  return runs;
}

/** Ascending numbers as "1, 3-5". */
export function ranges(numbers: number[]): string {
  return runsOf(numbers)
    .map(([first, length]) => (length === 1 ? `${first}` : `${first}-${first + length - 1}`))
    .join(', ');
}

/** "disk 2", "disks 1, 3-5". */
export function diskList(numbers: number[]): string {
  return `${numbers.length === 1 ? 'disk' : 'disks'} ${ranges(numbers)}`;
}

/** "disk 2", "parity disk 1". */
export function diskName(disk: DiskNumber): string {
  return `${disk.parity ? 'parity disk' : 'disk'} ${disk.number}`;
}

export function threeDigits(number: number): string {
  return String(number).padStart(3, '0');
}

/** The whole numbers from `first` to `last`, both included. */
export function span(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, at) => first + at);
}
