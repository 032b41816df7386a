// How values look on a terminal.
import { byteSize, printable } from '../common/display.js';
import { count } from '../common/words.js';
import { layoutNamed } from '../layouts/registry.js';
import { shortId } from '../sets/identity.js';
import type { SetSummary } from '../sets/summary.js';

export { byteSize, localTime, printable } from '../common/display.js';

const USUAL_COLUMNS = 80;
const USUAL_ROWS = 24;
const BATCH_LENGTH = 32 * 1024;

/** In batches, since a long listing as one string would take more memory than all else. */
export function print(stream: NodeJS.WriteStream, lines: Iterable<string>, escape = printable): void {
  let batch = '';
  for (const line of lines) {
    batch += `${escape(line)}\n`;
    if (batch.length < BATCH_LENGTH) continue;
    stream.write(batch);
    batch = '';
  }
  if (batch !== '') stream.write(batch);
}

/** A terminal may say that it has no size, as under `docker -t`. The spinner would then clear lines for ever. */
export function assumeUsualSize(): void {
  for (const stream of [process.stdout, process.stderr]) {
    if (!stream.isTTY) continue;
    stream.columns ||= USUAL_COLUMNS;
    stream.rows ||= USUAL_ROWS;
  }
}

export const widthOf = (stream: NodeJS.WriteStream): number => stream.columns || USUAL_COLUMNS;

/** Breaks between words, so that a long path does not cut the rest of a message apart. */
export function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const fitsOnLastLine = lines.length > 0 && lines.at(-1)!.length + word.length < width;
    if (fitsOnLastLine) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** The end of a path says most. */
export const endOf = (path: string, room: number): string => (path.length > room ? `…${path.slice(1 - room)}` : path);

/** "3 files (1.2 KB)". Symlinks count as files. */
export function describeFiles(counts: { files: number; symlinks?: number; bytes: number }): string {
  return `${count(counts.files + (counts.symlinks ?? 0), 'file')} (${byteSize(counts.bytes)})`;
}

/** "3 disks and 1 parity disk". */
export function describeDisks(disks: { parity: boolean }[]): string {
  const parity = disks.filter((disk) => disk.parity).length;
  return count(disks.length - parity, 'disk') + (parity > 0 ? ` and ${count(parity, 'parity disk')}` : '');
}

/** "disk001.img … disk003.img". */
export function pathRange(disks: { path: string | null }[]): string {
  return [...new Set([disks.at(0)?.path, disks.at(-1)?.path])].join(' … ');
}

/** Lines of aligned columns. Those whose index is in `right` are aligned to the right. It asks for the rows twice. */
export function* longTable(rows: () => Iterable<string[]>, right: number[] = []): Generator<string> {
  const widths: number[] = [];
  for (const row of rows()) {
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  }
  const align = (cell: string, at: number, row: string[]): string => {
    if (right.includes(at)) return cell.padStart(widths[at]);
    return at === row.length - 1 ? cell : cell.padEnd(widths[at]);
  };
  for (const row of rows()) yield row.map(align).join('  ');
}

export const table = (rows: string[][], right?: number[]): string[] => [...longTable(() => rows, right)];

/** As against ordinary disks. */
export const isSet = ({ layout }: Pick<SetSummary, 'layout'>): boolean => !layoutNamed(layout).isOrdinary;

export function setTitle({ layout, name, id }: Pick<SetSummary, 'layout' | 'name' | 'id'>): string {
  const { title } = layoutNamed(layout);
  if (name === null) return title;
  return id === null ? `${title} "${name}"` : `${title} "${name}" (${shortId(id)})`;
}
