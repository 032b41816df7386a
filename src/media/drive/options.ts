import { invalidOption } from '../../common/errors.js';
import { option } from '../../common/option-names.js';

export interface DriveOptions {
  /** One place where disks are changed: a floppy device, or an image file that something else replaces. */
  drive?: string;
  /** Seconds to watch the drive for each disk, if `onStatus` returns without having changed it. 0 unless given. */
  wait?: number;
}

/** How a reader wants its disks from a drive. */
export interface DriveRules {
  /** It starts from the catalog. */
  lastFirst?: boolean;
  /** It takes a disk that belongs to no set without asking. */
  anyDisk?: boolean;
  /** Whichever disk of the set is inserted is kept for when it is needed. */
  anyOrder: boolean;
  salvage: boolean;
  join: boolean;
  /** Every disk is taken as an ordinary one. */
  ordinary: boolean;
  /** Only this set will do. */
  set?: string;
  codepage?: number;
}

export function checkDriveOptions({ drive, wait }: DriveOptions): void {
  const [driveOption, waitOption] = [option('drive'), option('wait')];
  if (drive === '') throw invalidOption(`${driveOption} is empty. Give it the path of the drive.`);
  if (wait === undefined) return;
  if (drive === undefined) {
    throw invalidOption(`${waitOption} means nothing without ${driveOption}. Add that, or leave it out.`);
  }
  const isSeconds = typeof wait === 'number' && wait >= 0;
  if (!isSeconds) throw invalidOption(`${waitOption} takes a number of seconds, 0 or more.`);
}
