// Which entries a job is about: masks to include, masks to exclude, and a list file.
import type { Entry } from '../common/entry.js';
import { howPathsCount } from '../common/findings/files.js';
import type { Notes } from '../common/findings/notes.js';
import { option } from '../common/option-names.js';
import { ancestorsOf, childOf, escapedByte, nameOf, parentOf, pathToBytes } from '../common/paths.js';
import { decodeOem } from '../fat/codepage.js';
import { fold } from './host.js';
import { cleanPath, isPathMask, lastStepsOf, Mask, type Step, stepsInside } from './mask.js';
import { hasWildcard } from './name-mask.js';
import type { Sources } from './sources.js';

type Named = Pick<Entry, 'path' | 'type'> & { pathOnDisk?: string };

interface Choice {
  include?: string[];
  exclude?: string[];
  /** The lines of a list file. */
  listed?: string[];
  /** In a backup: what absolute paths may lie in. */
  sources?: Sources;
  /** For listed names that are not UTF-8. */
  codepage: number;
}

/** A mask or a line of the list, as it was given. */
interface Rule {
  text: string;
  role: 'include' | 'exclude' | 'listed';
  /** The folded path above all its matches, in the backup. */
  root: string;
  /** Its place among the rules. */
  at: number;
  isMet?: boolean;
}

/** What the rules make of a path, or of a folder above it. */
interface Verdict {
  isExcluded: boolean;
  /** By a mask without wildcards. */
  isExcludedByName: boolean;
  isChosen: boolean;
  /** The place of the first line of the list that chooses it. */
  line: number;
}

interface FolderState extends Verdict {
  foldedPath: string;
  /** Open for the names in it, and those of them that end a mask. */
  steps: Step[];
  lastSteps: Step[];
}

const NO_VERDICT: Verdict = {
  isExcluded: false,
  isExcludedByName: false,
  isChosen: false,
  line: Number.MAX_SAFE_INTEGER,
};

export class Selection {
  readonly isEverything: boolean;
  private readonly takesAll: boolean;
  private readonly rules: Rule[] = [];
  private readonly masks = new Map<Mask, Rule>();
  /** A list may have a line for every file, so its plain paths are looked up, not matched. */
  private readonly listedPaths = new Map<string, Rule>();
  private readonly listedFolders = new Set<string>();
  private readonly folders = new Map<string, FolderState>();
  /** For advice. */
  private samplePath?: string;

  constructor({ include = [], exclude = [], listed, sources, codepage }: Choice) {
    this.takesAll = include.length === 0 && listed === undefined;
    this.isEverything = this.takesAll && exclude.length === 0;
    for (const text of exclude) this.addMask(text, this.newRule(text, 'exclude'), sources);
    for (const text of include) this.addMask(text, this.newRule(text, 'include'), sources);
    for (const text of new Set(listed)) this.addLine(text, codepage, sources);
  }

  /** Whether a folder is worth looking into. */
  mayHold(folder: string): boolean {
    if (this.isEverything) return true;
    const { isExcluded, isChosen, foldedPath, steps } = this.stateOf(folder);
    if (isExcluded) return false;
    if (this.takesAll || isChosen || this.listedFolders.has(foldedPath)) return true;
    return steps.some(({ mask }) => this.masks.get(mask)!.role !== 'exclude');
  }

  has({ path, type, pathOnDisk }: Named): boolean {
    if (this.isEverything) return true;
    if (type !== 'folder') this.samplePath ??= path;
    const own = this.verdictOn(pathOnDisk ?? path, type);
    // A listing shows the name that a namesake was given, so that works too. But no wildcard loses a file through it.
    const given = pathOnDisk === undefined ? own : this.verdictOn(path, type);
    return !own.isExcluded && !given.isExcludedByName && (own.isChosen || given.isChosen || this.takesAll);
  }

  excludes({ path, type }: Named): boolean {
    return !this.isEverything && this.verdictOn(path, type).isExcluded;
  }

  /** Lower for what the list file names earlier, and highest for what it does not name. */
  placeInList({ path, type }: Named): number {
    return this.verdictOn(path, type).line;
  }

