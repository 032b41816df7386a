// Writes the format of DOS 3.3. Room for the catalog is counted before each file, so no record is ever cut off.
import { type Entry, totalSize } from '../../common/entry.js';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { tooManyDisks } from '../../common/limits.js';
import { option } from '../../common/option-names.js';
import { ancestorsOf, parentOf } from '../../common/paths.js';
import { threeDigits } from '../../common/words.js';
import { Attribute, attributesOf } from '../../fat/directory.js';
import type { OemText } from '../../fat/codepage.js';
import { assignDosPaths } from '../../fat/dos-paths.js';
import { roundUp } from '../../fat/geometry.js';
import { findFills, isFatal } from '../../fat/salvage/contents.js';
import type { Volume } from '../../fat/volume.js';
import type { DiskPlan, Objection, WritableDisk, WriteJob, Written } from '../layout.js';
import { Spool } from '../shared/spool.js';
import { volumeIdentityFor } from '../shared/volume-identity.js';
import {
  encodeFile,
  encodeFolder,
  encodeHeader,
  FILE_BYTES,
  FOLDER_BYTES,
  type Header,
  HEADER_BYTES,
  MAX_BACKUP_DISKS,
  NO_NEXT_FOLDER,
} from './records.js';

interface Pending extends Omit<Selected, 'entry'> {
  spool: Spool;
  part: number;
}

interface Share {
  file: Pending;
  data: Buffer;
}

/** RESTORE takes the first file with such a name for the backup's. */
const MISLEADS_RESTORE = /^(BACKUP|CONTROL|BACKUPID)(\.|$)/;

// Decides which entries the format can hold, under which names and in which order.

export interface Selected {
  entry: Entry;
  folder: OemText;
  name: OemText;
}

const PASSED_OVER_IN_THE_ROOT = ['IBMBIO.COM', 'IBMDOS.COM', 'COMMAND.COM', 'CMD.EXE'];

/** The files of each folder together, before those of its subfolders. Reports what is left out. */
function selectFiles({ source, notes, codepage }: WriteJob): { files: Selected[]; shortenedNames: number } {
  const dosPaths = assignDosPaths(source.entries, codepage);
  const parents = new Set(source.entries.map((entry) => parentOf(entry.path)));
  const byFolder = new Map<string, Selected[]>([['', []]]);
  let shortenedNames = 0;
  for (const entry of source.entries) {
    const skip = (what: string): void =>
      notes.problem({ path: entry.path, kind: 'skipped', reason: `MS-DOS BACKUP cannot hold ${what}` });
    const dos = dosPaths.get(entry.path);
    if (entry.type === 'folder') byFolder.set(entry.path, []);
    if (!dos) skip('a symlink');
    else if (entry.type === 'folder' && !parents.has(entry.path)) skip('an empty folder');
    else if (dos.tooDeep) {
      if (entry.type === 'file') skip('a file in a folder whose DOS path is over 63 bytes');
    } else {
      if (dos.tail > 0) shortenedNames++;
      if (entry.type === 'folder') continue;
      const folder = dosPaths.get(parentOf(entry.path))?.path ?? '';
      const name = dos.path.slice(folder === '' ? 0 : folder.length + 1);
      byFolder.get(parentOf(entry.path))!.push({ entry, folder, name });
      if (PASSED_OVER_IN_THE_ROOT.includes(dos.path)) notes.warn('msdos-name-passed-over', entry.path);
    }
  }
  return { files: [...byFolder.values()].flat(), shortenedNames };
}

function objection(volume: Volume): Objection | undefined {
  const misleading = volume.list().find((entry) => MISLEADS_RESTORE.test(entry.shortName));
  if (misleading)
    return { reason: `holds ${misleading.name}, which RESTORE would take for a part of the backup`, isFull: false };
  const freeSlots = volume.freeRootRuns().reduce((slots, run) => slots + run, 0);
  const firstCatalog = roundUp(HEADER_BYTES + FOLDER_BYTES + FILE_BYTES, volume.geometry.clusterSize);
  return freeSlots < 2 || volume.freeBytes <= firstCatalog ? { reason: 'has no room', isFull: true } : undefined;
}

class Writer {
  readonly stored: Entry[] = [];
  /** Opened, and not yet wholly on disks that were committed. */
  private readonly pending: Pending[] = [];
  private opened = 0;

  constructor(
    private readonly job: WriteJob,
    private readonly files: Selected[],
  ) {}

  async writeAll(): Promise<void> {
    try {
      const leastDisks = this.job.allowEmpty ? 1 : 0;
      for (let number = 1; number <= leastDisks || this.pendingAt(0); number++) {
        if (number > MAX_BACKUP_DISKS) throw tooManyDisks(MAX_BACKUP_DISKS);
        let isWritten = false;
        while (!isWritten) isWritten = await this.writeDisk(number);
      }
    } finally {
      for (const file of this.pending) file.spool.close();
    }
  }

  private pendingAt(at: number): Pending | undefined {
    while (at >= this.pending.length && this.opened < this.files.length) {
      const file = this.files[this.opened++];
      const spool = Spool.open(this.job.source, file.entry, this.job.diskTarget.geometry.capacity);
      if (spool) this.pending.push({ folder: file.folder, name: file.name, spool, part: 1 });
    }
    return this.pending[at];
  }

