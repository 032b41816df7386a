// The folder that new images go to: their names, and the set that they replace there.
import { existsSync, statSync } from 'node:fs';
import { basename, join, parse } from 'node:path';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import type { DiskNumber } from '../../common/disk-number.js';
import type { Volume } from '../../fat/volume.js';
import type { Job } from '../../job/job.js';
import { Status } from '../../job/status.js';
import type { DiskIdentity } from '../../layouts/layout.js';
import { separateSets } from '../../sets/choice.js';
import { type ExaminedImage, type FoundDisk, isFound } from '../../sets/found-disk.js';
import { headOfDisks, setName } from '../../sets/grouping.js';
import { lacksADisk } from '../../sets/missing.js';
import { isWiped } from '../../sets/wiped.js';
import { type DiskSummary, summariseDisk } from '../disk-summary.js';
import { type Protection, requireWorthTheLoss } from '../protection.js';
import type { OldDisk } from '../target.js';
import { examineFolder } from './gather.js';
import { visibleNames } from './image-folder.js';
import { ImageNames, isFirstImageName, patternOf } from './image-names.js';
import {
  chooseOldSet,
  isRestOf,
  type OldSetClues,
  refuseUnopened,
  requireDeletable,
  requireReplaceable,
} from './old-set.js';
import { setPathsIn } from './own-paths.js';
import { nameInRow, remainsOf } from './remains.js';
import type { ImageReplacement } from './replacement.js';

export interface FolderSettings extends OldSetClues {
  /** What the new set is called, whether or not the user chose that. */
  newName?: string;
  replace?: boolean;
  /** Count the disks, and touch nothing. */
  dryRun?: boolean;
  /** What to do about a folder that holds a set. */
  advice: string;
  protection?: Protection;
  /** Files in the folder that are left alone here, because `onto` names them. */
  isSpared?: (path: string) => boolean;
}

/** A Gotek takes DSKA0001.HFE and DSKA0001.IMG for one slot. */
const slotOf = (name: string): string => parse(name).name.toLowerCase();

export class NewImages {
  /** The disks of the set that is replaced. */
  oldSet: FoundDisk[] = [];
  /** What is left of the disks that it lacks. */
  private remains: ExaminedImage[] = [];
  /** The sets on the images that the new one starts on, before it goes on into this folder. */
  private elsewhere: DiskIdentity[] = [];
  private names: ImageNames;
  private existing: ExaminedImage[] = [];
  /** The names of the files that stay. */
  private staying: string[] = [];
  private isLookedAt = false;
  private readonly added: { summary: DiskSummary; name: string }[] = [];

  constructor(
    private readonly settings: FolderSettings,
    private readonly replacement: ImageReplacement,
    private readonly job: Job,
  ) {
    this.names = new ImageNames(settings.imageNames);
  }

  /** Locks the folder, if there is one yet. Call it before `examine`, and before any image is claimed. */
  async lock(): Promise<void> {
    const { to, dryRun } = this.settings;
    if (!existsSync(to)) return;
    if (!statSync(to).isDirectory()) {
      throw new BackriteError(ErrorCode.CannotWrite, `${to} is a file. ${option('to')} takes a folder for the images.`);
    }
    if (!dryRun) await this.replacement.claimFolder(to);
    this.isLookedAt = true;
  }

  /** Refuses a folder that holds a set, unless the options say what is to become of that. */
  async examine(elsewhere: DiskIdentity[] = this.elsewhere): Promise<void> {
    this.elsewhere = elsewhere;
    const { to, replace, beside, dryRun, advice, protection, isSpared } = this.settings;
    const images = this.isLookedAt ? await examineFolder(to, this.job) : [];
    this.existing = images.filter((image) => !isSpared?.(image.file ?? image.location));
    this.staying = this.isLookedAt ? visibleNames(to) : [];
    const disks = this.existing.filter(isFound).filter((disk) => !disk.container);
    const sets = separateSets(disks);
    if (replace) {
      this.takeOldSet(sets);
      refuseUnopened(this.existing, this.oldSet, this.names);
    } else if (!beside && disks.length > 0) {
      for (const { identity, location } of disks) protection?.protect(location, identity);
      const message = `${to} already holds a set. ${advice}`;
      if (!dryRun) throw new BackriteError(ErrorCode.SetExists, message);
      this.job.warnText(message);
    }
    if (replace || beside) this.warnOfOthers(sets.filter((set) => set !== this.oldSet));
  }

