import { layoutNamed } from '../layouts/registry.js';
import { shortId } from '../sets/identity.js';
import type { SetSummary } from '../sets/summary.js';

/** As against ordinary disks. */
export const isSet = ({ layout }: Pick<SetSummary, 'layout'>): boolean => !layoutNamed(layout).isOrdinary;

export function setTitle({ layout, name, id }: Pick<SetSummary, 'layout' | 'name' | 'id'>): string {
  const { title } = layoutNamed(layout);
  if (name === null) return title;
  return id === null ? `${title} "${name}"` : `${title} "${name}" (${shortId(id)})`;
}