  /** After a pass over all entries: true if it must be made again, because a mask turned out to name something. */
  startOverIfNeeded(): boolean {
    const changed = [...this.masks.keys()].filter((mask) => mask.hasChangedMeaning);
    if (changed.length === 0) return false;
    for (const mask of changed) mask.hasChangedMeaning = false;
    for (const rule of this.rules) rule.isMet = false;
    this.folders.clear();
    return true;
  }

  /** The chosen entries, and the folders above them. */
  choose<T extends Named>(entries: T[]): T[] {
    if (this.isEverything) return entries;
    let chosen: Set<T>;
    do chosen = new Set(entries.filter((entry) => this.has(entry)));
    while (this.startOverIfNeeded());
    const above = new Set<string>();
    for (const { path } of chosen) above.add(parentOf(path));
    for (const folder of above) above.add(parentOf(folder));
    return entries.filter((entry) => chosen.has(entry) || above.has(entry.path));
  }

  /** Nothing unless a mask with a separator has matched nothing. */
  get adviceOnPaths(): string | undefined {
    const isNeeded = this.rules.some((rule) => !rule.isMet && isPathMask(rule.text));
    return isNeeded ? howPathsCount(this.example) : undefined;
  }

  /** A listed file that is not there is a file missed; a mask that matches nothing is only worth a word. */
  reportUnmet(notes: Notes): void {
    const { example } = this;
    const excludedStates = [...this.folders.values()].filter((state) => state.isExcluded);
    const excluded = new Set(excludedStates.map((state) => state.foldedPath));
    for (const { text, role, root, isMet } of this.rules) {
      // A backup does not look into an excluded folder.
      if (isMet || [root, ...ancestorsOf(root)].some((folder) => excluded.has(folder))) continue;
      if (role === 'exclude') notes.warn('exclude-unmatched', text, { example });
      else if (role === 'include' || hasWildcard(text))
        notes.warn('mask-unmatched', text, { isPath: isPathMask(text), example });
      else notes.problem({ path: text, kind: 'skipped', reason: whyNotFound(text) });
    }
  }

  /**
   * After `choose`: true unless path order proves that nothing wanted lies between two paths. Without them it proves
   * nothing. `settled` has the paths of files that cannot lie there again.
   */
  mayLieBetween(after: string | undefined, before: string | undefined, settled?: ReadonlySet<string>): boolean {
    const around = [...ancestorsOf(before ?? '')].find((folder) => `${after ?? ''}/`.startsWith(`${folder}/`));
    if (!this.mayHold(around ?? '')) return false;
    if (this.takesAll) return true;
    const roots = [...[...this.masks].map(([mask, rule]) => [mask.root, rule] as const), ...this.listedPaths];
    return roots.some(([root, { role, text }]) => {
      const isSettled = root === fold(cleanPath(text)) && settled?.has(cleanPath(text));
      return role !== 'exclude' && !isSettled && mayReachBetween(root, after, before);
    });
  }

  private get example(): string | null {
    const topFolder = [...this.folders.keys()].find((path) => path !== '');
    return this.samplePath ?? (topFolder ? `${topFolder}/*` : null);
  }

  private newRule(text: string, role: Rule['role']): Rule {
    const rule = { text, role, root: '', at: this.rules.length };
    this.rules.push(rule);
    return rule;
  }

  private addMask(text: string, rule: Rule, sources?: Sources): void {
    const inBackup = sources?.pathsInBackup(text) ?? [];
    const mask = new Mask(text, inBackup);
    rule.root = inBackup.length > 0 ? new Mask(inBackup[0]).root : mask.root;
    this.masks.set(mask, rule);
  }

  private addLine(text: string, codepage: number, sources?: Sources): void {
    // A line that is not UTF-8 may be a name in the same bytes, or one typed under DOS.
    const spellings = isUtf8(text) ? [text] : [text, decodeOem(pathToBytes(text).toString('latin1'), codepage)];
    const lines = spellings.flatMap((line) => {
      const inBackup = sources?.pathsInBackup(line) ?? [];
      return inBackup.length > 0 ? inBackup : [line];
    });
    if (this.listedPaths.has(fold(cleanPath(lines[0])))) return;
    const rule = this.newRule(text, 'listed');
    for (const line of lines) {
      const path = fold(cleanPath(line));
      if (path === '' || path === '.') this.addMask('*', rule);
      else if (hasWildcard(line)) this.addMask(line, rule);
      else this.addListedPath(path, rule);
    }
  }

