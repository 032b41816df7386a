import { diskLayout } from './disk/layout.js';
import type { DiskIdentity, Layout, LayoutName, RawDisk, WritableLayout } from './layout.js';
import { msbackupLayout } from './msbackup/layout.js';
import { msdosLayout } from './msdos/layout.js';
import { pkzipLayout } from './pkzip/layout.js';
import { plainLayout } from './plain/layout.js';
import { setLayout } from './set/layout.js';

/** In the order in which a disk is offered to them. */
const WRITABLE_LAYOUTS: readonly WritableLayout[] = [setLayout, plainLayout, msdosLayout];
export const LAYOUTS: readonly Layout[] = [...WRITABLE_LAYOUTS, msbackupLayout, pkzipLayout, diskLayout];

export function layoutNamed(name: LayoutName): Layout {
  return LAYOUTS.find((layout) => layout.name === name)!;
}

export function writableLayoutNamed(name: LayoutName | undefined): WritableLayout | undefined {
  return WRITABLE_LAYOUTS.find((layout) => layout.name === name);
}

/** What set a disk belongs to; nothing for an ordinary disk, or one that is no disk at all. */
export function identify(disk: RawDisk): DiskIdentity | undefined {
  for (const layout of LAYOUTS) {
    const identity = layout.identify(disk);
    if (identity) return identity;
  }
  return undefined;
}

/** What set a disk belongs to, by the start of its image alone, where that is enough. */
export function identifyByStart(start: Buffer): DiskIdentity | undefined {
  return LAYOUTS.map((layout) => layout.identifyByStart?.(start)).find(Boolean);
}

/** Places a disk that does not say what it is, given the others of a set. */
export function adopt(disk: RawDisk, others: DiskIdentity[]): DiskIdentity | undefined {
  return LAYOUTS.map((layout) => layout.adopt?.(disk, others)).find(Boolean);
}
