// Fills one disk after another. Nothing counts as done before its disk is committed.
import { crc32 } from 'node:zlib';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { MAX_DISKS, tooManyDisks } from '../../common/limits.js';
import { count, span, threeDigits } from '../../common/words.js';
import { labelStem } from '../../fat/dos-names.js';
import { isTooDeep } from '../../fat/dos-paths.js';
import type { Volume } from '../../fat/volume.js';
import type { Objection, WriteJob, Written } from '../layout.js';
import { volumeIdentityFor } from '../shared/volume-identity.js';
import { Spool } from '../shared/spool.js';
import { buildDisk, type DiskEntry, NO_DATA, stepAside, withFolders } from './disk-builder.js';
import { bannerFor } from './identify.js';
import { LIST_NAME, type ListHeader, writeList } from './list.js';
import { chooseMethod, countLaterPieces, type Forecast } from './methods.js';
import { type Backlog, isDone, type Load, loadDisk, type Method, type Placement, Waiting } from './packing.js';
import { pieceName, pieceNotes, type Whereabouts } from './piece-notes.js';
import { Room, type Space } from './room.js';
import { listBytesOf, type Node, Tree } from './tree.js';

const LABEL_STEM = 7;
/** The label and the list. */
const OWN_ROOT_ENTRIES = 2;

/** What the committed disks hold of a file that is cut. */
interface Cut {
  stem: string;
  pieces: Whereabouts[];
  crc: number;
}

const labelFor = (job: WriteJob, number: number): string => `${labelStem(job.name, LABEL_STEM)}-${threeDigits(number)}`;

function headerFor({ name, id, created }: WriteJob, number: number, last: boolean, label: string): ListHeader {
  return { name, id: id.toString('hex'), created, number, last, label };
}

const emptyListBytes = (job: WriteJob, label: string): number =>
  writeList(headerFor(job, MAX_DISKS, false, label), []).length;

function spaceOn(volume: Volume, job: WriteJob): Space {
  const { clusterSize } = volume.geometry;
  return {
    clusterSize,
    clusters: volume.freeBytes / clusterSize,
    rootSlots: Math.max(0, ...volume.freeRootRuns()) - 1,
    listBytes: emptyListBytes(job, volume.label ?? ''),
  };
}

function spaceOnNewDisk(job: WriteJob): Space {
  const { clusterSize, clusterCount, rootEntries } = job.diskTarget.geometry;
  const listBytes = emptyListBytes(job, labelFor(job, 1));
  return { clusterSize, clusters: clusterCount, rootSlots: rootEntries - OWN_ROOT_ENTRIES, listBytes };
}

class Writer {
  readonly stored = new Set<Node>();
  private readonly method: Method;
  private backlog: Backlog;
  private readonly spools = new Map<Node, Spool>();
  private readonly cuts = new Map<Node, Cut>();

  constructor(
    private readonly job: WriteJob,
    private readonly tree: Tree,
    forecast: Forecast,
  ) {
    this.method = forecast.method;
    this.backlog = forecast.backlog;
  }

  async writeAll(): Promise<void> {
    try {
      for (let number = 1; number === 1 || !isDone(this.backlog); number++) {
        if (number > MAX_DISKS) throw tooManyDisks();
        let isWritten = false;
        while (!isWritten) isWritten = await this.writeDisk(number);
      }
    } finally {
      for (const spool of this.spools.values()) spool.close();
    }
  }

  private async writeDisk(number: number): Promise<boolean> {
    const { job } = this;
    const volumeIdentity = volumeIdentityFor(job, number, labelFor(job, number), bannerFor(job.name, number));
    const disk = await job.diskTarget.take({
      number,
      parity: false,
      volumeIdentity,
      objection: (volume) => this.objection(volume),
    });
    const { volume } = disk;
    const label = volume.label ?? '';
    const load = await this.settleLoad(spaceOn(volume, job));
    const entries = withFolders(load.placements.map((placement) => this.diskEntryFor(placement)));
    stepAside(entries, volume, job, number);
    const pieces = entries.filter((item) => item.piece);
    const whereaboutsOf = (item: DiskEntry): Whereabouts => ({ dosName: item.names.shortName, disk: number, label });
    for (const item of pieces) item.notes = this.notesFor(item.node, whereaboutsOf(item), load.rest);
    buildDisk(volume, headerFor(job, number, isDone(load.rest), label), entries, job);
    if (!(await job.diskTarget.commit(disk))) return false;

    this.backlog = load.rest;
    for (const item of pieces) {
      const cut = this.cuts.get(item.node)!;
      cut.pieces.push(whereaboutsOf(item));
      cut.crc = item.piece!.crcSoFar;
      this.spools.get(item.node)!.advance(item.data.length);
    }
    for (const { node } of entries) {
      if (node === load.rest.cut?.node || this.stored.has(node)) continue;
      if (node.entry.type !== 'file') job.source.announce(node.entry);
      this.spools.delete(node);
      this.stored.add(node);
    }
    return true;
  }

  private objection(volume: Volume): Objection | undefined {
    if (volume.find(LIST_NAME)) return { reason: `already holds a ${LIST_NAME}`, isFull: false };
    const space = spaceOn(volume, this.job);
    const takesList = space.rootSlots >= 0 && new Room(space).freeBytes >= 0;
    const takesMore = isDone(this.backlog) || loadDisk(this.backlog, space, this.method).placements.length > 0;
    return takesList && takesMore ? undefined : { reason: 'has no room', isFull: true };
  }

