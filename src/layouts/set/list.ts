import { byPath, nameOf, parentOf } from '../../common/paths.js';
import { span } from '../../common/words.js';
import { decodeOem, DEFAULT_CODEPAGE, isKnownCodepage, type OemText } from '../../fat/codepage.js';
import { FOR_RESTORER, shortName } from '../../fat/dos-names.js';
import { isTooDeep, joinDos } from '../../fat/dos-paths.js';
import { canDosRestore, CODECS } from '../codecs.js';
import type { GapOfPaths } from '../gaps.js';
import type { ListedEntry, Listing } from '../layout.js';
import { guessCompression } from './codecs.js';
import type { SetReader } from './reader.js';
import { withRemains } from './remains.js';
import type { Loss } from './stream/codec.js';
import type { Stretch, TarMap } from './stream/tar-map.js';
import { dosPathIn } from './stream/tar.js';
import { type Member, Unpacker, type Visitor } from './stream/unpacker.js';

// Drives members through the unpacker: all of them, or chosen stretches.

const WHOLE_STREAM: Stretch = { from: { offset: 0, tarOffset: 0, firstEntry: 0 }, until: Infinity };

interface Scanner extends Visitor {
  /** Before a member's entries are opened. */
  enter(member: Member): Promise<void> | void;
  /** Where members were lost, after the last one that was entered. */
  miss(loss: Loss): void;
}

/** An xz set that has lost every header may be in any order. */
async function isInPathOrder(reader: SetReader): Promise<boolean> {
  const { set } = reader.store;
  if (set) return !set.reordered;
  return CODECS[await guessCompression((await reader.open()).stream)].extension !== 'xz';
}

/** Returns the stretches of the tar whose entries went unseen. */
export async function scan(reader: SetReader, scanner: Scanner, stretches = [WHOLE_STREAM]): Promise<GapOfPaths[]> {
  const { walker, codec } = await reader.open();
  const unpacker = new Unpacker(scanner);
  let tarEnd: number | undefined;
  for (const { from, until } of stretches) {
    let isAfterLoss = false;
    for await (const step of withRemains(reader, walker.walk(from, until))) {
      if (step.kind === 'loss') {
        isAfterLoss = true;
        scanner.miss(step.loss);
        unpacker.skip(step.loss);
        continue;
      }
      const place = step.kind === 'tail' ? step : step.member;
      if (step.kind === 'member') {
        // A member that does not label itself needs the catalog or a header to say where its first entry is.
        const anchor = isAfterLoss && !codec.search ? await reader.anchorFrom(place.offset) : undefined;
        if (anchor?.offset === place.offset) step.member.firstEntry = anchor.firstEntry;
        await scanner.enter(step.member);
        if (unpacker.feed(step.member)) continue;
      }
      tarEnd = place.tarOffset;
      reader.foundTail(place.offset);
      break;
    }
  }
  unpacker.finish(tarEnd);
  if (unpacker.gaps.length === 0 || (await isInPathOrder(reader))) return unpacker.gaps;
  // The neighbours of a gap say nothing of what it holds.
  return unpacker.gaps.map(({ reason, isAbsence }) => ({ reason, isAbsence, repeatsNoPath: true }));
}

function codepageOf(reader: SetReader): number {
  const codepage = reader.store.set?.codepage ?? DEFAULT_CODEPAGE;
  return isKnownCodepage(codepage) ? codepage : DEFAULT_CODEPAGE;
}

function addDosPaths(entries: ListedEntry[], codepage: number): void {
  const folders = new Map<string, OemText>();
  for (const entry of entries) {
    if (entry.type === 'symlink') continue;
    const name = shortName(nameOf(entry.path), entry.dosTail ?? 0, codepage, FOR_RESTORER);
    const path = joinDos(folders.get(parentOf(entry.path)) ?? '', name);
    if (entry.type === 'folder') folders.set(entry.path, path);
    if (!isTooDeep(entry.type, path)) entry.dosPath = decodeOem(path, codepage);
  }
}

async function listFromCatalog(reader: SetReader, map: TarMap, dosPaths: boolean): Promise<Listing> {
  const { stream } = await reader.open();
  const { set } = reader.store;
  let disks: number[] = [];
  // There can be a million entries, so they are not copied, and neighbours share their list of disks.
  const entries = map.catalog.entries.map((entry): ListedEntry => Object.assign(entry, { disks }));
  for (const placed of map.placed) {
    const { from, until } = map.stretchOf(placed);
    const [first, last] = stream.disksFor(from.offset, until - from.offset);
    const isSameAsBefore = first === disks[0] && last === disks.at(-1);
    if (!isSameAsBefore) disks = span(first, last);
    Object.assign(placed.entry, { disks });
  }
  if (dosPaths && (!set || canDosRestore(set))) addDosPaths(entries, codepageOf(reader));
  return { entries, gaps: [], deleted: map.catalog.deleted };
}

async function listFromTar(reader: SetReader): Promise<Listing> {
  const { stream } = await reader.open();
  const codepage = codepageOf(reader);
  const entries = new Map<string, ListedEntry>();
  let [first, last] = [1, 1];
  const gaps = await scan(reader, {
    enter(member) {
      [first, last] = stream.disksFor(member.offset, member.length);
    },
    miss(loss) {
      last = Math.max(last, loss.missingDisk ?? 0);
    },
    open(entry, header) {
      const dosPath = decodeOem(header ? dosPathIn(header) : '', codepage) || undefined;
      const listed: ListedEntry = { dosPath, disks: span(first, last), ...entry };
      entries.set(entry.path, listed);
      const extendDisks = (): void => {
        listed.disks = span(listed.disks[0], last);
      };
      return { write: extendDisks, finish: () => {}, fail: extendDisks };
    },
  });
  const found = [...entries.values()];
  return { entries: (await isInPathOrder(reader)) ? found : found.sort(byPath), gaps };
}

/** From the catalog, or else from the tar headers on the disks that there are. */
export async function listSet(reader: SetReader, dosPaths: boolean): Promise<Listing> {
  let map = await reader.tarMap();
  if (!map) {
    const scanned = await listFromTar(reader);
    map = await reader.tarMap();
    if (!map) return scanned;
  }
  return listFromCatalog(reader, map, dosPaths);
}
