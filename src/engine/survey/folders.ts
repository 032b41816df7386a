// Gives each set and ordinary disk a folder, placed and named as its first image is. No folder lies in another's.
import { dirname, relative, resolve, sep } from 'node:path';
import { ancestorsOf, childOf } from '../../common/paths.js';
import { fold } from '../../files/host.js';
import { portableName } from '../../files/unfit-names.js';
import type { Input } from '../../sets/input.js';

const ENDING = /(?<=.)(\.[^. ]{1,4})?\.(gz|z)$|(?<=.)\.[^. ]{1,4}$/i;

const withoutEnding = (name: string): string => name.replace(ENDING, '');

/** The deepest folder that holds all of them. */
export function commonFolder(folders: string[]): string {
  const isOutside = (top: string, folder: string): boolean => relative(top, folder).split(sep)[0] === '..';
  let top = resolve(folders[0] ?? '.');
  for (const folder of folders) while (isOutside(top, folder)) top = dirname(top);
  return top;
}

/** The folders above an image, then its own name. An archive of several images counts as a folder. */
function stepsTo({ location, file, folder, streams }: Input, top: string): string[] {
  const stepsOnHost = (path: string): string[] => relative(top, path).split(sep);
  if (file === undefined || !location.startsWith(`${file}/`)) return stepsOnHost(streams?.name ?? file ?? location);
  const steps = stepsOnHost(file);
  if (!folder?.startsWith(file)) return steps;
  return [
    ...steps.slice(0, -1),
    withoutEnding(steps.at(-1)!),
    ...(streams?.name ?? location).slice(file.length + 1).split(/[/\\]/),
  ];
}

export class Folders {
  /** All folded. */
  private readonly given = new Set<string>();
  private readonly above = new Set<string>();

  /** `earlier` are the folders that other runs have given. */
  constructor(
    private readonly top: string,
    firstImages: Input[],
    earlier: string[],
  ) {
    for (const folder of earlier) this.give(folder);
    // So that games.img leaves its name to the folder games.
    for (const image of firstImages) this.parentFor(this.stepsTo(image));
  }

  /** `remark` follows the name. */
  newFolderFor(image: Input, remark: string = ''): string {
    const steps = this.stepsTo(image);
    const parent = this.parentFor(steps);
    const name = steps.at(-1)!;
    const isFree = (folder: string): boolean => !this.given.has(fold(folder)) && !this.above.has(fold(folder));
    const short = childOf(parent, portableName(withoutEnding(name) + remark));
    return this.give(isFree(short) ? short : numbered(childOf(parent, portableName(name + remark)), isFree));
  }

  private stepsTo(image: Input): string[] {
    const steps = stepsTo(image, this.top).filter((step) => !/^\.{0,2}$/.test(step));
    return steps.length > 0 ? steps : [this.top.split(sep).at(-1) || 'disk'];
  }

  private parentFor(steps: string[]): string {
    let parent = '';
    for (const step of steps.slice(0, -1)) {
      parent = numbered(childOf(parent, portableName(step)), (folder) => !this.given.has(fold(folder)));
      this.above.add(fold(parent));
    }
    return parent;
  }

  private give(folder: string): string {
    this.given.add(fold(folder));
    for (const parent of ancestorsOf(folder)) this.above.add(fold(parent));
    return folder;
  }
}

function numbered(folder: string, isFree: (folder: string) => boolean): string {
  let name = folder;
  for (let number = 2; !isFree(name); number++) name = `${folder} (${number})`;
  return name;
}
