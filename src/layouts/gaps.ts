import type { Gap } from './layout.js';

/** Names the entries of a gap as far as they can be known. */
export function describeGap({ reason, after, before }: Gap): string {
  const bounds = [after !== undefined && `after ${after}`, before !== undefined && `before ${before}`].filter(Boolean);
  return bounds.length > 0 ? `any files ${bounds.join(' and ')}: ${reason}` : reason;
}
