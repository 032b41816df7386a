// Reads what 7-Zip prints. Text is kept as latin1, because a name comes out as the bytes that the archive has.
import type { Outcome } from './seven-zip.js';

export type Fields = Partial<Record<string, string>>;

/** What came out for one member. */
export interface Extracted {
  pieces: Uint8Array[];
  /** 7-Zip's words, if it found fault with it. */
  complaint?: string;
  /** False if 7-Zip was stopped before it could judge it. */
  isFinished: boolean;
}

const ITEMS_FOLLOW = '\n----------\n';

const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');

function fieldsOf(block: string): Fields {
  const pairs = block.split('\n').map((line) => /^([\w ]+?) = (.*)$/s.exec(line));
  return Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1], pair[2]]] : [])));
}

/** From `l -slt`. No name or comment of a member is printed with a line break; the archive's comment comes before. */
export function listingOf({ printed }: Outcome): { length: number; items: Fields[] } | undefined {
  const text = textOf(Buffer.concat(printed.filter(({ stream }) => stream === 1).map(({ bytes }) => bytes)));
  const at = text.lastIndexOf(ITEMS_FOLLOW);
  if (at < 0) return undefined;
  const blocks = text.slice(at + ITEMS_FOLLOW.length).split('\n\n');
  const length = Number(/^Physical Size = (\d+)$/m.exec(text)?.[1] ?? Infinity);
  return { length, items: blocks.map(fieldsOf).filter(({ Path }) => Path !== undefined) };
}

/** The name by which `x` announces a member. */
export const labelOf = ({ Path, Position }: Fields): string => (Position ? `${Path} <${Position}>` : Path!);

/** From `x -so -bb1 -bso2`, which prints a member's label, then its data, then any complaint. */
export function extractedOf({ printed, stoppedBy }: Outcome): Map<string, Extracted[]> {
  const byLabel = new Map<string, Extracted[]>();
  let current: Extracted | undefined;
  let unread = '';
  for (const { stream, bytes } of printed) {
    if (stream === 1) {
      current?.pieces.push(bytes);
      continue;
    }
    const lines = (unread + textOf(bytes)).split('\n');
    unread = lines.pop()!;
    for (const line of lines) {
      if (current && line.startsWith('ERROR: ')) current.complaint ??= line.split(/ ?: /)[1];
      if (!line.startsWith('- ')) continue;
      const label = line.slice(2);
      current = { pieces: [], isFinished: true };
      if (!byLabel.has(label)) byLabel.set(label, []);
      byLabel.get(label)!.push(current);
    }
  }
  if (current && stoppedBy) current.isFinished = false;
  return byLabel;
}
