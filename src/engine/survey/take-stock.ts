// The work that `survey` and `rescue` share: finds every input, reads every set and disk, and makes their rows.
import { isSameNumber } from '../../common/disk-number.js';
import { BackriteError, ErrorCode, invalidOption, orNothing } from '../../common/errors.js';
import { type Finding, remark } from '../../common/findings/notes.js';
import type { Selection } from '../../files/selection.js';
import type { Job } from '../../job/job.js';
import { type JobOptions, Status } from '../../job/status.js';
import type { RawDisk } from '../../layouts/layout.js';
import { layoutNamed, writableLayoutNamed } from '../../layouts/registry.js';
import type { Image } from '../../media/images/find.js';
import { joinReads, reportReads } from '../../media/images/join-reads.js';
import { walk } from '../../media/images/walk.js';
import type { RescueFolder } from '../../media/rescue-folder.js';
import type { Catalogue, DeletedCounts } from '../../reports/rows.js';
import { asOrdinary, firstRead, type Holding, holdingsOf } from '../../sets/holdings.js';
import { headOfDisks } from '../../sets/identity.js';
import { type FoundDisk, type Input, isHarmless, readsOf } from '../../sets/input.js';
import { type KeyOptions, listOf, readSelection, type SelectOptions } from '../options.js';
import type { Tree } from '../unpack/tree.js';
import type { Unpacker } from '../unpack/unpacker.js';
import { type DiskRow, rowsOf } from './disk-rows.js';
import { commonFolder, Folders } from './folders.js';
import { type HoldingRead, type Order, readHolding } from './read-holding.js';

export interface SurveyOptions extends JobOptions, KeyOptions, SelectOptions {
  /** Images, archives of them, and folders, which are searched to any depth. */
  images: Image | Image[];
  /** Also the deleted files of ordinary disks, as guesses. */
  deleted?: boolean;
}

type Options = SurveyOptions & { keepPartial?: boolean; unpack?: boolean };

const OTHER_FILES = ' (other files)';
/** These say nothing where all is read, with one key for many sets. */
const BESIDE_THE_POINT = ['key-not-needed', 'other-files'];

/** The names in the root of a set's disk that are no part of the set. */
function otherNamesOn(disk: FoundDisk, findings: Finding[]): string[] {
  const layout = writableLayoutNamed(disk.identity.layout);
  if (!layout) {
    const said = findings.find(({ code, data }) => code === 'other-files' && data.disk === disk.identity.number);
    return disk.looseFiles ? [] : ((said?.data.names as string[] | undefined) ?? []);
  }
  const { volume } = disk.load();
  if (!volume) return [];
  const own = new Set(layout.ownEntries(volume).map(({ slots }) => slots[0]));
  return volume.list().flatMap(({ slots, shortName, name }) => (own.has(slots[0]) ? [] : [shortName, name]));
}

/** A lone image is looked at for its row, and then read for its files. */
async function loadingOnce({ disks }: Holding, work: () => Promise<void>): Promise<void> {
  const [read, ...others] = disks.flatMap(readsOf);
  if (others.length > 0) return work();
  const load = read.load.bind(read);
  let loaded: RawDisk | undefined;
  read.load = disks[0].load = () => (loaded ??= load());
  await work();
  read.load = disks[0].load = load;
}

class Stock {
  readonly catalogue: Catalogue = { disks: [], files: [], concerns: [] };
  readonly deletedCounts: DeletedCounts = { guessed: 0, gone: 0 };
  private readonly rows = new Map<Input, DiskRow[]>();
  private readonly unpacked: { tree: Tree; wasSavedBefore: boolean }[] = [];

  constructor(
    private readonly options: Options,
    private readonly selection: Selection,
    private readonly folders: Folders,
    private readonly job: Job,
    private readonly saved?: RescueFolder,
    private readonly unpacker?: Unpacker,
  ) {}