  private async writeDisk(number: number): Promise<boolean> {
    const label = `BACKUP  ${threeDigits(number)}`;
    const volumeIdentity = volumeIdentityFor(this.job, number, label, `MS-DOS BACKUP disk ${number}`);
    const plan: DiskPlan = { number, parity: false, volumeIdentity, labelled: false, objection };
    const disk = await this.job.diskTarget.take(plan);
    const shares = await this.share(disk.volume);
    const isFinal = ({ file, data }: Share): boolean => data.length === file.spool.remaining;
    const finished = shares.filter(isFinal);
    this.store(disk, plan, shares, !this.pendingAt(finished.length));
    if (!(await this.job.diskTarget.commit(disk))) return false;

    for (const { file, data } of shares) {
      file.spool.advance(data.length);
      file.part++;
    }
    for (const { spool } of this.pending.splice(0, finished.length)) if (!spool.spoiled) this.stored.push(spool.entry);
    return true;
  }

  /** As much of the next files as fits beside their records. */
  private async share(volume: Volume): Promise<Share[]> {
    const { freeBytes } = volume;
    const shares: Share[] = [];
    let catalogBytes = HEADER_BYTES;
    let dataBytes = 0;
    for (let file = this.pendingAt(0); file; file = this.pendingAt(shares.length)) {
      await this.job.checkpoint();
      catalogBytes += FILE_BYTES + (file.folder === shares.at(-1)?.file.folder ? 0 : FOLDER_BYTES);
      const room = freeBytes - roundUp(catalogBytes, volume.geometry.clusterSize) - dataBytes;
      const { remaining } = file.spool;
      if (room < Math.min(1, remaining)) break;
      shares.push({ file, data: file.spool.peek(Math.min(room, remaining)) });
      if (room < remaining) break;
      dataBytes += remaining;
    }
    return shares;
  }

  private store(
    { volume, fresh }: WritableDisk,
    { number, volumeIdentity }: DiskPlan,
    shares: Share[],
    last: boolean,
  ): void {
    const spec = { attributes: Attribute.ReadOnly | Attribute.Archive, stamp: volumeIdentity.stamp };
    const data = Buffer.concat(shares.map((share) => share.data));
    volume.addFile({ ...spec, shortName: `BACKUP.${threeDigits(number)}` }, data);
    volume.addFile({ ...spec, shortName: `CONTROL.${threeDigits(number)}` }, this.catalog({ number, last }, shares));
    if (fresh) volume.addLabel(volumeIdentity.label, volumeIdentity.stamp, Attribute.Archive);
    if (findFills(data).some(isFatal)) this.job.notes.warn('msdos-bad-sector-mark', null, { disk: number });
  }

  private catalog(header: Header, shares: Share[]): Buffer {
    const folders = new Map<OemText, Buffer[]>();
    let offset = 0;
    for (const { file, data } of shares) {
      const { entry, remaining, spoiled } = file.spool;
      const final = data.length === remaining;
      if (!folders.has(file.folder)) folders.set(file.folder, []);
      folders.get(file.folder)!.push(
        encodeFile({
          name: file.name,
          final,
          succeeded: !spoiled,
          wholeSize: entry.size,
          part: file.part,
          offset,
          size: data.length,
          attributes: attributesOf(entry) | Attribute.Archive,
          stamp: this.job.stampOf(entry.mtime),
        }),
      );
      offset += data.length;
    }
    // RESTORE expects a folder's record after the header, even in a set without files.
    if (folders.size === 0) folders.set('', []);
    let end = HEADER_BYTES;
    const records = [...folders].flatMap(([path, files], at) => {
      end += FOLDER_BYTES + files.length * FILE_BYTES;
      const next = at === folders.size - 1 ? NO_NEXT_FOLDER : end;
      return [encodeFolder({ path, fileCount: files.length, next }), ...files];
    });
    return Buffer.concat([encodeHeader(header), ...records]);
  }
}

export async function write(job: WriteJob): Promise<Written> {
  const { source, diskTarget, notes } = job;
  const { files, shortenedNames } = selectFiles(job);
  const bytes = totalSize(files.map((file) => file.entry));
  if (diskTarget.allFresh && bytes > MAX_BACKUP_DISKS * diskTarget.geometry.capacity)
    throw tooManyDisks(MAX_BACKUP_DISKS);

  const writer = new Writer(job, files);
  await writer.writeAll();
  if (writer.stored.length === 0 && !job.allowEmpty) {
    throw new BackriteError(
      ErrorCode.NoFilesMatch,
      'There is no file that can be read and that MS-DOS BACKUP can hold. ' +
        `Check the sources, or use ${option('layout', 'set')}.`,
    );
  }
  if (shortenedNames > 0) notes.warn('msdos-names-shortened', null, { names: shortenedNames });
  const implied = new Set(writer.stored.flatMap((entry) => [...ancestorsOf(entry.path)]));
  const folders = source.entries.filter((entry) => implied.has(entry.path));
  for (const folder of folders) source.announce(folder);
  return { stored: [...folders, ...writer.stored], shortenedNames };
}
