import { crc32 } from 'node:zlib';
import { type Entry, totalsOf } from '../../common/entry.js';
import { grouped } from '../../common/words.js';
import { attributesOf } from '../../fat/directory.js';
import { FOR_RESTORER } from '../../fat/dos-names.js';
import { type DosPath, type DosPathOf, dosPathsOnDemand } from '../../fat/dos-paths.js';
import { canDosRestore, CODECS } from '../codecs.js';
import { dosMemoryFor } from '../dos-memory.js';
import type { Advice, Features, WriteJob, Written } from '../layout.js';
import { codecFor } from './codecs.js';
import { Cutter, type Extras, NO_EXTRAS } from './disks/cutter.js';
import { NO_ID, PARITY_CHUNK, PLAIN_CHUNK, type SetFields, UNPLACED, versionFor } from './disks/header.js';
import { README_START } from './disks/names.js';
import { planSet } from './plan.js';
import { Savings } from './savings.js';
import { StreamWriter } from './stream-writer.js';
import { newKey } from './stream/age-key.js';
import type { CatalogContents, CatalogEntry } from './stream/catalog.js';
import type { TarRun } from './stream/codec.js';
import { Packer, type Packing } from './stream/packer.js';
import { type DosRecord, tarLengthOf } from './stream/tar.js';

// The README.TXT on disk 1.

const IN_DOS = [
  'To restore it in DOS 3.0 or later, type',
  '',
  '  A:BRESTORE /TO:C:\\FOLDER',
  '',
  'and change disks when asked. BRESTORE /? lists the options.',
];
const NOT_IN_DOS = ['DOS cannot restore it. It takes a modern machine, and all the disks.'];

function readmeFor(set: SetFields): Buffer {
  const { extension, dosVariantOf } = CODECS[set.compression];
  const isForDos = canDosRestore(set);
  const lines = [
    `${README_START} "${set.name.replace(/[^ -~]/gu, '?')}".`,
    ...(set.parentId === NO_ID ? [] : ['It holds only what changed since an earlier set: restore that one first.']),
    '',
    ...(isForDos ? IN_DOS : NOT_IN_DOS),
    ...(dosVariantOf ? ['It needs a 386 or later, and 450 KB of free memory.'] : []),
    ...(set.dosMemoryKib > 0
      ? [`It also needs HIMEM.SYS, and ${grouped(set.dosMemoryKib)} KB of free extended memory. MEM shows that.`]
      : []),
    '',
    `${isForDos ? 'Elsewhere' : 'There'}, use "backrite restore", or join BACKRITE.001, BACKRITE.002`,
    `and so on into one .tar.${extension} file.`,
    '',
  ];
  return Buffer.from(lines.join('\r\n'), 'latin1');
}

type Needs = Pick<SetFields, 'reordered' | 'dosMemoryKib'>;

function fieldsOf(job: WriteJob, features: Features, needs: Needs, keyBlock: Buffer): SetFields {
  const { compression, parity, encryption, increment } = features;
  // How many files there are is nobody's business without the key.
  const counted = encryption ? [] : job.source.entries;
  const { files, bytes } = totalsOf(counted);
  return {
    ...UNPLACED,
    ...needs,
    version: versionFor(needs),
    setId: job.id.toString('hex'),
    parentId: increment?.parentId ?? NO_ID,
    name: job.name,
    unknownFlags: 0,
    compression,
    encrypted: encryption !== undefined,
    parityDisks: parity,
    chunkSize: parity > 0 ? PARITY_CHUNK : PLAIN_CHUNK,
    entryCount: counted.length,
    fileCount: files,
    totalBytes: bytes,
    created: job.created,
    stamp: job.stampOf(job.created),
    codepage: job.codepage,
    keyBlockLength: keyBlock.length,
    keyBlockCrc: crc32(keyBlock),
  };
}

/** An encrypted set gets no instructions: they would tell a finder what it is. */
function extrasFor(set: SetFields, readRestorer: Features['readRestorer']): Extras {
  if (!readRestorer || set.encrypted) return NO_EXTRAS;
  const { restorer } = CODECS[set.compression];
  return [restorer ? readRestorer(restorer) : Buffer.alloc(0), readmeFor(set)];
}

/** An incremental set lists the whole tree. What it does not hold, or could not read, stands as it was before. */
function contentsOf(stored: CatalogEntry[], increment: Features['increment']): CatalogContents {
  if (!increment) return { entries: stored, deleted: [] };
  const storedByPath = new Map(stored.map((entry) => [entry.path, entry]));
  const entries: CatalogEntry[] = [];
  for (const { path, type } of increment.tree) {
    const [held, earlier] = [storedByPath.get(path), increment.earlier.get(path)];
    if (held) {
      entries.push(held);
    } else if (earlier?.type === type) {
      const outdated = !increment.unchanged.has(path);
      entries.push({ ...earlier, dosTail: earlier.dosTail ?? 0, inherited: true, outdated });
    }
  }
  const present = new Set(entries.map((entry) => entry.path));
  return { entries, deleted: [...increment.earlier.keys()].filter((path) => !present.has(path)) };
}

function reorderedContentsOf(
  stored: CatalogEntry[],
  scanned: Entry[],
  increment: Features['increment'],
): CatalogContents {
  const storedByPath = new Map(stored.map((entry) => [entry.path, entry]));
  const contents = contentsOf(
    scanned.flatMap(({ path }) => storedByPath.get(path) ?? []),
    increment,
  );
  const indexes = new Map(contents.entries.map((entry, index) => [entry, index]));
  return { ...contents, order: stored.map((entry) => indexes.get(entry)!) };
}

