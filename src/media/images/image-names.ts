import { invalidOption } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import type { DiskNumber } from '../../common/disk-number.js';
import { span, threeDigits } from '../../common/words.js';

const DEFAULT_IMAGE_NAME = 'disk001.img';
/** What comes before the last digits ahead of the extension, those digits, and the rest. */
const NUMBERED_NAME = /^([^.]*?|.*?(?=\d+\D*\.))(\d{1,9})([^\d.]*(?:\.[^.]*)?)$/;
/** A path, a template, a hidden file, or the name of a parity disk. */
const UNFIT_NAME = /[/\\%#]|^\.|^parity\d/i;

export const isFirstImageName = (name: string): boolean => NUMBERED_NAME.test(name) && !UNFIT_NAME.test(name);

/** The same for names that differ only in their number and case. */
export const patternOf = (name: string): string => name.toLowerCase().replace(NUMBERED_NAME, '$1#$3');

/** The name that is `steps` further on in the row. Nothing if the row has no such name. */
export function shiftName(name: string, steps: number): string | undefined {
  const parts = NUMBERED_NAME.exec(name);
  if (!parts) return undefined;
  const [, start, digits, end] = parts;
  const number = Number(digits) + steps;
  return number < 0 ? undefined : start + String(number).padStart(digits.length, '0') + end;
}

/** The names of a set's images. The number in the first name counts up, and keeps its width. */
export class ImageNames {
  /** How many numbers are passed over at the start. */
  private readonly passed = { data: 0, parity: 0 };

  constructor(private readonly first: string = DEFAULT_IMAGE_NAME) {
    if (isFirstImageName(first)) return;
    throw invalidOption(
      `${option('imageNames')} takes the name of the first image, with its number, such as DSKA0000.IMG; "${first}" is not one.`,
    );
  }

  of({ number, parity }: DiskNumber): string {
    if (parity) return `parity${threeDigits(number + this.passed.parity)}.img`;
    return shiftName(this.first, this.passed.data + number - 1)!;
  }

  /** Moves the numbers up until this disk and those before it have free names in a row. */
  makeRoomFor(place: DiskNumber, isTaken: (name: string) => boolean): void {
    const { parity } = place;
    let inTheWay = isTaken(this.of(place)) ? place.number : undefined;
    while (inTheWay !== undefined) {
      this.passed[parity ? 'parity' : 'data'] += inTheWay;
      inTheWay = span(1, place.number).findLast((number) => isTaken(this.of({ number, parity })));
    }
  }
}
