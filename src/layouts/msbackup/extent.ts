// Reads the bytes that a file has on one volume, and checks them against its checksum and the parity.
// A 16-bit sum is weak, so a sector is mended only if it looks filled and no other repair gives the same sum.
import { SECTOR } from '../../fat/geometry.js';
import { absent, addDamage, type FileData, type Damage, untrusted } from '../../fat/salvage/contents.js';
import { type Block, isFilled, type Mismatch, payloadOf, xor } from './block.js';
import { SUM_MASK, wordSum } from './checksum.js';
import { distance, type Position } from './records.js';
import type { BackupVolume } from './volume.js';

export interface Extent {
  start: Position;
  end: Position;
  /** Of these bytes alone. Not known where the part before them is missing. */
  checksum?: number;
}

export interface ExtentContents extends FileData {
  /** Parity brought some of it back. */
  isMended?: boolean;
}

/** What the extent has in one block. */
interface Stretch {
  block: Block;
  from: number;
  to: number;
  /** Where it lies in the extent. */
  position: number;
}

/** What the extent would be if one sector were the bad one of its group. */
interface Change {
  position: number;
  bytes: Buffer;
  /** What that adds to the checksum. */
  added: number;
  isFilled: boolean;
}

/** A group of sectors whose parity is wrong, where the bad one may lie in the extent. */
interface SuspectGroup {
  difference: Buffer;
  changes: Change[];
  /** Whether a sector of the group that is not wholly the extent's looks filled. */
  isFilledElsewhere: boolean;
  isParityFilled: boolean;
}

/** One change for each group; nothing where the bad sector is taken to lie elsewhere. */
type Repair = (Change | undefined)[];

/** Each repair that is tried has one chance in 65,536 of passing by luck. */
const MOST_REPAIRS = 256;
const AMBIGUOUS = 'the parity shows damage, and cannot tell which sector has it';

function overlap({ from, to }: Stretch, sector: number): [start: number, end: number] | undefined {
  const [start, end] = [Math.max(from, sector * SECTOR), Math.min(to, (sector + 1) * SECTOR)];
  return start < end ? [start, end] : undefined;
}

function changeOf(stretch: Stretch, sector: number, difference: Buffer): Change | [] {
  const { block, from, position } = stretch;
  const [start, end] = overlap(stretch, sector) ?? [0, 0];
  const old = block.bytes.subarray(start, end);
  const bytes = xor([block.sector(sector), difference]).subarray(start % SECTOR, (start % SECTOR) + old.length);
  if (bytes.equals(old)) return [];
  const added = (wordSum(bytes, start - from) - wordSum(old, start - from)) & SUM_MASK;
  return { position: position + start - from, bytes, added, isFilled: isFilled(block.sector(sector)) };
}

function suspectsOf(stretch: Stretch, { sectors, difference }: Mismatch): SuspectGroup {
  const changes = sectors.map((sector) => changeOf(stretch, sector, difference));
  const filled = sectors.map((sector) => isFilled(stretch.block.sector(sector)));
  return {
    difference,
    changes: changes.flat(),
    isFilledElsewhere: changes.some((change, at) => Array.isArray(change) && filled[at]),
    isParityFilled: filled.at(-1)!,
  };
}

function combinations(choices: Repair[]): Repair[] | undefined {
  if (choices.reduce((product, { length }) => product * length, 1) > MOST_REPAIRS) return undefined;
  let repairs: Repair[] = [[]];
  for (const options of choices) repairs = repairs.flatMap((start) => options.map((option) => [...start, option]));
  return repairs;
}

/** Every way of blaming filled sectors, or if those are too many, the likely ones. */
function repairsFor(groups: SuspectGroup[]): Repair[] {
  const choices = (isLikelyOnly: boolean): Repair[] =>
    groups.map(({ changes, isFilledElsewhere }) => {
      const filled = changes.filter((change) => change.isFilled);
      return isLikelyOnly && filled.length > 0 && !isFilledElsewhere ? filled : [undefined, ...filled];
    });
  return combinations(choices(false)) ?? combinations(choices(true)) ?? [groups.map(() => undefined)];
}

