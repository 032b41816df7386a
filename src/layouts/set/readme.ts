import type { SetFields } from './disks/cutter.js';
import { NO_ID } from './disks/header.js';

/** The README.TXT beside the restorer on disk 1. */
export function readmeFor(set: SetFields): Buffer {
  const lines = [
    `Disk 1 of the backrite set "${set.name.replace(/[^ -~]/gu, '?')}".`,
    ...(set.parentId === NO_ID ? [] : ['It holds only what changed since an earlier set: restore that one first.']),
    '',
    'To restore it in DOS 3.0 or later, type',
    '',
    '  A:BRESTORE /TO:C:\\FOLDER',
    '',
    'and change disks when asked. BRESTORE /? lists the options.',
    '',
    'Elsewhere, use "backrite restore", or join BACKRITE.001, BACKRITE.002',
    'and so on into one .tar.gz file.',
    '',
  ];
  return Buffer.from(lines.join('\r\n'), 'latin1');
}
