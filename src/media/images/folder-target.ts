import type { Geometry } from '../../fat/geometry.js';
import type { Job } from '../../job/job.js';
import type { DiskPlan, WritableDisk } from '../../layouts/layout.js';
import { type BackupTarget, formatFor } from '../target.js';
import type { NewImages } from './new-images.js';
import type { ImageReplacement } from './replacement.js';

/** Answers each disk change with a newly formatted image in a folder. */
export class FolderTarget implements BackupTarget {
  readonly allFresh = true;
  private plan?: DiskPlan;

  constructor(
    readonly geometry: Geometry,
    private readonly codepage: number,
    private readonly images: NewImages,
    private readonly replacement: ImageReplacement,
    private readonly job: Job,
  ) {}

  get ownPaths(): string[] {
    return this.images.ownPaths;
  }

  get mayReplace(): boolean {
    return this.images.mayReplace;
  }

  get oldName(): string | undefined {
    return this.images.oldDisks.find(({ identity }) => identity.setName)?.identity.setName;
  }

  async take(plan: DiskPlan): Promise<WritableDisk> {
    await this.job.changeDisk(plan, this.images.locate(plan));
    this.plan = plan;
    return { volume: formatFor(plan, this.geometry, this.codepage), fresh: true };
  }

  async commit({ volume }: WritableDisk): Promise<boolean> {
    await this.images.add(this.plan!, volume);
    return true;
  }

  async finish(): ReturnType<BackupTarget['finish']> {
    const written = await this.images.finish();
    await this.replacement.commit();
    return written;
  }

  close(): Promise<void> {
    return this.replacement.close();
  }
}
