// One folder of a restore's destination.
import { chmodSync, type Stats, utimesSync } from 'node:fs';
import type { Entry } from '../common/entry.js';
import { hostPath } from '../common/paths.js';
import { type FolderNote, isJournal, isLeftOver, type Journal, removeLeftOver } from './drafts.js';
import { hostTime, namesOrNone, PERMISSION_BITS, secondsOf } from './host.js';
import { NameRules } from './unfit-names.js';

export const OWNER_MAY_ALL = 0o700;
const OWNER_MAY_LOOK = 0o500;
/** What earlier releases stored for a folder on Windows. Nobody could enter it elsewhere. */
const WINDOWS_FOLDER_MODES = [0o666, 0o444];

export const usableMode = ({ mode }: Entry): number => (WINDOWS_FOLDER_MODES.includes(mode) ? 0o755 : mode);

/** The same for all names that some file system takes for one. */
export const keyOf = (name: string): string =>
  name
    .normalize('NFC')
    .toUpperCase()
    .replace(/(?<![. ])[. ]+$/, '');

/** What a new folder has in common with the one that it is made in. */
interface Traits {
  nameRules: NameRules;
  /** Whether `open` gives a file the mode that it is asked for. The umask or a default ACL may take some of it away. */
  modesKept: Map<number, boolean>;
}

export class Folder {
  /** What the backup says of it, if anything. */
  entry?: Entry;
  /** Made by this restore, or by one that was killed. */
  isMade = false;
  /** Where it is while it is filled: under a draft's name, or inside a folder that is. */
  hiddenLocation?: string;
  /** Known only of a hidden folder. */
  isCaseSensitive = false;
  /** What it held before the restore. */
  readonly oldNames = new Set<string>();
  private oldKeys?: Set<string>;
  /** By key: the first name from the backup that met something here. */
  private readonly claims = new Map<string, string>();
  private stats?: Stats;
  private toPutBack?: FolderNote;
  /** Its time before the restore, for an `entry` that comes after its contents. */
  private oldTime?: number;

  constructor(
    /** In the backup. */
    readonly path: string,
    readonly finalLocation: string,
    readonly traits: Traits = { nameRules: new NameRules(), modesKept: new Map() },
  ) {}

  get location(): string {
    return this.hiddenLocation ?? this.finalLocation;
  }

  /** For a folder that was there. */
  takeOver(stats: Stats, journal?: Journal): void {
    const note = journal?.noteOn(this.path);
    if (note?.mode !== undefined) this.toPutBack = note;
    else if (note) this.isMade = true;
    this.stats = stats;
    if (!this.entry) this.oldTime = secondsOf(stats);
    if ((stats.mode & OWNER_MAY_LOOK) !== OWNER_MAY_LOOK) this.beforeWriting(journal);
    this.listOldNames();
  }

  listOldNames(): void {
    for (const name of namesOrNone(this.location)) {
      if (isLeftOver(this.location, name) && !isJournal(name)) removeLeftOver(this.location, name);
      else this.oldNames.add(name);
    }
  }

  /** Unlocks a read-only folder of the user's own. That is undone in the end, and so is a change to a restored time. */
  beforeWriting(journal?: Journal): void {
    const { stats, path } = this;
    if (!stats) return;
    const mode = stats.mode & PERMISSION_BITS;
    const isLocked = (mode & OWNER_MAY_ALL) !== OWNER_MAY_ALL && stats.uid === process.geteuid?.();
    const hasRestoredTime = secondsOf(stats) === this.entry?.mtime;
    if (!this.toPutBack && !this.isMade && (isLocked || hasRestoredTime)) {
      this.toPutBack = { path, mode, mtime: hasRestoredTime ? secondsOf(stats) : undefined };
      journal?.add(this.toPutBack);
    }
    if (isLocked) chmodSync(hostPath(this.location), mode | OWNER_MAY_ALL);
    this.stats = undefined;
  }

  /**
   * Something answers to `name`. Returns its name if it is another file of the backup, which the file system takes for
   * the same, as `README` for `readme`. Inode numbers cannot tell: on exFAT they differ by spelling.
   */
  namesakeOf(name: string): string | undefined {
    const key = keyOf(name);
    const claimant = this.claims.get(key) ?? name;
    if (claimant !== name) {
      const wereSideBySide = this.oldNames.has(claimant) && this.oldNames.has(name);
      return wereSideBySide ? undefined : claimant;
    }
    this.oldKeys ??= new Set([...this.oldNames].map(keyOf));
    if (this.oldKeys.has(key)) {
      this.claims.set(key, name);
      return undefined;
    }
    const names = namesOrNone(this.location);
    if (names.includes(name)) return undefined;
    return names.find((other) => keyOf(other) === key) ?? 'the short name of another file';
  }

  /** Last of all: putting files in a folder changes its time, and needs its write permission. */
  settle({ always, touch }: { always: boolean; touch: boolean }): void {
    const { entry } = this;
    const isRestored = entry !== undefined && (this.isMade || always);
    const asItWas = { mode: this.toPutBack?.mode, mtime: this.toPutBack?.mtime };
    if (entry && entry.mtime === this.oldTime && !this.stats) asItWas.mtime = entry.mtime;
    const { mode, mtime } = isRestored ? { mode: usableMode(entry), mtime: entry.mtime } : asItWas;
    const location = hostPath(this.finalLocation);
    try {
      if (mtime !== undefined && !touch) utimesSync(location, hostTime(mtime), hostTime(mtime));
    } finally {
      if (mode !== undefined) chmodSync(location, mode);
    }
  }
}
