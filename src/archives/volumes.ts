// Puts the volumes of ARJ, RAR and CAB sets in order, and reads each run of them as one archive.
import { type Contents, type Member, type Opening, readVolumes, withoutParts } from './archive.js';
import type { Format } from './signatures.js';
import { type Marks, numberInName, stemOf } from './volume-marks.js';

export interface Volume {
  format: Format;
  name: string;
  /** From the start of the archive. */
  bytes: Buffer;
  marks: Marks;
}

/** RAR has a checksum of each whole file, which shows a wrong join. ARJ and CAB only check the parts. */
const provesJoins = ({ format }: Volume): boolean => format === 'rar' || format === 'rar5';

function mayFollow(before: Volume, volume: Volume): boolean {
  const [one, next] = [before.marks, volume.marks];
  if (before.format !== volume.format || !one.hasNext || !next.hasPrevious) return false;
  if (one.family !== next.family || one.tail !== next.head) return false;
  if (one.number === undefined || next.number === undefined) return one.tail !== undefined;
  return next.number === one.number + 1;
}

/** Those that pass each test in turn, leaving out a test that none passes. */
function narrowed<T>(all: T[], tests: ((each: T) => boolean)[]): T[] {
  return tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), all);
}

function nextOf<T extends Volume>(before: T, free: T[], all: T[]): T | undefined {
  const fitting = free.filter((volume) => mayFollow(before, volume));
  if (!provesJoins(before)) {
    const isOnlyWay = fitting.length === 1 && !all.some((other) => other !== before && mayFollow(other, fitting[0]));
    return isOnlyWay ? fitting[0] : undefined;
  }
  return narrowed(fitting, [
    ({ name }) => stemOf(name) === stemOf(before.name),
    ({ name }) => numberInName(name) === (numberInName(before.name) ?? 0) + 1,
    ({ marks }) => marks.tail === marks.head,
  ]).at(0);
}

/** Each run has volumes that follow one another. Of copies, the first stands for all. */
export function runsOf<T extends Volume>(volumes: T[]): T[][] {
  const all = volumes.filter((volume) => volumes.find(({ bytes }) => bytes.equals(volume.bytes)) === volume);
  let free = all;
  const runs: T[][] = [];
  while (free.length > 0) {
    const left = free;
    const isStart = (volume: T): boolean => !left.some((other) => other !== volume && mayFollow(other, volume));
    const run: T[] = [];
    let next: T | undefined = left.find(({ marks }) => !marks.hasPrevious) ?? left.find(isStart) ?? left[0];
    for (; next; next = nextOf(next, free, all)) {
      run.push(next);
      free = free.filter((volume) => volume !== next);
    }
    runs.push(run);
  }
  return runs;
}

function joined(start: Member, rest: Member): Member {
  const data = start.data && rest.data && Buffer.concat([start.data, rest.data]);
  const part = { position: start.part!.position, continues: rest.part!.continues };
  return { ...start, size: start.size + rest.size, data, failure: start.failure ?? rest.failure, part };
}

/** Each volume is an archive of its own, with parts of files. */
async function readArj(
  run: Volume[],
  { limit, signal }: Required<Pick<Opening, 'limit'>> & Opening,
): Promise<Contents> {
  const all: Contents = { format: 'arj', members: [] };
  for (const { bytes } of run) {
    const { members, fault } = await readVolumes('arj', new Map([['archive', bytes]]), { limit, signal });
    all.fault ??= fault;
    for (const member of members) {
      limit -= member.data?.length ?? 0;
      const last = all.members.at(-1);
      const end = last?.part?.continues && last.name.equals(member.name) ? last.part.position + last.size : -1;
      all.members.push(
        member === members[0] && member.part?.position === end ? joined(all.members.pop()!, member) : member,
      );
    }
  }
  return withoutParts(all);
}

/** A RAR volume is there under both of the names that 7-Zip may look for. */
function namesOf(run: Volume[], at: number): string[] {
  if (run[0].format === 'cab') return [at === 0 ? 'first cabinet' : run[at - 1].marks.nextName!];
  const counted = `v${String(at + 1).padStart(4, '0')}.rar`;
  const ending = String.fromCharCode('r'.charCodeAt(0) + Math.floor((at - 1) / 100)) + `0${(at - 1) % 100}`.slice(-2);
  return at === 0 || at > 900 ? [counted] : [counted, `v0001.${ending}`];
}

export async function readRun(run: Volume[], opening: Opening & { limit: number }): Promise<Contents> {
  const { format } = run[0];
  const inputs = new Map(run.flatMap(({ bytes }, at) => namesOf(run, at).map((name) => [name, bytes] as const)));
  const contents = await (format === 'arj' ? readArj(run, opening) : readVolumes(format, inputs, opening));
  const last = run.at(-1)!;
  const lacking = [run[0].marks.hasPrevious && `before ${run[0].name}`, last.marks.hasNext && `after ${last.name}`];
  if (!lacking.some(Boolean)) return contents;
  const fault = `the volume ${lacking.filter(Boolean).join(' and that ')} is missing, or cannot be told from another`;
  for (const member of contents.members) if (member.isDamaged) member.failure = `it is damaged, or ${fault}`;
  return { ...contents, fault };
}