  async rowsOf(input: Input): Promise<DiskRow[]> {
    const key = firstRead(input);
    if (!this.rows.has(key)) {
      this.job.report(this.saved ? Status.Restoring : Status.Searching, key.location);
      this.rows.set(key, await rowsOf(input, this.job));
      this.job.advance(readsOf(input).length);
    }
    return this.rows.get(key)!;
  }

  async addUnread(input: Input): Promise<void> {
    await this.rowsOf(input);
    if (isHarmless(input)) return;
    const { location, kind, error } = input;
    this.job.loseTo(
      location,
      remark('not-read', { kind, cause: kind === 'unreadable' || kind === 'unsupported' ? error?.message : undefined }),
    );
    this.catalogue.concerns.push({ severity: 'problem', image: location, message: this.job.findings.at(-1)!.message });
  }

  async addHolding(holding: Holding): Promise<void> {
    for (const input of [...holding.disks, ...holding.remains]) await this.rowsOf(input);
    const { read, folder } = await this.read(holding);
    const { layout, setName = null, setId = null } = headOfDisks(holding.disks);
    const isSet = !layoutNamed(layout).isOrdinary;
    for (const disk of holding.disks) {
      const { number, parity } = disk.identity;
      const health = read.health.find((each) => isSameNumber(each, disk.identity));
      const lost = isSet ? [] : read.found.problems.filter(({ kind }) => kind === 'lost');
      for (const row of await this.rowsOf(disk)) {
        Object.assign(row, { layout, setName, setId, number: isSet ? number : null, parity, folder });
        row.faults = [...new Set([...row.faults, ...(health?.faults ?? [])])];
        if (row.faults.length === 0 && (lost.length > 0 || row.badSectors.length > 0)) {
          row.faults.push(lost.length > 0 ? 'some of its files are lost' : 'some of its sectors are bad');
        }
        if (row.badSectors.length === 0) row.badSectors = health?.badSectors ?? [];
        if (row.state === 'sound' && row.faults.length > 0) row.state = 'damaged';
        if (read.isLocked) row.state = 'locked';
      }
      const names = isSet ? (orNothing(() => otherNamesOn(disk, read.found.findings)) ?? []) : [];
      if (names.length > 0) await this.read(asOrdinary(disk), new Set(names));
    }
  }

  /** Last of all, since volumes go on from disk to disk. */
  async addUnpacked(): Promise<void> {
    await this.unpacker?.joinVolumes();
    for (const { tree, wasSavedBefore } of this.unpacked) {
      const { holding, folder } = tree.order;
      for (const file of tree.rows) this.catalogue.files.push(file);
      this.report(tree, holding.disks[0].location, folder, wasSavedBefore);
    }
  }

  /** A second run knows a set by its id, and anything else by the hashes of its images. */
  private async keysOf({ disks }: Holding, remark: string): Promise<string[][]> {
    const { setId } = headOfDisks(disks);
    if (setId !== undefined) return [[setId]];
    const keys: string[][] = [];
    for (const disk of disks) keys.push((await this.rowsOf(disk)).map(({ sha256, path }) => (sha256 ?? path) + remark));
    return keys;
  }