  /** Reads what is chosen for a disk, and chooses again if a file is not as it was scanned. */
  private async settleLoad(space: Space): Promise<Load> {
    for (;;) {
      const load = loadDisk(this.backlog, space, this.method);
      const failed = new Set<Node>();
      let isAsPlanned = true;
      for (const { node, size } of load.placements.filter((placement) => placement.node.entry.type === 'file')) {
        await this.job.checkpoint();
        const spool =
          this.spools.get(node) ?? Spool.open(this.job.source, node.entry, this.job.diskTarget.geometry.capacity);
        if (spool) {
          this.spools.set(node, spool);
          const listBytes = listBytesOf(spool.entry, node.dosPath, node.names.shortName);
          isAsPlanned &&= spool.entry.size === node.entry.size && listBytes === node.listBytes;
          Object.assign(node, { entry: spool.entry, listBytes });
          spool.peek(Math.min(size, spool.remaining));
        }
        if (!spool || spool.spoiled) failed.add(node);
      }
      if (isAsPlanned && failed.size === 0) return load;
      this.abandon(failed);
    }
  }

  /** A cut file that fails never gets its last piece, so no reader takes it for whole. Its folder is still kept. */
  private abandon(failed: Set<Node>): void {
    const { cut, waiting } = this.backlog;
    const nodes: Node[] = [];
    for (const node of waiting.toArray()) {
      if (!failed.has(node)) nodes.push(node);
      else if (node.parent) nodes.push(node.parent);
    }
    this.backlog = { cut: cut && failed.has(cut.node) ? undefined : cut, waiting: new Waiting(nodes) };
    for (const node of failed) this.spools.delete(node);
  }

  private diskEntryFor({ node, size, isPiece }: Placement): DiskEntry {
    const spool = this.spools.get(node);
    const data = spool?.peek(size) ?? NO_DATA;
    if (!isPiece) return { node, names: node.names, data };
    if (!this.cuts.has(node)) this.cuts.set(node, { stem: this.tree.claimPieceStem(node), pieces: [], crc: 0 });
    const { stem, pieces, crc } = this.cuts.get(node)!;
    const number = pieces.length + 1;
    const piece = { number, position: spool!.position, wholeSize: node.entry.size, crcSoFar: crc32(data, crc) };
    return { node, names: { shortName: pieceName(stem, number) }, data, piece };
  }

  private notesFor(node: Node, here: Whereabouts, rest: Backlog): string[] {
    const { allFresh } = this.job.diskTarget;
    const { stem, pieces: earlier } = this.cuts.get(node)!;
    const goesOn = rest.cut?.node === node;
    let laterCount = goesOn ? 1 : 0;
    if (goesOn && allFresh) laterCount = countLaterPieces(rest, spaceOnNewDisk(this.job), this.method);
    const later = span(1, laterCount).map((step) => ({
      dosName: pieceName(stem, earlier.length + 1 + step),
      disk: here.disk + step,
      label: allFresh ? labelFor(this.job, here.disk + step) : undefined,
    }));
    return pieceNotes([...earlier, here, ...later], earlier.length, allFresh || !goesOn, node.names.shortName);
  }
}

/** The entries that have to be placed: a folder that holds anything comes with its contents. */
function placeable(nodes: Node[], space: Space, { notes }: WriteJob): Node[] {
  const room = new Room(space);
  const fitting = nodes.filter((node) => {
    const fits = room.bytesFor(node) >= node.entry.size || (node.entry.size > 0 && room.bytesFor(node, true) > 0);
    if (!fits)
      notes.problem({ path: node.entry.path, kind: 'skipped', reason: 'the folders above it fill a whole disk' });
    return fits;
  });
  const parents = new Set(fitting.map((node) => node.parent));
  return fitting.filter((node) => !parents.has(node));
}

/** A larger disk is little help where it is the root directories that fill up. */
function tooManyDisksFor({ nodes }: Tree, { rootSlots }: Space): BackriteError {
  const inRoot = nodes.filter((node) => !node.parent);
  const slots = inRoot.reduce((sum, node) => sum + node.slots, 0);
  if (slots <= rootSlots * MAX_DISKS) return tooManyDisks();
  return new BackriteError(
    ErrorCode.LimitExceeded,
    `The backup needs more than ${MAX_DISKS} disks, because it has ${count(inRoot.length, 'name')} at its top and ` +
      'the root directory of a disk holds few. Back up the folder that holds them, or use the default layout.',
  );
}

export async function write(job: WriteJob): Promise<Written> {
  const space = spaceOnNewDisk(job);
  const tree = new Tree(job.source.entries, job.codepage, space.rootSlots);
  const forecast = await chooseMethod(placeable(tree.nodes, space, job), space, () => job.checkpoint());
  if (job.diskTarget.allFresh && forecast.disks > MAX_DISKS) throw tooManyDisksFor(tree, space);
  const writer = new Writer(job, tree, forecast);
  await writer.writeAll();

  const stored = tree.nodes.filter((node) => writer.stored.has(node));
  if (stored.length === 0 && !job.allowEmpty) {
    throw new BackriteError(ErrorCode.CannotRead, 'None of the files could be read. Check their permissions.');
  }
  const tooDeep = stored.filter(({ entry, dosPath }) => entry.type === 'file' && isTooDeep('file', dosPath));
  if (tooDeep.length > 0) job.notes.warn('dos-path-too-long', null, { files: tooDeep.length });
  return { stored: stored.map((node) => node.entry), shortenedNames: stored.filter((node) => node.isShortened).length };
}
