// The names of a set's images. The number in the first name counts up, and keeps its width.
import { basename, parse } from 'node:path';
import { invalidOption } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { DiskNumber } from '../common/disk-number.js';
import { threeDigits } from '../common/words.js';
import type { FoundDisk, Input } from './input.js';

export const DEFAULT_IMAGE_NAME = 'disk001.img';
/** What comes before the last digits ahead of the extension, those digits, and the rest. */
const NUMBERED_NAME = /^([^.]*?|.*?(?=\d+\D*\.))(\d{1,9})([^\d.]*(?:\.[^.]*)?)$/;
/** The same parts for a Gotek, which takes what follows the number for a title. */
const GOTEK_NAME = /^(dska)(\d{4})(.*)$/i;
/** As far as a Gotek's display counts. */
const LAST_GOTEK_SLOT = 999;
/** A path, a template, a hidden file, or the name of a parity disk. */
const UNFIT_NAME = /[/\\%#]|^\.|^parity\d/i;
const PACKERS_ENDING = /\.(gz|xz|bz2|zst|zip|7z|rar|arj|lzh|lha)$/;

const partsOf = (name: string): string[] | undefined => (GOTEK_NAME.exec(name) ?? NUMBERED_NAME.exec(name))?.slice(1);

export const isGotekName = (name: string): boolean => GOTEK_NAME.test(name) && !PACKERS_ENDING.test(name.toLowerCase());

export const isPastLastSlot = (name: string): boolean =>
  isGotekName(name) && Number(partsOf(name)![1]) > LAST_GOTEK_SLOT;

/** A Gotek takes DSKA0001.HFE, dska0001.img and DSKA0001_Keen.img for one slot. Its prefix can be set. */
export function slotOf(name: string): string {
  const stem = parse(name).name.toLowerCase();
  return /^dska\d{4}|^\D*\d{4}(?=\D*$)/.exec(stem)?.[0] ?? stem;
}

/** The name of a raw image in the lowest slot that is in use, spelt as the stick spells it. */
export function firstGotekName(names: string[]): string | undefined {
  const [lowest] = names.filter(isGotekName).sort((one, other) => slotOf(one).localeCompare(slotOf(other)));
  return lowest?.replace(GOTEK_NAME, /[a-z]$/.test(lowest) ? '$1$2.img' : '$1$2.IMG');
}

export const isFirstImageName = (name: string): boolean => NUMBERED_NAME.test(name) && !UNFIT_NAME.test(name);

/** The same for names that differ only in their number and case. */
export const patternOf = (name: string): string => (partsOf(name)?.with(1, '#').join('') ?? name).toLowerCase();

/** The name that is `steps` further on in the row. Nothing if the row has no such name. */
export function shiftName(name: string, steps: number): string | undefined {
  const parts = partsOf(name);
  if (!parts) return undefined;
  const [start, digits, end] = parts;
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