  /** What must stay out of the backup, even if the folder is the source itself. */
  get ownPaths(): string[] {
    // An archive may hold other files too, and is never replaced.
    const raw = this.existing.filter(({ container }) => !container);
    return this.isLookedAt ? setPathsIn(this.settings.to, raw) : [];
  }

  /** Also true where an old increment may lie that is wiped, or in a container: it must not stay without a word. */
  get mayReplace(): boolean {
    if (!this.settings.replace) return false;
    const isPackedIncrement = ({ container, identity }: ExaminedImage): boolean =>
      container !== undefined && identity?.parentId !== undefined;
    const inFirstSlot = this.imageNamed(this.names.of({ number: 1, parity: false }));
    if (inFirstSlot && !isFound(inFirstSlot) && isWiped(inFirstSlot)) return true;
    return this.oldSet.length > 0 || this.existing.some(isPackedIncrement);
  }

  get oldDisks(): OldDisk[] {
    return this.oldSet.map(({ identity, location }) => ({ identity, path: location }));
  }

  /** The path that a disk will have, unless a later one turns out to need other numbers. */
  locate(place: DiskNumber): string {
    const { to, beside } = this.settings;
    // Nothing but a name ties a parity disk to a slot, so it can always step aside for another set's.
    const taken = this.staying.filter((name) => beside || (place.parity && this.isDiskOfASet(name)));
    const slots = new Set(taken.map(slotOf));
    this.names.makeRoomFor(place, (name) => slots.has(slotOf(name)));
    return join(to, this.names.of(place));
  }

  async add(place: DiskNumber, volume: Volume): Promise<void> {
    const { to, dryRun } = this.settings;
    if (!dryRun && !this.isLookedAt) await this.makeFolder();
    const name = basename(this.locate(place));
    this.added.push({ summary: summariseDisk(place, null, volume), name });
    if (this.added.length === 1) this.refuseSecondSet();
    if (dryRun) return;
    // Not earlier: a set that needs nothing of this folder replaces nothing in it.
    if (this.added.length === 1) this.removeOldSet();
    this.claimName(name);
    await this.replacement.add(to, name, volume.image);
  }

  /** Does all but the commit. `brokenUp` are the sets that lose disks elsewhere. */
  async finish(brokenUp: DiskIdentity[] = []): Promise<DiskSummary[]> {
    const { to, dryRun, protection } = this.settings;
    if (this.added.length === 0 && this.oldSet.length > 0) {
      if (!isRestOf(this.oldSet, brokenUp)) this.oldSet = [];
      else if (!dryRun) this.removeOldSet();
    }
    if (this.oldSet.length > 0) await requireWorthTheLoss(to, this.oldSet, protection);
    if (dryRun) return this.added.map(({ summary }) => summary);
    // From the last, so that each name is free by the time it is needed.
    for (const { summary, name } of this.added.toReversed()) {
      const finalName = this.names.of(summary);
      if (finalName !== name) await this.replacement.renameAdded(to, name, finalName);
      summary.path = join(to, finalName);
    }
    for (const { location } of this.oldSet) this.job.report(Status.Erasing, location);
    return this.added.map(({ summary }) => summary);
  }

  /** Another run may have made it and filled it since this one began. */
  private async makeFolder(): Promise<void> {
    await this.replacement.claimFolder(this.settings.to);
    this.isLookedAt = true;
    await this.examine();
  }

  /** A run replaces one set. If that is on the images that were given, a whole one here is another. */
  private findOldSet(sets: FoundDisk[][]): FoundDisk[] | undefined {
    if (this.elsewhere.length === 0) return chooseOldSet(sets, this.names, this.settings);
    const rest = sets.find((set) => isRestOf(set, this.elsewhere));
    if (rest || this.settings.set !== undefined || this.settings.beside) return rest;
    return chooseOldSet(sets.filter(lacksADisk), this.names, this.settings);
  }

  private refuseSecondSet(): void {
    const { to, replace, beside } = this.settings;
    if (!replace || beside || this.elsewhere.length === 0 || this.oldSet.length > 0) return;
    const other = this.existing.filter(isFound).find(({ container }) => !container);
    if (!other) return;
    throw new BackriteError(
      ErrorCode.SetExists,
      `${to} holds ${setName(other.identity)}, but the set that is replaced is ${setName(this.elsewhere[0])}. ` +
        `Pass ${option('beside')} to keep it there, or choose another folder with ${option('to')}.`,
    );
  }

