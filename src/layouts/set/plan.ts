// The order in which a set's entries are stored, and where its tar is cut into members.
import type { DosPathOf } from '../../fat/dos-paths.js';
import { CODECS } from '../codecs.js';
import { dosWindowKib } from '../dos-memory.js';
import type { Features, WriteJob } from '../layout.js';
import type { Arrangement, MayMove, MemberSizes, Reach } from './stream/arrangement.js';
import { MEMBER_SIZE } from './stream/gzip.js';

const allOf =
  (size: number): MemberSizes =>
  () => ({ next: () => ({ value: size }) });

async function reachOf({ compression, level }: Features, dosMemoryKib: number): Promise<Reach> {
  const { LARGEST_MEMBER, memberSizesFor, SMALL_MEMBER } = await import('./stream/xz-plan.js');
  if (CODECS[compression].dosVariantOf) {
    const members = allOf(dosMemoryKib > 0 ? LARGEST_MEMBER : SMALL_MEMBER);
    return { window: dosWindowKib(dosMemoryKib) * 1024, members };
  }
  const { dictionaryBytesAt } = await import('./stream/lzma.js');
  return { window: dictionaryBytesAt(level), members: allOf(LARGEST_MEMBER), quickerMembers: memberSizesFor };
}

export async function planSet(
  job: WriteJob,
  features: Features,
  dosMemoryKib: number,
  dosPathOf: DosPathOf,
): Promise<Arrangement> {
  const { source, checkpoint } = job;
  if (CODECS[features.compression].extension === 'gz') {
    return { entries: source.entries, reordered: false, members: allOf(MEMBER_SIZE) };
  }
  const { arrange } = await import('./stream/arrangement.js');
  // A file that is too deep has no DOS path, so BRESTORE /LFN must meet its folders first.
  const mayMove: MayMove = (entry) => entry.type !== 'folder' && !dosPathOf(entry)?.tooDeep;
  return arrange(source, await reachOf(features, dosMemoryKib), mayMove, checkpoint);
}
