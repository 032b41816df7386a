// The folder that new images go to. It carries out the plan that sets/replacement.ts makes for it.
import { existsSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { DiskNumber } from '../../common/disk-number.js';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { findInconsistency } from '../../fat/check.js';
import type { Volume } from '../../fat/volume.js';
import type { Job } from '../../job/job.js';
import { Status } from '../../job/status.js';
import type { DiskIdentity } from '../../layouts/layout.js';
import { groupBySet } from '../../sets/collection.js';
import { headOfDisks, setName } from '../../sets/identity.js';
import { isPastLastSlot, requireFirstImageName } from '../../sets/image-names.js';
import { type Input, isFound } from '../../sets/input.js';
import { isRestOf, type Wishes } from '../../sets/old-set.js';
import { displacedBy, inputNamed, namesUpTo, planReplacement, removedBy } from '../../sets/replacement.js';
import { refuseTwin, type ReplacementPlan, undeletable } from '../../sets/replacement.js';
import { identityOf, otherEntries } from '../existing-disk.js';
import { isWriteProtected, refuseMounted } from '../kernel.js';
import { type Protection, requireWorthTheLoss } from '../protection.js';
import { type DiskSummary, type OldDisk, summariseDisk } from '../target.js';
import { examineFolder } from './find.js';
import { visibleNames } from './image-folder.js';
import { setPathsIn } from './own-paths.js';
import { readBack } from './read-back.js';
import type { ImageReplacement } from './replacement.js';

export interface FolderSettings extends Wishes {
  /** What the new set is called, whether or not the user chose that. */
  newName?: string;
  /** Count the disks, and touch nothing. */
  dryRun?: boolean;
  /** What to do about a folder that holds a set. */
  advice: string;
  /** In its place, if the folder holds an increment and the set that it builds on. */
  chainAdvice?: string;
  protection?: Protection;
  isOfChain?: (head: DiskIdentity) => boolean;
  /** Files in the folder that are left alone here, because `onto` names them. */
  isSpared?: (path: string) => boolean;
}

/** False if there is no folder yet. A folder must be locked before any single image is. */
export async function lockFolder(settings: FolderSettings, replacement: ImageReplacement): Promise<boolean> {
  const { to, dryRun, imageNames } = settings;
  if (imageNames !== undefined) requireFirstImageName(imageNames);
  if (!existsSync(to)) return false;
  if (!statSync(to).isDirectory()) {
    throw new BackriteError(ErrorCode.CannotWrite, `${to} is a file. ${option('to')} takes a folder for the images.`);
  }
  if (!dryRun) await replacement.claimFolder(to);
  return true;
}

function requireDeletable(input: Input): void {
  const { location, identity } = input;
  const stats = statSync(location, { bigint: true });
  if (isWriteProtected(stats)) throw undeletable(`${location} is read-only`, 'Make it writable, or write elsewhere.');
  refuseMounted(location, stats);
  const volume = identity && input.load().volume;
  const other = volume && !findInconsistency(volume) ? otherEntries(volume, identity).at(0) : undefined;
  if (other) throw undeletable(`${location} also holds ${other.name}, which is no part of a set`);
}

function warnOfOthers(
  { to, oldSet, inputs, elsewhere = [] }: ReplacementPlan,
  settings: FolderSettings,
  job: Job,
): void {
  const { replace, set, name, newName, isOfChain } = settings;
  const heads = groupBySet(inputs.filter(isFound).filter((disk) => !oldSet.includes(disk))).map(headOfDisks);
  const oldId = oldSet.length > 0 ? headOfDisks(oldSet).setId : undefined;
  const orphan = heads.find((head) => oldId !== undefined && head.parentId === oldId);
  if (orphan) job.warn('increment-orphaned', to, { set: setName(orphan) });
  if (replace && heads.length > 0 && oldSet.length + elsewhere.length === 0) job.warn('nothing-replaced', to);
  const keepsOldName = set !== undefined && name === undefined && oldSet.length > 0;
  if (!keepsOldName && heads.some((head) => head.setName === newName && !isOfChain?.(head)))
    job.warn('name-shared', to);
}

/** Refuses a folder that holds a set, unless the options say what is to become of that. */
async function planFor(settings: FolderSettings, job: Job): Promise<ReplacementPlan> {
  const { to, replace, beside, dryRun, protection, isSpared } = settings;
  const inputs = (await examineFolder(to, job)).filter((input) => !isSpared?.(input.file ?? input.location));
  const plan = planReplacement(inputs, visibleNames(to), settings);
  const isUnasked = !replace && !beside && plan.others.length > 0;
  const atStake = isUnasked ? plan.others.flat() : plan.oldSet;
  for (const { identity, location } of atStake) protection?.protect(location, identity);
  const ids = new Set(atStake.flatMap(({ identity }) => identity.setId ?? []));
  const holdsChain = atStake.some(({ identity: { parentId } }) => parentId !== undefined && ids.has(parentId));
  const advice = (holdsChain && settings.chainAdvice) || settings.advice;
  if (isUnasked && !dryRun) throw new BackriteError(ErrorCode.SetExists, `${to} already holds a set. ${advice}`);
  removedBy(plan).forEach(requireDeletable);
  if (isUnasked) job.warn('set-exists', to, { advice });
  else warnOfOthers(plan, settings, job);
  return plan;
}

export class NewImages {
  private readonly added: { summary: DiskSummary; name: string }[] = [];

  /** There is no `folderPlan` until there is a folder. */
  private constructor(
    private folderPlan: ReplacementPlan | undefined,
    private readonly settings: FolderSettings,
    private readonly replacement: ImageReplacement,
    private readonly job: Job,
  ) {}

  static async open(settings: FolderSettings, replacement: ImageReplacement, job: Job): Promise<NewImages> {
    const plan = (await lockFolder(settings, replacement)) ? await planFor(settings, job) : undefined;
    return new NewImages(plan, settings, replacement, job);
  }

  private get plan(): ReplacementPlan {
    return this.folderPlan ?? planReplacement([], [], { ...this.settings, set: undefined });
  }

  /** What must stay out of the backup, even if the folder is the source itself. */
  get ownPaths(): string[] {
    // An archive may hold other files too, and is never replaced.
    const raw = this.plan.inputs.filter(({ container }) => !container);
    return this.folderPlan ? setPathsIn(this.settings.to, raw) : [];
  }

  /** Also true where an old increment may lie that is wiped, or in a container: it must not stay without a word. */
  get mayReplace(): boolean {
    const { plan } = this;
    const hasPackedIncrement = plan.inputs.some(({ container, identity }) => container && identity?.parentId);
    const isAnyThere = plan.oldSet.length > 0 || hasPackedIncrement || inputNamed(plan, plan.first)?.kind === 'wiped';
    return Boolean(plan.replace) && isAnyThere;
  }

  /** The disks of the set that is to be replaced. */
  get oldDisks(): OldDisk[] {
    return this.plan.oldSet.map(({ identity, location }) => ({ identity, path: location }));
  }

  /** The path that a disk will have, unless a later one turns out to need other numbers. */
  locate(place: DiskNumber): string {
    return join(this.settings.to, namesUpTo(this.plan, place).at(-1)!);
  }

  async add(place: DiskNumber, volume: Volume): Promise<void> {
    const { to, dryRun } = this.settings;
    if (!dryRun && !this.folderPlan) {
      // Another run may have made it and filled it since this one began.
      await this.replacement.claimFolder(to);
      this.folderPlan = await planFor(this.settings, this.job);
    }
    const isFirstAmongOthers = this.added.length === 0 && this.plan.inputs.length > 0;
    const identity = isFirstAmongOthers && identityOf(volume.image, volume);
    if (identity) refuseTwin(this.plan, identity, (other) => other.load().image.equals(volume.image));
    const path = this.locate(place);
    this.added.push({ summary: summariseDisk(place, null, volume), name: basename(path) });
    const displaced = displacedBy(this.plan, basename(path), existsSync(path));
    if (displaced) requireDeletable(displaced);
    if (dryRun) return;
    // Not earlier: a set that needs nothing of this folder replaces nothing in it.
    if (this.added.length === 1) this.remove(removedBy(this.plan));
    if (displaced) this.remove([displaced]);
    await this.replacement.add(to, basename(path), volume.image);
  }

  /** Does all but the commit. `brokenUp` are the sets that lose disks elsewhere. */
  async finish(brokenUp: DiskIdentity[] = []): Promise<{ disks: DiskSummary[]; oldDisks: OldDisk[] }> {
    const { to, dryRun, protection } = this.settings;
    const { plan, added } = this;
    const disks = added.map(({ summary }) => summary);
    const replaces = plan.oldSet.length > 0 && (added.length > 0 || isRestOf(plan.oldSet, brokenUp));
    const oldDisks = replaces ? this.oldDisks : [];
    if (replaces) await requireWorthTheLoss(to, plan.oldSet, protection);
    if (dryRun) return { disks, oldDisks };
    if (replaces && added.length === 0) this.remove(removedBy(plan));
    for (const parity of [false, true]) {
      const row = added.filter(({ summary }) => summary.parity === parity);
      const names = namesUpTo(plan, { number: Math.max(0, ...row.map(({ summary }) => summary.number)), parity });
      // From the last, so that each name is free by the time it is needed.
      for (const { summary, name } of row.toReversed()) {
        const finalName = names[summary.number - 1];
        if (finalName !== name) await this.replacement.renameAdded(to, name, finalName);
        summary.path = join(to, finalName);
      }
      const unreachable = names.find(isPastLastSlot);
      if (unreachable) this.job.warn('past-last-slot', join(to, unreachable));
    }
    for (const { path } of oldDisks) this.job.report(Status.Erasing, path);
    return { disks, oldDisks };
  }

  /** After the commit. `isWholeSet` unless the set starts on other images. */
  async readBack(isWholeSet: boolean = true): Promise<void> {
    const paths = this.added.flatMap(({ summary }) => summary.path ?? []);
    if (paths.length > 0) await readBack(this.settings.to, paths, isWholeSet, this.job);
  }

  private remove(inputs: Input[]): void {
    for (const { location } of inputs) this.replacement.remove(this.settings.to, basename(location));
  }
}
