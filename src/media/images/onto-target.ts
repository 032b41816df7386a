// Answers each disk change with the next of the images given. None of them changes until the whole set is ready.
import { dirname } from 'node:path';
import { BackriteError, ErrorCode, invalidOption } from '../../common/errors.js';
import { fileIdentity } from '../../common/file-identity.js';
import { option } from '../../common/option-names.js';
import { byDiskNumber } from '../../common/disk-number.js';
import { count } from '../../common/words.js';
import { type Geometry, STANDARD_GEOMETRIES } from '../../fat/geometry.js';
import { Volume } from '../../fat/volume.js';
import type { Job } from '../../job/job.js';
import { Status } from '../../job/status.js';
import type { DiskIdentity, DiskPlan, RawDisk, WritableDisk } from '../../layouts/layout.js';
import { sharesASetWith } from '../../sets/misfit.js';
import { type Clearing, examineDisk, type ExistingDisk, setAtStake, targetFor } from '../existing-disk.js';
import { requireWorthTheLoss } from '../protection.js';
import { type BackupTarget, type DiskSummary, formatFor, summariseDisk } from '../target.js';
import { CurrentFiles, workPaths } from './image-folder.js';
import type { NewImages } from './new-images.js';
import { findOriginal, type Original, readOriginal } from './original.js';
import type { ImageReplacement } from './replacement.js';

interface OntoSettings extends Clearing {
  /** Of the new images that may follow, or of the disks that are counted as lacking. */
  newGeometry?: Geometry;
  dryRun?: boolean;
}

interface GivenImage {
  path: string;
  original: Original;
  geometry: Geometry;
  held?: DiskIdentity;
}

interface Loaded {
  path: string;
  image: Buffer;
  disk: ExistingDisk;
}

function load(path: string, clearing: Clearing): Loaded {
  const image = readOriginal(path);
  return { path, image, disk: examineDisk(path, image, clearing) };
}

function diskIn(path: string): RawDisk {
  const image = readOriginal(path);
  return { image, unreadable: [], volume: Volume.open(image) };
}

/** Locks the images, and refuses any that cannot be used, before work is spent on the others. */
export async function examineImages(
  paths: string[],
  settings: OntoSettings,
  replacement: ImageReplacement,
  job: Job,
): Promise<GivenImage[]> {
  const current = new CurrentFiles();
  // A lock beside something that is no image would only hide what is wrong with it.
  for (const path of paths) findOriginal(current.of(path) ?? path);
  if (!settings.dryRun) await replacement.claim(paths);
  const given: GivenImage[] = [];
  for (const path of paths) {
    await job.checkpoint();
    const original = findOriginal(path);
    const identity = fileIdentity(original.stats, path);
    const twin = given.find((other) => fileIdentity(other.original.stats, other.path) === identity);
    if (twin) {
      const cause = twin.path === path ? `${path} is given twice` : `${twin.path} and ${path} are the same image`;
      throw invalidOption(`${cause}. Give each disk to ${option('onto')} once.`);
    }
    const { geometry, held } = load(path, settings).disk;
    given.push({ path, original, geometry, held });
  }
  return given;
}

export class OntoTarget implements BackupTarget {
  readonly allFresh = false;
  /** The largest disk that can come, since parity disks must be as large as any other. */
  readonly geometry: Geometry;
  private readonly waiting: GivenImage[];
  private readonly used = new Set<GivenImage>();
  /** The images that lose files. */
  private readonly losing: GivenImage[] = [];
  private readonly disks: DiskSummary[] = [];
  /** The sizes of the disks that there was nowhere to put. */
  private readonly lacking: number[] = [];
  private current?: { plan: DiskPlan; loaded?: Loaded };

  constructor(
    private readonly given: GivenImage[],
    /** Where the set goes on when the images run out. */
    private readonly overflow: NewImages | undefined,
    private readonly settings: OntoSettings,
    private readonly replacement: ImageReplacement,
    private readonly job: Job,
  ) {
    this.waiting = [...given];
    const geometries = [...given.map(({ geometry }) => geometry), ...(overflow ? [this.newGeometry] : [])];
    this.geometry = geometries.reduce((largest, other) => (other.capacity > largest.capacity ? other : largest));
  }

  get ownPaths(): string[] {
    const folders = new Set(this.given.map(({ original }) => dirname(original.realPath)));
    const leftovers = [...folders].flatMap(workPaths);
    return [...this.given.map(({ path }) => path), ...leftovers, ...(this.overflow?.ownPaths ?? [])];
  }

  get mayReplace(): boolean {
    return this.given.some((image) => image.held);
  }

  get oldName(): string | undefined {
    return this.given.find(({ held }) => held?.setName)?.held?.setName;
  }

