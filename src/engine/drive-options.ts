export interface DriveOptions {
  /** One place where disks are changed: a floppy device, or an image file that something else replaces. */
  drive?: string;
  /** Seconds to wait for each disk. */
  wait?: number;
}