  /** Its wiped disks go too, or every restore would report them as a possible later set. */
  private removeOldSet(): void {
    for (const { location } of [...this.oldSet, ...this.remains.filter(isWiped)]) {
      this.replacement.remove(this.settings.to, basename(location));
    }
  }

  private takeOldSet(sets: FoundDisk[][]): void {
    const { protection } = this.settings;
    const oldSet = this.findOldSet(sets);
    if (!oldSet) return;
    this.oldSet = oldSet;
    for (const { identity, location } of oldSet) protection?.protect(location, identity);
    const oldNames = new Set(oldSet.map(({ location }) => basename(location)));
    this.staying = this.staying.filter((name) => !oldNames.has(name));

    this.remains = remainsOf(oldSet, this.existing, this.names);
    if (this.wantsOldSlots(sets.length > 1)) this.names = new ImageNames(this.firstOldName());
    requireReplaceable(oldSet, this.names);
    for (const { location } of this.remains.filter(isWiped)) requireDeletable(location);
  }

  /** Of the old set's disk 1, which may be missing. Nothing if the new set cannot start there. */
  private firstOldName(): string | undefined {
    const name = nameInRow(this.oldSet, { number: 1, parity: false });
    if (name === undefined || !isFirstImageName(name)) return undefined;
    const image = this.imageNamed(name);
    const isFree = !image || this.oldSet.some((disk) => disk === image) || this.isExpendable(image);
    return isFree ? name : undefined;
  }

  /** Among other sets, the new one takes the old one's slots unless it is given free ones. */
  private wantsOldSlots(hasNeighbours: boolean): boolean {
    const { imageNames, beside, set } = this.settings;
    const first = this.firstOldName();
    if (first === undefined) return false;
    if (imageNames === undefined) return hasNeighbours || set !== undefined;
    return patternOf(imageNames) === patternOf(first) && this.isDiskOfASet(imageNames) && !beside;
  }

  private warnOfOthers(others: FoundDisk[][]): void {
    const { to, newName } = this.settings;
    if (others.length === 0) return;
    const heads = others.map(headOfDisks);
    const oldId = this.oldSet.length > 0 ? headOfDisks(this.oldSet).setId : undefined;
    const orphan = heads.find((head) => oldId !== undefined && head.parentId === oldId);
    if (orphan) {
      const name = setName(orphan);
      this.job.warnText(`The increment ${name} builds on the set that is replaced, and is of little use without it.`);
    }
    if (this.settings.replace && this.oldSet.length === 0 && this.elsewhere.length === 0) {
      this.job.warnText(`No set in ${to} has that place or name, so none is replaced.`);
    }
    const keepsOldName = this.settings.set !== undefined && this.settings.name === undefined && this.oldSet.length > 0;
    if (!keepsOldName && heads.some((head) => head.setName === newName)) {
      this.job.warnText(
        `Another set in ${to} has the same name. Give each its own with ${option('name')}, or use their ids.`,
      );
    }
  }

  private imageNamed(name: string): ExaminedImage | undefined {
    return this.existing.find(({ file = '' }) => basename(file).toLowerCase() === name.toLowerCase());
  }

  private isDiskOfASet(name: string): boolean {
    const image = this.imageNamed(name);
    return image !== undefined && isFound(image) && !this.oldSet.includes(image);
  }

  /** Besides the old set's disks, `replace` takes only what holds no files: a wiped disk of that set, or an empty one. */
  private claimName(name: string): void {
    const { to, replace } = this.settings;
    const path = join(to, name);
    const image = this.imageNamed(name);
    if (this.isDiskOfASet(name)) {
      const advice = `Pass ${option('beside')} to take the next free numbers.`;
      throw new BackriteError(
        ErrorCode.SetExists,
        `${path} is in the way: it is a disk of ${setName(image!.identity!)}. ${advice}`,
      );
    }
    if (image?.identity || !existsSync(path)) return;
    if (!replace || !image || !this.isExpendable(image)) {
      const advice = `Move it, or pass ${option('beside')}, or choose another ${option('to')} or ${option('imageNames')}.`;
      throw new BackriteError(ErrorCode.SetExists, `${path} is in the way, and is no disk of a set. ${advice}`);
    }
    requireDeletable(image.location);
    this.replacement.remove(to, basename(image.location));
  }

  private isExpendable(image: ExaminedImage): boolean {
    if (image.container || image.isKnownFormat) return false;
    return image.refusal ? this.remains.includes(image) : image.load().volume?.list().length === 0;
  }
}
