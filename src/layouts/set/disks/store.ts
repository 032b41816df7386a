// The disks of a set by number, mended from parity where they need it.
import type { DiskNumber } from '../../../common/disk-number.js';
import type { DiskIdentity, LoadedDisk, ReadOptions, DiskSource } from '../../layout.js';
import { type Corrections, correctedShard, findCorrections } from '../parity/mender.js';
import { decodePortableHeader, type Header, PARITY_CHUNK } from './header.js';
import { identityFrom, setInfoOf } from './identify.js';
import { chunksOf, fileLengths, paddedLength } from './index-file.js';
import { contentOf, type DiskContent, hasChecksum, readDisk } from './reader.js';

/** A member or an age chunk may begin on the disk before the one being read. */
const DISKS_KEPT = 3;

export class DiskStore {
  /** Whether a disk that was needed turned out missing or damaged, mended or not. */
  sawDamage = false;
  /** From the first disk read that has it whole. */
  keyBlock?: Buffer;
  private readonly recent = new Map<number, DiskContent | undefined>();
  private readonly recovered = new Map<number, DiskIdentity>();
  private corrections?: Corrections;

  constructor(
    readonly diskSource: DiskSource,
    private readonly options: Pick<ReadOptions, 'notes' | 'checkpoint'>,
  ) {}

  /** Of the disks seen so far, and of those that parity has brought back. */
  get identities(): DiskIdentity[] {
    return [...this.diskSource.identities, ...this.recovered.values()];
  }

  /** Changes whenever `identities` does. */
  get revision(): number {
    return this.diskSource.identities.length + this.recovered.size;
  }

  get headers(): Header[] {
    return this.identities.flatMap((identity) => setInfoOf(identity).header ?? []);
  }

  /** Any header, for what all have in common. */
  get set(): Header | undefined {
    const identity = this.diskSource.identities.find((candidate) => setInfoOf(candidate).header);
    return identity && setInfoOf(identity).header;
  }

  /** A header that says how the set ends: the last data disk's or a parity disk's. */
  get closing(): Header | undefined {
    return this.headers.find((header) => header.dataDisks > 0);
  }

  async reads(place: DiskNumber): Promise<LoadedDisk[]> {
    await this.options.checkpoint();
    return this.diskSource.read(place.number, place.parity);
  }

  release(): void {
    this.recent.clear();
    this.diskSource.release?.();
  }

  contentOf(reads: LoadedDisk[]): DiskContent | undefined {
    const content = readDisk(reads);
    this.keyBlock ??= content?.keyBlock;
    return content;
  }

  /** A data disk at its best; nothing if it is missing and parity cannot bring it back. */
  async get(number: number): Promise<DiskContent | undefined> {
    if (this.recent.has(number)) return this.recent.get(number);
    let content = this.contentOf(await this.reads({ number, parity: false }));
    if (!content?.sound) {
      this.sawDamage = true;
      content = (await this.mend(number, content)) ?? content;
    }
    this.recent.set(number, content);
    if (this.recent.size > DISKS_KEPT) this.recent.delete(this.recent.keys().next().value!);
    return content;
  }

  private async countDataDisks(set: Header): Promise<number> {
    for (let number = 1; !this.closing && number <= set.parityDisks; number++) {
      await this.reads({ number, parity: true });
    }
    // If every header that knows is gone, a wrong guess only makes the mended disks fail their hashes.
    return this.closing?.dataDisks ?? Math.max(...this.identities.map(({ parity, number }) => (parity ? 0 : number)));
  }

  private async mend(number: number, damaged: DiskContent | undefined): Promise<DiskContent | undefined> {
    const { set, diskSource } = this;
    const mayHaveParity = diskSource.mayHaveMore || diskSource.identities.some((identity) => identity.parity);
    if (!set?.parityDisks || !mayHaveParity) return undefined;
    const read = async (place: DiskNumber): Promise<DiskContent | undefined> => this.contentOf(await this.reads(place));
    this.corrections ??= await findCorrections(set, await this.countDataDisks(set), read, this.options.checkpoint);
    const errors = this.corrections.get(number);
    if (!errors) return undefined;

    const shard = correctedShard(set, damaged, errors);
    const header = damaged?.header ?? decodePortableHeader(shard, set);
    if (header?.setId !== set.setId || header.number !== number) return undefined;
    const body = shard.subarray(PARITY_CHUNK, PARITY_CHUNK + paddedLength(fileLengths(header)));
    const badChunks = chunksOf(body, header.chunkSize).flatMap((chunk, at) =>
      hasChecksum(damaged?.indexes ?? [], header, chunk, at) ? [] : at,
    );
    const content = contentOf(header, body, badChunks, damaged?.keyBlock);
    if (!damaged?.header) this.recovered.set(number, identityFrom(header));
    const data = { disk: number, wasMissing: !damaged, isWhole: content.sound };
    this.options.notes.warn('disk-mended', diskSource.locate(number) ?? null, data);
    return content;
  }
}