  private addListedPath(path: string, rule: Rule): void {
    rule.root = path;
    this.listedPaths.set(path, rule);
    for (const folder of ancestorsOf(path)) this.listedFolders.add(folder);
  }

  private verdictOn(path: string, type: Named['type']): Verdict {
    return type === 'folder' ? this.stateOf(path) : this.judge(this.stateOf(parentOf(path)), fold(nameOf(path)), false);
  }

  private stateOf(folder: string): FolderState {
    let state = this.folders.get(folder);
    if (!state) {
      state = folder === '' ? this.topState() : this.stateInside(this.stateOf(parentOf(folder)), fold(nameOf(folder)));
      this.folders.set(folder, state);
    }
    return state;
  }

  private topState(): FolderState {
    const steps = [...this.masks.keys()].flatMap((mask) => mask.firstSteps);
    return { foldedPath: '', ...NO_VERDICT, steps, lastSteps: lastStepsOf(steps) };
  }

  private stateInside(parent: FolderState, name: string): FolderState {
    const steps = stepsInside(name, parent.steps);
    const lastSteps = steps === parent.steps ? parent.lastSteps : lastStepsOf(steps);
    return { foldedPath: childOf(parent.foldedPath, name), steps, lastSteps, ...this.judge(parent, name, true) };
  }

  /** Every mask is tried, so that each one learns whether it matches anything. */
  private judge(folder: FolderState, name: string, isFolder: boolean): Verdict {
    let { isExcluded, isExcludedByName, isChosen, line } = folder;
    for (const step of folder.lastSteps) {
      if (!step.matches(name)) continue;
      const rule = this.masks.get(step.mask)!;
      const takesFolders = rule.role === 'exclude' ? step.kind !== 'bare' : step.kind === 'tree';
      if (isFolder && !takesFolders) continue;
      step.mask.matchedAt(step);
      rule.isMet = true;
      isExcluded ||= rule.role === 'exclude';
      isExcludedByName ||= rule.role === 'exclude' && !hasWildcard(rule.text);
      isChosen ||= rule.role !== 'exclude';
      if (rule.role === 'listed') line = Math.min(line, rule.at);
    }
    const listed = this.listedPaths.size > 0 ? this.listedPaths.get(childOf(folder.foldedPath, name)) : undefined;
    if (listed) listed.isMet = true;
    line = Math.min(line, listed?.at ?? line);
    return { isExcluded, isExcludedByName, isChosen: isChosen || listed !== undefined, line };
  }
}

/** Whether a folded path, in any letter case, or something below it can sort between two others. */
function mayReachBetween(root: string, after?: string, before?: string): boolean {
  const keyOf = (path: string): string => path && `${path}/`.replaceAll('/', '\0');
  // From its first accent on, a name has too many spellings to try.
  const start = keyOf(root).replace(/.?\P{ASCII}.*/su, '');
  // A bound counts only while the spelling so far is the same as its start.
  const fitsFrom = (at: number, low?: string, high?: string): boolean =>
    at === start.length ||
    (!low && !high) ||
    [...new Set([start[at], start[at].toUpperCase()])].some((letter) => {
      if ((low && letter < low.charAt(at)) || (high && letter > high.charAt(at))) return false;
      return fitsFrom(at + 1, letter === low?.[at] ? low : undefined, letter === high?.[at] ? high : undefined);
    });
  return fitsFrom(0, keyOf(after ?? ''), keyOf(before ?? ''));
}

const isUtf8 = (text: string): boolean => escapedByte(text) === undefined;

function whyNotFound(text: string): string {
  const advice = isUtf8(text) ? '' : `. The list is not UTF-8: save it so, or give its ${option('codepage')}`;
  return `it is in the list, but was not found${advice}`;
}
