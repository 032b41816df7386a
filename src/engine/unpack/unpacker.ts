// `rescue --unpack`: opens each packed file, and those within it. Volumes wait until all disks have been read.
import { type Contents, type Member, readArchive } from '../../archives/archive.js';
import { expandMs, isMsCompressed, MayBeSplit } from '../../archives/ms-compress.js';
import { findArchive } from '../../archives/signatures.js';
import { marksOf } from '../../archives/volume-marks.js';
import { readRun, runsOf, type Volume } from '../../archives/volumes.js';
import { BackriteError } from '../../common/errors.js';
import { childOf, nameOf, parentOf } from '../../common/paths.js';
import { DEFAULT_CODEPAGE } from '../../fat/codepage.js';
import type { Job } from '../../job/job.js';
import type { JobOptions } from '../../job/status.js';
import type { KeyOptions } from '../options.js';
import { gather, type PackedFile } from './gather.js';
import { pathOf, Tree } from './tree.js';

interface Packed extends PackedFile {
  tree: Tree;
  /** 1 if it lies on a disk. */
  depth: number;
  /** The masks want it, and so all that is in it. */
  isChosen: boolean;
}

type Unpacked = Member & { remains?: Buffer };

const UNPROVED = 'its archive is damaged, and has no checksum for it';

function expanded({ path, bytes, tree }: Packed): Unpacked {
  const member = { type: 'file', attributes: 0, hasChecksum: false } as const;
  try {
    const { name, data } = expandMs(bytes, nameOf(path), tree.allowance.limit);
    return { ...member, name: Buffer.from(name), size: data.length, data };
  } catch (error) {
    if (!(error instanceof BackriteError)) throw error;
    const { name = nameOf(path), data: remains } = error instanceof MayBeSplit ? error.part : {};
    return { ...member, name: Buffer.from(name), size: remains?.length ?? 0, remains, failure: error.message };
  }
}

export class Unpacker {
  private readonly volumes: (Volume & { packed: Packed })[] = [];

  constructor(
    private readonly options: KeyOptions & JobOptions,
    private readonly job: Job,
  ) {}

  /** The tree is complete after `joinVolumes`. */
  async add(order: Tree['order']): Promise<Tree> {
    const tree = new Tree(order);
    const files = await gather(order, this.options, tree.found);
    await this.filling(tree, async () => {
      for (const file of files) {
        await this.open({ ...file, tree, depth: 1, isChosen: order.selection.has({ path: file.path, type: 'file' }) });
      }
    });
    return tree;
  }

  /** The files of a run go where its first volume's would. Volumes may hold further ones. */
  async joinVolumes(): Promise<void> {
    while (this.volumes.length > 0) {
      for (const run of runsOf(this.volumes.splice(0))) {
        const parts = run.map(({ packed }) => packed);
        const packed = {
          ...parts[0],
          images: [...new Set(parts.flatMap(({ images }) => images))],
          depth: Math.max(...parts.map(({ depth }) => depth)),
          isChosen: parts.some(({ isChosen }) => isChosen),
          isDamaged: parts.some(({ isDamaged }) => isDamaged),
        };
        await this.filling(packed.tree, () => this.openArchive(packed, (opening) => readRun(run, opening)));
      }
    }
  }

  private async filling(tree: Tree, work: () => Promise<void>): Promise<void> {
    let isComplete = false;
    try {
      await work();
      isComplete = true;
    } finally {
      tree.settle(isComplete);
    }
  }

  /** Passes over what is not packed. */
  private async open(packed: Packed): Promise<void> {
    const { path, bytes, tree, depth } = packed;
    const found = findArchive(bytes);
    if (!found && !isMsCompressed(bytes)) return;
    await this.job.checkpoint();
    const refusal = tree.allowance.refusal(depth, found !== undefined);
    if (refusal) return tree.loseFrom(path, refusal);
    if (!found) return this.save(packed, parentOf(path), [await tree.allowance.timing(() => expanded(packed))]);
    const volume = { format: found.format, name: nameOf(path), bytes: bytes.subarray(found.offset) };
    const marks = marksOf(volume.format, volume.bytes, volume.name);
    if (marks) this.volumes.push({ ...volume, marks, packed });
    else await this.openArchive(packed, (opening) => readArchive(bytes, opening));
  }

  private async openArchive(
    packed: Packed,
    read: (opening: { limit: number; signal?: AbortSignal }) => Promise<Contents | undefined>,
  ): Promise<void> {
    const { path, tree } = packed;
    const contents = await tree.allowance.timing(() => read({ limit: tree.allowance.limit, signal: this.job.signal }));
    await this.job.checkpoint();
    if (!contents) return;
    // No checksum covers a cabinet's list of files.
    if (packed.isDamaged && contents.format === 'cab')
      for (const member of contents.members) member.hasChecksum = false;
    if (contents.fault) tree.loseFrom(path, contents.fault);
    await this.save(packed, tree.folderFor(path), contents.members);
  }

  private async save(packed: Packed, folder: string, members: Unpacked[]): Promise<void> {
    const { tree, images, depth } = packed;
    const { selection } = tree.order;
    const refusal = tree.allowance.take(members.map(({ data, remains }) => (data ?? remains)?.length ?? 0));
    if (refusal) return tree.loseFrom(packed.path, refusal);
    const inner: Packed[] = [];
    for (const member of members) {
      if (packed.isDamaged && member.data && !member.hasChecksum)
        Object.assign(member, { data: undefined, failure: UNPROVED });
      const type = member.type === 'folder' ? 'folder' : 'file';
      const wanted = childOf(folder, pathOf(member.name, this.options.codepage || DEFAULT_CODEPAGE));
      const path = type === 'folder' ? wanted : tree.claim(wanted);
      if (selection.excludes({ path: wanted, type })) continue;
      const isChosen = selection.has({ path: wanted, type }) || packed.isChosen;
      const mtime = member.mtime ?? packed.mtime;
      if (isChosen) tree.save(path, { ...member, mtime }, images);
      if (member.data) inner.push({ path, images, mtime, bytes: member.data, tree, depth: depth + 1, isChosen });
      await this.job.checkpoint();
    }
    for (const each of inner) await this.open(each);
  }
}
