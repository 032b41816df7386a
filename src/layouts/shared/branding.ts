import type { Branding } from '../../fat/boot-sector.js';
import type { WriteJob } from '../layout.js';

export function serialFor(setId: Buffer, number: number): number {
  return (setId.readUInt32LE(4) + number) >>> 0;
}

export function brandingFor(job: WriteJob, number: number, label: string, banner: string): Branding {
  return { label, banner, serial: serialFor(job.id, number), stamp: job.stampOf(job.created) };
}