  private async read(holding: Holding, only?: Order['only']): Promise<{ read: HoldingRead; folder: string }> {
    const { selection, saved, options } = this;
    const [first] = holding.disks;
    const note = only ? OTHER_FILES : '';
    const keys = await this.keysOf(holding, note);
    const earlier = saved?.claimFolderOf(keys.flat());
    const folder = earlier ?? this.folders.newFolderFor(first, note);
    if (earlier === undefined)
      saved?.noteFolder(
        folder,
        keys.map(([key]) => key),
      );
    const saveTo = saved && { ...saved.placeOf('files', folder), keepPartial: options.keepPartial ?? false };
    const isOrdinary = !only && layoutNamed(first.identity.layout).isOrdinary;
    const areWanted = options.deleted ?? false;
    const deleted = isOrdinary ? { areWanted, saveTo: saved?.placeOf('deleted', folder) } : undefined;
    const read = await readHolding({ holding, folder, selection, only, deleted, saveTo }, options);
    for (const file of read.files) this.catalogue.files.push(file);
    this.report(read, first.location, folder, earlier !== undefined);
    if (read.deleted) {
      for (const file of read.deleted.files) this.catalogue.files.push(file);
      for (const state of ['guessed', 'gone'] as const) this.deletedCounts[state] += read.deleted.counts[state];
      this.report(read.deleted, first.location, `deleted/${folder}`, earlier !== undefined);
    }
    if (saveTo && this.unpacker) {
      const place = { ...saveTo, ...saved.placeOf('unpacked', folder) };
      const tree = await this.unpacker.add({ holding, folder, selection, only, saveTo: place });
      this.unpacked.push({ tree, wasSavedBefore: earlier !== undefined });
    }
    await this.job.checkpoint();
    return { read, folder };
  }

  /** A finding among those of hundreds of disks must say which it is about. */
  private report({ found }: { found: Job }, image: string, folder: string, wasSavedBefore: boolean): void {
    const { job } = this;
    const known = job.findings.length;
    const problems = [...found.problems].reverse();
    for (const finding of found.findings) {
      const problem = finding.severity === 'problem' ? problems.pop() : undefined;
      const path = problem?.path ? `${folder}/${problem.path}` : undefined;
      if (path && problem!.kind === 'kept' && wasSavedBefore) job.warn('changed-since-rescue', path);
      else if (path) job.problem({ ...problem!, path });
      else if (!BESIDE_THE_POINT.includes(finding.code)) job.addFinding(finding, image);
    }
    for (const { code, severity, subject, message } of job.findings.slice(known)) {
      if (code !== 'file-lost' || subject === image) this.catalogue.concerns.push({ severity, image, message });
    }
  }
}

export async function takeStock(
  options: Options,
  job: Job,
  saved?: RescueFolder,
): Promise<Catalogue & { deletedCounts: DeletedCounts }> {
  const given = listOf(options.images);
  if (given.length === 0) throw invalidOption('Name the folders or images to look through.');
  const selection = await readSelection(options);
  const examining = { codepage: options.codepage, joinsReads: true };
  const walked = await walk(given, saved?.ownFolders ?? [], job, examining);
  if (walked.inputs.every(isHarmless)) {
    const where = given.length === 1 && typeof given[0] === 'string' ? `in ${given[0]}` : 'among these';
    throw new BackriteError(ErrorCode.NotADisk, `There are no floppy images ${where}. Check the path.`);
  }
  const inputs = await joinReads(walked.inputs, job, examining);
  reportReads(inputs, job);
  const { holdings, rest } = holdingsOf(inputs);
  await saved?.open(job);
  const firstImages = holdings.map(({ disks }) => disks[0]);
  const folders = new Folders(commonFolder(walked.tops), firstImages, saved?.earlierFolders ?? []);
  const unpacker =
    saved && options.unpack ? new (await import('../unpack/unpacker.js')).Unpacker(options, job) : undefined;
  const stock = new Stock(options, selection, folders, job, saved, unpacker);
  job.expect({ files: 0, bytes: walked.inputs.length });
  for (const input of rest) await stock.addUnread(input);
  for (const holding of holdings) await loadingOnce(holding, () => stock.addHolding(holding));
  await stock.addUnpacked();
  for (const input of inputs) stock.catalogue.disks.push(...(await stock.rowsOf(input)));

  if (!selection.isEverything && stock.catalogue.files.length === 0 && job.problems.length === 0) {
    throw new BackriteError(
      ErrorCode.NoFilesMatch,
      'No files match on any disk. Leave the masks out to see what there is.',
    );
  }
  selection.reportUnmet(job);
  return { ...stock.catalogue, deletedCounts: stock.deletedCounts };
}
