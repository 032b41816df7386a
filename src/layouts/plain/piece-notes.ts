// Tells a person under DOS where the other pieces of a file are, and how to join them.
import { span, threeDigits } from '../../common/words.js';
import { escapeDosName } from './list-fields.js';
import { LONGEST_NOTE } from './list.js';

const MOST_PIECES_NAMED = 7;
export const MOST_NOTES = MOST_PIECES_NAMED + 2;

export interface Whereabouts {
  dosName: string;
  disk: number;
  /** Not known of a disk that has yet to be inserted. */
  label?: string;
}

export const pieceName = (stem: string, number: number): string => `${stem}.${threeDigits(number)}`;

/** `pieces` are all that are known, and `own` is the index of the one that the notes go with. */
export function pieceNotes(pieces: Whereabouts[], own: number, areAllKnown: boolean, wholeName: string): string[] {
  const last = pieces.length - 1;
  const named = last <= MOST_PIECES_NAMED ? span(0, last) : [...new Set([0, own - 1, own + 1, last])];
  const notes = named
    .filter((at) => at !== own && at >= 0 && at <= last)
    .map((at) => pieces[at])
    .map(
      ({ dosName, disk, label }) => `${escapeDosName(dosName)} is on disk ${disk}${label ? `, label ${label}` : ''}`,
    );
  if (!areAllKnown || last > MOST_PIECES_NAMED) notes.push('The pieces lie on consecutive disks, one on each.');

  const names = pieces.map((piece) => escapeDosName(piece.dosName));
  const command = (sources: string[]): string => `COPY /B ${sources.join('+')} ${escapeDosName(wholeName)}`;
  const fits = areAllKnown && command(names).length <= LONGEST_NOTE;
  notes.push('Copy all pieces into one folder, then join them:', command(fits ? names : [...names.slice(0, 2), '...']));
  return notes.map((note) => note.replace(/[^ -~]/g, '?').slice(0, LONGEST_NOTE));
}