  async take(plan: DiskPlan): Promise<WritableDisk> {
    for (let next = this.waiting.shift(); next; next = this.waiting.shift()) {
      const target = await this.takeGiven(next, plan);
      if (target) return target;
    }
    if (this.overflow) await this.job.changeDisk(plan, this.overflow.locate(plan));
    this.current = { plan };
    const format = (geometry: Geometry): Volume => formatFor(plan, geometry, this.settings.codepage);
    const suits = (geometry: Geometry): boolean => plan.objection?.(format(geometry)) === undefined;
    const forParity = plan.parity ? [this.newGeometry, ...STANDARD_GEOMETRIES].find(suits) : undefined;
    return { volume: format(forParity ?? this.newGeometry), fresh: true };
  }

  async commit({ volume }: WritableDisk): Promise<boolean> {
    const { plan, loaded } = this.current!;
    if (loaded) {
      this.disks.push(summariseDisk(plan, this.settings.dryRun ? null : loaded.path, volume));
      await this.stage(loaded, volume);
    } else if (this.overflow) await this.overflow.add(plan, volume);
    else this.lacking.push(volume.geometry.kib);
    return true;
  }

  async finish(): ReturnType<BackupTarget['finish']> {
    if (this.lacking.length > 0) throw this.outOfDisks();
    for (const spare of this.given.filter((image) => !this.used.has(image))) await this.settleSpare(spare);
    for (const image of this.losing) {
      const { path, held } = image;
      const isErased = this.settings.erase && this.used.has(image);
      const oldSet = held ? setAtStake(path, diskIn(path), held, isErased) : [];
      await requireWorthTheLoss(path, oldSet, this.settings.protection);
    }
    const added = (await this.overflow?.finish(this.brokenUp)) ?? { disks: [], oldDisks: [] };
    await this.replacement.commit();
    await this.overflow?.readBack(false);
    const disks = [...this.disks, ...added.disks].sort(byDiskNumber);
    const oldDisks = this.losing.flatMap(({ path, held }) => (held ? { path, identity: held } : []));
    return { disks, oldDisks: [...oldDisks, ...added.oldDisks] };
  }

  close(): Promise<void> {
    return this.replacement.close();
  }

  /** The disks of sets that have been given up so far. */
  private get brokenUp(): DiskIdentity[] {
    return this.losing.flatMap(({ held }) => held ?? []);
  }

  private get newGeometry(): Geometry {
    return this.settings.newGeometry ?? this.given.at(-1)!.geometry;
  }

  /** Nothing if the image is passed over. */
  private async takeGiven(image: GivenImage, plan: DiskPlan): Promise<WritableDisk | undefined> {
    const { path } = image;
    await this.job.changeDisk(plan, path);
    const loaded = load(path, this.settings);
    let target: WritableDisk;
    try {
      target = targetFor(path, loaded.disk, plan, this.settings.codepage);
    } catch (error) {
      if (!(error instanceof BackriteError)) throw error;
      if (image === this.given[0]) {
        const advice = `Start with another disk, or pass ${option('erase')} to empty it.`;
        throw new BackriteError(error.code, `${error.message} ${advice}`);
      }
      this.job.warn('onto-image-unfit', path, { reason: error.message });
      return undefined;
    }
    if (this.settings.erase || loaded.disk.losesFiles) this.job.report(Status.Erasing, path);
    if (loaded.disk.losesFiles) this.losing.push(image);
    this.used.add(image);
    this.current = { plan, loaded };
    return target;
  }

  /** A disk that the backup does not use keeps its files, unless they are the rest of a set that has been broken up. */
  private async settleSpare(spare: GivenImage): Promise<void> {
    const { path, held } = spare;
    if (!held || !sharesASetWith(held, this.brokenUp)) {
      if (this.waiting.includes(spare)) this.job.warn('spare-image-unchanged', path);
      return;
    }
    const loaded = this.withoutItsSet(path);
    if (!loaded?.disk.cleared) return this.job.warn('spare-image-keeps-old-set', path);
    this.job.report(Status.Erasing, path);
    this.losing.push(spare);
    await this.stage(loaded, loaded.disk.cleared);
    this.job.warn('spare-image-loses-old-set', path);
  }

  /** Nothing if only `erase` could take the set off it, which is for the disks that are used. */
  private withoutItsSet(path: string): Loaded | undefined {
    try {
      return load(path, { ...this.settings, erase: false, replace: true, set: undefined });
    } catch (error) {
      if (error instanceof BackriteError && this.settings.erase) return undefined;
      throw error;
    }
  }

  private async stage({ path, image }: Loaded, volume: Volume): Promise<void> {
    const padding = image.subarray(volume.image.length);
    if (!this.settings.dryRun) await this.replacement.write(path, Buffer.concat([volume.image, padding]));
  }

  private outOfDisks(): BackriteError {
    const needs = [...new Set(this.lacking)].map((kib) => {
      const disks = this.lacking.filter((size) => size === kib).length;
      return count(disks, `more empty ${kib}K disk`);
    });
    return new BackriteError(
      ErrorCode.OutOfDisks,
      `The disks ran out: the backup needs about ${needs.join(' and ')}. None was changed. ` +
        `Add disks to ${option('onto')}, or name a folder with ${option('to')} to go on into new images.`,
    );
  }
}
