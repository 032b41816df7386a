import { diskList } from '../common/words.js';
import type { Gap } from './layout.js';

export interface GapOfPaths extends Gap {
  /** No path that is listed can be in it again, as a namesake or a later copy. Bounds imply that. */
  repeatsNoPath?: boolean;
}

/** Names the entries of a gap as far as they can be known. */
export function describeGap({ reason, after, before }: Gap): string {
  const bounds = [after !== undefined && `after ${after}`, before !== undefined && `before ${before}`].filter(Boolean);
  return bounds.length > 0 ? `any files ${bounds.join(' and ')}: ${reason}` : reason;
}

export const areMissing = (disks: number[]): string =>
  `${diskList(disks)} ${disks.length === 1 ? 'is' : 'are'} missing`;
