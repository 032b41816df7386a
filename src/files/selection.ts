// Which entries a job is about: masks to include, masks to exclude, and a list file.
import type { Entry } from '../common/entry.js';
import type { Notes } from '../common/findings/notes.js';
import { option } from '../common/option-names.js';
import { ancestorsOf, childOf, escapedByte, nameOf, parentOf, pathToBytes } from '../common/paths.js';
import { decodeOem } from '../fat/codepage.js';
import { fold } from './host.js';
import { cleanPath, isPathMask, lastStepsOf, Mask, type Step, stepsInside } from './mask.js';
import { hasWildcard } from './name-mask.js';
import type { Sources } from './sources.js';

type Named = Pick<Entry, 'path' | 'type'>;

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
  firstMatch?: string;
  hasSeveralMatches?: boolean;
}

/** What the rules make of one folder. */
interface FolderState {
  foldedPath: string;
  /** It, or a folder above it, is excluded. */
  isExcluded: boolean;
  /** It, or a folder above it, is chosen with all its contents. */
  isChosen: boolean;
  /** Open for the names in it, and those of them that end a mask. */
  steps: Step[];
  lastSteps: Step[];
}

type Verdict = Pick<FolderState, 'isExcluded' | 'isChosen'>;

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

  has({ path, type }: Named): boolean {
    if (this.isEverything) return true;
    if (type !== 'folder') this.samplePath ??= path;
    const { isExcluded, isChosen } =
      type === 'folder' ? this.stateOf(path) : this.judge(this.stateOf(parentOf(path)), fold(nameOf(path)), false);
    return !isExcluded && (isChosen || this.takesAll);
  }

  /** After a pass over all entries: true if it must be made again, because a mask turned out to name something. */
  startOverIfNeeded(): boolean {
    const changed = [...this.masks.keys()].filter((mask) => mask.hasChangedMeaning);
    if (changed.length === 0) return false;
    for (const mask of changed) mask.hasChangedMeaning = false;
    for (const rule of this.rules) {
      rule.firstMatch = undefined;
      rule.hasSeveralMatches = false;
    }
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
    const isNeeded = this.rules.some((rule) => rule.firstMatch === undefined && isPathMask(rule.text));
    return isNeeded ? this.howPathsCount() : undefined;
  }

  /** A listed file that is not there is a file missed; a mask that matches nothing is only worth a word. */
  reportUnmet(notes: Notes): void {
    const excludedStates = [...this.folders.values()].filter((state) => state.isExcluded);
    const excluded = new Set(excludedStates.map((state) => state.foldedPath));
    for (const { text, role, root, firstMatch } of this.rules) {
      // A backup does not look into an excluded folder.
      if (firstMatch !== undefined || [root, ...ancestorsOf(root)].some((folder) => excluded.has(folder))) continue;
      if (role === 'exclude') {
        notes.warnText(
          `Nothing matches ${text}, so that ${option('exclude')} leaves nothing out. ${this.howPathsCount()}`,
        );
      } else if (role === 'listed' && !hasWildcard(text)) {
        notes.problem({ path: text, kind: 'skipped', reason: whyNotFound(text) });
      } else notes.warnText(`Nothing matches ${text}.${isPathMask(text) ? ` ${this.howPathsCount()}` : ''}`);
    }
  }

  /** After `choose`: whether an unseen stretch of a path-ordered listing could hold more of what is wanted. */
  mayLieBetween(after: string | undefined, before: string | undefined, isLeftOut: boolean): boolean {
    if (this.takesAll) return true;
    if (this.rules.some((rule) => rule.role !== 'exclude' && rule.firstMatch === undefined)) return true;
    const roots = new Set<string>();
    for (const [mask, rule] of this.masks) {
      // Who names one file, and gives only the disks that hold it, has got what they came for.
      const isSettled = isLeftOut && mask.isOneName && !rule.hasSeveralMatches;
      if (rule.role !== 'exclude' && !isSettled) roots.add(mask.root);
    }
    if (roots.has('')) return true;
    return [after, before].some((side = '') => {
      const isInChosenFolder = [side, parentOf(side)].some((path) => this.folders.get(path)?.isChosen);
      return isInChosenFolder || [...ancestorsOf(fold(side))].some((folder) => roots.has(folder));
    });
  }

  private howPathsCount(): string {
    const topFolder = [...this.folders.keys()].find((path) => path !== '');
    const sample = this.samplePath ?? (topFolder && `${topFolder}/*`);
    const example = sample === undefined ? '' : `, as in ${sample}`;
    return `A mask with a / counts from the top of the set${example}; one without is a name at any depth.`;
  }

  private newRule(text: string, role: Rule['role']): Rule {
    const rule = { text, role, root: '' };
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
    return { foldedPath: '', isExcluded: false, isChosen: false, steps, lastSteps: lastStepsOf(steps) };
  }

  private stateInside(parent: FolderState, name: string): FolderState {
    const { isExcluded, isChosen } = this.judge(parent, name, true);
    const steps = stepsInside(name, parent.steps);
    const lastSteps = steps === parent.steps ? parent.lastSteps : lastStepsOf(steps);
    return { foldedPath: childOf(parent.foldedPath, name), isExcluded, isChosen, steps, lastSteps };
  }

  /** Every mask is tried, so that each one learns whether it matches anything. */
  private judge(folder: FolderState, name: string, isFolder: boolean): Verdict {
    let { isExcluded, isChosen } = folder;
    const path = childOf(folder.foldedPath, name);
    for (const step of folder.lastSteps) {
      if (!step.matches(name)) continue;
      const rule = this.masks.get(step.mask)!;
      const takesFolders = rule.role === 'exclude' ? step.kind !== 'bare' : step.kind === 'tree';
      if (isFolder && !takesFolders) continue;
      step.mask.matchedAt(step);
      noteMatch(rule, path);
      if (rule.role === 'exclude') isExcluded = true;
      else isChosen = true;
    }
    const listed = this.listedPaths.size > 0 ? this.listedPaths.get(path) : undefined;
    if (listed) noteMatch(listed, path);
    return { isExcluded, isChosen: isChosen || listed !== undefined };
  }
}

function noteMatch(rule: Rule, path: string): void {
  if (rule.firstMatch === undefined) rule.firstMatch = path;
  else if (!rule.hasSeveralMatches) rule.hasSeveralMatches = rule.firstMatch !== path;
}

const isUtf8 = (text: string): boolean => escapedByte(text) === undefined;

function whyNotFound(text: string): string {
  const advice = isUtf8(text) ? '' : `. The list is not UTF-8: save it so, or give its ${option('codepage')}`;
  return `it is in the list, but was not found${advice}`;
}
