import type { Geometry } from '../../fat/geometry.js';
import type { DiskPlan, TargetDisk } from '../../layouts/layout.js';
import { type DiskSummary, summariseDisk } from '../disk-summary.js';
import { formatFor, type Supply } from './supply.js';

/** Stands in for a drive in a dry run: every disk is empty, and is thrown away once it is counted. */
export class CountingSupply implements Supply {
  readonly allFresh = false;
  private readonly disks: DiskSummary[] = [];
  private plan?: DiskPlan;

  constructor(
    readonly geometry: Geometry,
    private readonly codepage: number,
    readonly ownPaths: string[],
  ) {}

  take(plan: DiskPlan): Promise<TargetDisk> {
    this.plan = plan;
    const volume = formatFor(plan, this.geometry, this.codepage);
    return Promise.resolve({ volume, fresh: true });
  }

  commit({ volume }: TargetDisk): Promise<boolean> {
    this.disks.push(summariseDisk(this.plan!, null, volume));
    return Promise.resolve(true);
  }

  finish(): Promise<DiskSummary[]> {
    return Promise.resolve(this.disks);
  }

  abandon(): Promise<void> {
    return Promise.resolve();
  }
}
