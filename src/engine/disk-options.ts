// The options with which `add` and `format` shape a disk, and what they are turned into.
import { type BootCode, installBootCode } from '../fat/boot-code.js';
import { DEFAULT_CODEPAGE, type OemText } from '../fat/codepage.js';
import { toStamp } from '../fat/dos-time.js';
import { labelFrom, setLabel } from '../fat/label.js';
import type { Volume } from '../fat/volume.js';
import type { Job } from '../job/job.js';
import type { JobOptions } from '../job/status.js';
import { readBootCode } from '../media/images/boot-source.js';
import { sourceDateEpoch } from './backup-options.js';

export interface DiskOptions extends JobOptions {
  /** Of a new image: in KiB, or as "1.44M" or "720K". 1440 unless given. */
  size?: number | string;
  /** Up to 11 characters. */
  label?: string;
  /** A boot sector of 512 bytes, or an image that has one: its path or its bytes. */
  boot?: string | Uint8Array;
  /** The same contents give the same bytes. Every time is SOURCE_DATE_EPOCH, or else 1980-01-01. */
  reproducible?: boolean;
}

export interface DiskSettings {
  label?: OemText;
  boot?: BootCode;
  /** Every time on a reproducible disk. */
  fixedTime?: number;
  now: number;
  stampOf: (seconds: number) => number;
}

export async function diskSettingsOf(options: DiskOptions): Promise<DiskSettings> {
  const { label, boot, reproducible, codepage = DEFAULT_CODEPAGE } = options;
  const fixedTime = reproducible ? sourceDateEpoch() : undefined;
  return {
    label: label === undefined ? undefined : labelFrom(label, codepage),
    boot: boot === undefined ? undefined : await readBootCode(boot),
    fixedTime,
    now: fixedTime ?? Math.floor(Date.now() / 1000),
    stampOf: (seconds) => toStamp(seconds, reproducible),
  };
}

export function applyBootAndLabel(volume: Volume, { boot, label, now, stampOf }: DiskSettings, job: Job): void {
  if (boot) installBootCode(volume, boot, job);
  if (label !== undefined) setLabel(volume, label, stampOf(now));
}
