// The names of a set's images. The number in the first name counts up, and keeps its width.
import { basename } from 'node:path';
import { invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { DiskNumber } from '../common/disk-number.js';
import { threeDigits } from '../common/words.js';
import type { FoundDisk, Input } from './input.js';

export const DEFAULT_IMAGE_NAME = 'disk001.img';
/** What comes before the last digits ahead of the extension, those digits, and the rest. */
const NUMBERED_NAME = /^([^.]*?|.*?(?=\d+\D*\.))(\d{1,9})([^\d.]*(?:\.[^.]*)?)$/;
/** A path, a template, a hidden file, or the name of a parity disk. */
const UNFIT_NAME = /[/\\%#]|^\.|^parity\d/i;
const PACKERS_ENDING = /\.(gz|xz|bz2|zst|zip|7z|rar)$/;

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

export function requireFirstImageName(name: string): void {
  if (isFirstImageName(name)) return;
  throw invalidOption(
    `${option('imageNames')} takes the name of the first image, with its number, such as DSKA0000.IMG; "${name}" is not one.`,
  );
}

export function imageName({ number, parity }: DiskNumber, first: string = DEFAULT_IMAGE_NAME): string {
  return parity ? `parity${threeDigits(number)}.img` : shiftName(first, number - 1)!;
}

export const fileName = ({ location }: Input): string => basename(location).toLowerCase();

/** The name that a disk has, or had, by the names of the others. Nothing if they do not tell. */
export function nameInRow(set: FoundDisk[], place: DiskNumber): string | undefined {
  const fellows = set.filter(({ identity }) => identity.parity === place.parity);
  const nearest = fellows.find(({ identity }) => identity.number === place.number) ?? fellows.at(0);
  return nearest && shiftName(basename(nearest.location), place.number - nearest.identity.number);
}

/** Whether only a number, or the ending of a packer, tells its name from those of a set's disks. */
export function isNamedLike(input: Input, set: FoundDisk[]): boolean {
  const pattern = (image: Input): string => fileName(image).replace(PACKERS_ENDING, '').replace(/\d+/g, '#');
  return set.some((disk) => pattern(disk) === pattern(input));
}