/** Whether damage that the sum cannot see would explain the parity as well as the repair does. */
function hasOtherExplanation(groups: SuspectGroup[], repair: Repair): boolean {
  const hasTwin = groups.some(({ changes }, at) =>
    changes.some((change) => change !== repair[at] && change.added === (repair[at]?.added ?? 0)),
  );
  const open = groups.filter((group, at) => !repair[at] && !group.isParityFilled);
  if (hasTwin || open.length < 2) return hasTwin;
  const haveChangedPlaces = !xor(open.map(({ difference }) => difference)).some(Boolean);
  if (haveChangedPlaces || open.length > 2) return haveChangedPlaces;
  return open[0].changes.some((one) => open[1].changes.some((other) => ((one.added + other.added) & SUM_MASK) === 0));
}

/** `shortfall` is what the bytes lack of their checksum. */
function settle(data: Buffer, groups: SuspectGroup[], shortfall: number): ExtentContents {
  const addedBy = (repair: Repair): number => repair.reduce((sum, change) => sum + (change?.added ?? 0), 0);
  const [repair, another] = repairsFor(groups).filter((each) => (addedBy(each) & SUM_MASK) === shortfall);
  const contents: FileData = { data, damage: [] };
  if (!repair) return untrusted(contents, 'its checksum is wrong');
  if (another || hasOtherExplanation(groups, repair)) return untrusted(contents, AMBIGUOUS);
  for (const change of repair) change?.bytes.copy(data, change.position);
  if (groups.some((group, at) => !repair[at] && !group.isFilledElsewhere)) {
    const reason = 'its checksum is right, but the parity shows damage in or near it';
    contents.damage.push({ start: 0, end: data.length, kind: 'suspect', reason });
  }
  return { ...contents, isMended: repair.some(Boolean) };
}

export function readExtent(volume: BackupVolume, { start, end, checksum }: Extent): ExtentContents {
  const payload = payloadOf(volume.shape);
  const length = distance(volume.shape, start, end);
  if (length < 0) return absent(0, 'its record is damaged');
  const pieces: Buffer[] = [];
  const groups: SuspectGroup[] = [];
  const damage: Damage[] = [];
  const addUnreadable = (from: number, to: number): void =>
    addDamage(damage, { start: from, end: to, kind: 'absent', reason: 'a sector of it cannot be read or rebuilt' });
  let position = 0;
  let sum = 0;
  let isRebuilt = false;

  for (let number = start.block; position < length; number++) {
    const from = number === start.block ? start.offset : 0;
    const to = Math.min(payload, from + length - position);
    if (from === to) continue;
    const block = volume.block(volume.dataStart(number));
    if (!block) {
      // No more is read, as the extent's length is only what a record states.
      addUnreadable(position, length);
      break;
    }
    const stretch = { block, from, to, position };
    for (const sector of block.unreadable) {
      const lost = overlap(stretch, sector);
      if (lost) addUnreadable(position + lost[0] - from, position + lost[1] - from);
    }
    isRebuilt ||= block.rebuilt.some((sector) => overlap(stretch, sector));
    const suspects = block.mismatches.map((mismatch) => suspectsOf(stretch, mismatch));
    groups.push(...suspects.filter(({ changes }) => changes.length > 0));
    pieces.push(block.bytes.subarray(from, to));
    sum += wordSum(pieces.at(-1)!);
    position += to - from;
  }
  const data = Buffer.concat(pieces);
  if (damage.length > 0) return { data, damage };
  if (checksum === undefined) return untrusted({ data, damage }, 'its checksum needs the part before');
  const contents = settle(data, groups, (checksum - sum) & SUM_MASK);
  return { ...contents, isMended: contents.isMended === true || isRebuilt };
}