/** Out of path order, each name would cost a search through its folder. */
function inAnyOrder(dosPathOf: DosPathOf, entries: Entry[]): DosPathOf {
  const dosPaths = new Map(entries.map((entry) => [entry.path, dosPathOf(entry)]));
  return ({ path }) => dosPaths.get(path);
}

function dosRecordOf(entry: Entry, dos: DosPath | undefined, job: WriteJob): DosRecord | undefined {
  // In a set that is not for DOS, the record only keeps what Windows has marked hidden or system.
  if (!dos && !entry.attributes) return undefined;
  return {
    attributes: attributesOf(entry),
    stamp: job.stampOf(entry.mtime),
    path: dos && !dos.tooDeep ? dos.path : '',
  };
}

/** What is in the tar so far. */
interface Packed {
  stored: CatalogEntry[];
  tooDeep: Entry[];
}

function* pack(
  job: WriteJob,
  entries: Entry[],
  packer: Packer,
  dosPathOf: DosPathOf,
  { stored, tooDeep }: Packed,
): Packing<void> {
  const { source } = job;
  const record = (entry: Entry, dos: DosPath | undefined, hash?: string): void => {
    if (dos?.tooDeep) tooDeep.push(entry);
    // Spelt out, because a spread takes twice the memory.
    const { path, type, size, mode, mtime, target, attributes } = entry;
    stored.push({ path, type, size, mode, mtime, target, attributes, dosTail: dos?.tail ?? 0, inherited: false, hash });
  };
  for (const entry of entries) {
    const dos = dosPathOf(entry);
    if (entry.type !== 'file') {
      source.announce(entry);
      yield* packer.add(entry, dosRecordOf(entry, dos, job));
      record(entry, dos);
      continue;
    }
    const hash = packer.addInOneStep(entry, dosRecordOf(entry, dos, job), source);
    if (hash) {
      record(entry, dos, hash);
      continue;
    }
    const file = source.open(entry);
    if (file) record(file.entry, dos, yield* packer.add(file.entry, dosRecordOf(file.entry, dos, job), file));
  }
  yield* packer.flush();
}

const isWhole = (entry: CatalogEntry): boolean => entry.type !== 'file' || entry.hash !== undefined;

async function adviceOn(set: SetFields, savings: Savings | undefined, pieceLengths: number[]): Promise<Advice> {
  if (!savings || pieceLengths.length < 2) return {};
  const excess = pieceLengths.at(-1)!;
  const [diskSavingLevel, isWorthIt] = await Promise.all([
    savings.levelThatSaves(excess),
    canDosRestore(set) && savings.wouldLzmaSave(excess),
  ]);
  return { diskSavingLevel, diskSavingCompression: isWorthIt ? CODECS[set.compression].tighter : undefined };
}

export async function writeSet(job: WriteJob, features: Features): Promise<Written> {
  const { entries } = job.source;
  const { compression, increment, level } = features;
  const key = features.encryption && (await newKey(features.encryption));
  const keyBlock = key?.keyBlock ?? Buffer.alloc(0);
  const dosMemoryKib = features.dosMemoryKib ? dosMemoryFor(tarLengthOf(entries), features.dosMemoryKib) : 0;
  const dosTree = canDosRestore({ compression, encrypted: Boolean(key) }) ? (increment?.tree ?? entries) : [];
  const earlierTail = increment && ((path: string): number | undefined => increment.earlier.get(path)?.dosTail);
  const inPathOrder = dosPathsOnDemand(dosTree, job.codepage, earlierTail, FOR_RESTORER);
  const plan = await planSet(job, features, dosMemoryKib, inPathOrder);
  const set = fieldsOf(job, features, { reordered: plan.reordered, dosMemoryKib }, keyBlock);
  const extras = extrasFor(set, features.readRestorer);
  const [hasRestorer, hasReadme] = extras.map((file) => file.length > 0);
  const dosPathOf = plan.reordered ? inAnyOrder(inPathOrder, entries) : inPathOrder;

  const codec = await codecFor(compression, set);
  const savings = CODECS[compression].tighter ? new Savings(level, tarLengthOf(entries)) : undefined;
  const packer = new Packer(plan.members(plan.entries));
  const onWritten = (run: TarRun, memberLength: number): void => {
    savings?.observe(run, memberLength);
    packer.reuse(run);
  };
  const cutter = new Cutter(job.diskTarget, set, keyBlock, extras);
  const writer = new StreamWriter(cutter, codec, { level, key, onWritten });
  await writer.start();

  const packed: Packed = { stored: [], tooDeep: [] };
  for (const run of pack(job, plan.entries, packer, dosPathOf, packed)) {
    await job.checkpoint();
    if (run) await writer.add(run);
  }
  const { stored, tooDeep } = packed;
  if (hasRestorer) {
    const symlinks = entries.filter((entry) => entry.type === 'symlink');
    if (tooDeep.length > 0) job.notes.warn('dos-skips-deep-paths', tooDeep[0].path, { paths: tooDeep.length });
    if (symlinks.length > 0) job.notes.warn('dos-skips-symlinks', symlinks[0].path, { paths: symlinks.length });
  }
  const contents = plan.reordered ? reorderedContentsOf(stored, entries, increment) : contentsOf(stored, increment);
  await writer.finish(packer.tarOffset, contents);

  return {
    stored: stored.every(isWhole) ? stored : stored.filter(isWhole),
    hasRestorer,
    hasReadme,
    dosMemoryKib: set.dosMemoryKib,
    shortenedNames: hasRestorer ? stored.filter(({ dosTail }) => dosTail > 0).length : 0,
    advise: () => adviceOn(set, savings, cutter.pieceLengths),
  };
}
