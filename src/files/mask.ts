// One mask: a DOS mask for names at any depth, or a glob for paths from the top.
//
// A mask becomes steps, one for each name of a path. A walk carries along the steps that are still open in a folder, so
// a file is tested by its name alone, and only against the masks that got as far as its folder.
import { braceExpand, Minimatch } from 'minimatch';
import { invalidOption } from '../common/errors.js';
import { childOf, nameOf, parentOf } from '../common/paths.js';
import { fold } from './host.js';
import { dosNameTest, globNameTest, hasWildcard, type NameTest, withShortcut } from './name-mask.js';

const GLOB_OPTIONS = { nocase: true, dot: true, nonegate: true, nocomment: true };
const ANY_FOLDERS = '**';

/** `tree`: it is meant for folders too. `wild`: an include takes only files. `bare`: only files without an extension. */
type Kind = 'tree' | 'wild' | 'bare';

export interface Step {
  mask: Mask;
  kind: Kind;
  /** It belongs to a reading that holds only while nothing matches the mask as it is written. */
  isFallback: boolean;
  /** Takes a folded name. */
  matches: NameTest;
  /** The steps for the names inside a folder that matches. None after the last step. */
  next: Step[];
}

/** With `/` for `\`, and without a drive or anything else that only says "from the top". */
export function cleanPath(text: string): string {
  return text
    .replaceAll('\\', '/')
    .replace(/^[a-z]:\//i, '')
    .replace(/\/(\.?\/)+/g, '/')
    .replace(/^(\.?\/)+|\/$/g, '');
}

export const isPathMask = (text: string): boolean => /[/\\]|\*\*/.test(text);

const hasBraces = (text: string): boolean => text.includes('{') && braceExpand(text).length > 1;

/** Whether a name could stand for more than itself. */
export const hasMagic = (name: string): boolean => /[*?[{(]/.test(name);

export const isAnyFolders = (step: Step): boolean => step.next[0] === step;

const anyName: NameTest = () => true;

/** The steps that are open inside a folder, given those that were open for its name. */
export function stepsInside(name: string, steps: Step[]): Step[] {
  const inside = new Set<Step>();
  for (const step of steps) {
    if (step.next.length > 0 && step.matches(name)) for (const next of step.next) inside.add(next);
  }
  const list = [...inside];
  // Masks for names stay open everywhere, so most folders can share one array.
  return list.length === steps.length && list.every((step, at) => step === steps[at]) ? steps : list;
}

export const lastStepsOf = (steps: Step[]): Step[] => steps.filter((step) => step.next.length === 0);

function kindOfName(mask: string): Kind {
  if (!hasWildcard(mask) || /^\*(\.\*)?$/.test(mask)) return 'tree';
  return mask.endsWith('.') ? 'bare' : 'wild';
}

function kindOfGlob(text: string, glob: string): Kind {
  if (/[/\\]$/.test(text) || !hasWildcard(glob) || glob.endsWith(ANY_FOLDERS)) return 'tree';
  return glob.endsWith('.') ? 'bare' : 'wild';
}

/** minimatch fails on a few globs, such as one with both `[[:alpha:]]` and a space. */
function parseGlob(glob: string, options?: { nobrace: boolean }): Minimatch {
  try {
    return new Minimatch(glob, { ...GLOB_OPTIONS, ...options });
  } catch {
    throw invalidOption(`The mask ${glob} cannot be understood. Write it with *, ? and ranges such as [a-z].`);
  }
}

/** What the braces of a glob stand for. They may also be part of a name. */
function variantsOf(glob: string): Set<string> {
  const expand = (text: string): string[] => parseGlob(text).globParts.map((names) => names.join('/'));
  const withNameAsItIs = expand(parentOf(glob)).map((folder) => childOf(folder, nameOf(glob)));
  // A choice may bring slashes of its own, as in `{./docs,src/}`.
  return new Set([glob, ...expand(glob), ...withNameAsItIs].map(cleanPath));
}

/** The folders at the start of a glob that stand only for themselves. */
function rootOf(glob: string): string {
  const names = glob.split('/');
  if (names.includes('..')) return '';
  // As in DOS, "readme." stands for "readme" too.
  const firstMagic = names.findIndex((name) => hasMagic(name) || name.endsWith('.'));
  return firstMagic < 0 ? glob : names.slice(0, firstMagic).join('/');
}

/** A path's last name is matched both ways, since only in a glob can `?` stand for a dot. */
function lastNameTest(mask: string): NameTest {
  const asInDos = dosNameTest(mask);
  if (!mask.includes('?')) return asInDos;
  const asGlob = globNameTest(mask);
  return (name) => asInDos(name) || asGlob(name);
}

type Reading = Pick<Step, 'mask' | 'kind' | 'isFallback'>;

function link({ mask, kind, isFallback }: Reading, tests: (NameTest | typeof ANY_FOLDERS)[]): Step[] {
  let steps: Step[] = [];
  for (const test of tests.toReversed()) {
    const step: Step = { mask, kind, isFallback, matches: test === ANY_FOLDERS ? anyName : test, next: steps };
    // `**` may stand for no folder, and stays open after each one.
    if (test === ANY_FOLDERS) step.next = [step, ...steps];
    steps = test === ANY_FOLDERS ? step.next : [step];
  }
  return steps;
}

export class Mask {
  /** The folded path above all its matches; empty if they can be anywhere. */
  readonly root: string;
  /** It has met a name that shows what it means, so what it matched before may not be meant. */
  hasChangedMeaning = false;
  private readonly asWritten: Step[];
  private fallbacks: Step[];
  /** Its names with brackets that something really has, such as `[id]`. */
  private readonly realNames = new Set<string>();

  /** `otherwise`: what it stands for if nothing matches it as it is written. */
  constructor(text: string, otherwise: string[] = []) {
    const mask = fold(cleanPath(text));
    const isPath = isPathMask(text);
    const expanded = !isPath && hasBraces(mask) ? braceExpand(mask) : [];
    this.root = isPath ? rootOf(mask) : '';
    this.asWritten = isPath ? this.pathSteps(text, false) : this.nameSteps(mask, false);
    this.fallbacks = [
      ...expanded.flatMap((name) => this.nameSteps(name, true)),
      ...otherwise.flatMap((path) => this.pathSteps(path, true)),
    ];
  }

  /** The steps for the names at the top. */
  get firstSteps(): Step[] {
    return [...this.asWritten, ...this.fallbacks];
  }

  /** To be called when a path has matched a last step. */
  matchedAt(step: Step): void {
    if (step.isFallback || this.fallbacks.length === 0) return;
    this.fallbacks = [];
    this.hasChangedMeaning = true;
  }

  private nameSteps(name: string, isFallback: boolean): Step[] {
    return link({ mask: this, kind: kindOfName(name), isFallback }, [ANY_FOLDERS, dosNameTest(name)]);
  }

  private pathSteps(text: string, isFallback: boolean): Step[] {
    const glob = fold(cleanPath(text));
    const reading = { mask: this, kind: kindOfGlob(text, glob), isFallback };
    return [...variantsOf(glob)].flatMap((variant) => {
      const names = variant.split('/');
      if (names.at(-1) === ANY_FOLDERS) names.push('*');
      const tests = names.map((name, at) => {
        if (name === ANY_FOLDERS) return ANY_FOLDERS;
        const isDosMask = at === names.length - 1 && name === nameOf(glob);
        return this.withBrackets(name, isDosMask ? lastNameTest(name) : globNameTest(name));
      });
      return link(reading, tests);
    });
  }

  /** Adds `[a-z]` and `@(a|b)` to a test that takes those characters as they are. */
  private withBrackets(mask: string, asItIs: NameTest): NameTest {
    if (!/[[(]/.test(mask)) return asItIs;
    const [[glob]] = parseGlob(mask, { nobrace: true }).set;
    const asGlob: NameTest = (name) => (glob instanceof RegExp ? glob.test(name) : name === glob);
    const outsideBrackets = mask.replace(/([!+@]?\(|\[).*[\])]/s, '*');
    return withShortcut(outsideBrackets, (name) => {
      if (!asItIs(name)) return asGlob(name) && !this.realNames.has(mask);
      if (mask.includes('[') && !this.realNames.has(mask)) {
        this.realNames.add(mask);
        this.hasChangedMeaning = true;
      }
      return true;
    });
  }
}
