// Opens the stream of a set: finds its codec, key and catalog, each only when it is first needed.
import { BackriteError, ErrorCode } from '../../common/errors.js';
import type { ReadOptions, DiskSource } from '../layout.js';
import { codecFor, guessCompression } from './codecs.js';
import { NOWHERE } from './disks/header.js';
import { setInfoOf } from './disks/identify.js';
import { Pieces } from './disks/pieces.js';
import { DiskStore } from './disks/store.js';
import { keyBlockOf, openKey } from './stream/age-key.js';
import { AgeStream, chunkStart, sealedOffset } from './stream/age.js';
import { decodeCatalog } from './stream/catalog.js';
import { type Anchor, type Codec, readUpTo, type Stream } from './stream/codec.js';
import { TarMap } from './stream/tar-map.js';
import { type Landmarks, Walker } from './stream/walker.js';

const LONGEST_KEY_BLOCK = 64 * 1024;
const LONGEST_TAIL = 256 * 1024 * 1024;

interface Opened {
  stream: Stream;
  codec: Codec;
  walker: Walker;
  /** 0 unless the set is encrypted. */
  keyBlockLength: number;
}

export class SetReader implements Landmarks {
  readonly store: DiskStore;
  private readonly pieces: Pieces;
  mustSeeTail = false;
  private opened?: Promise<Opened>;
  private map?: Promise<TarMap | undefined>;
  private walkedTail?: number;

  constructor(
    diskSource: DiskSource,
    private readonly options: ReadOptions,
  ) {
    this.store = new DiskStore(diskSource, options);
    this.pieces = new Pieces(this.store);
  }

  open(): Promise<Opened> {
    this.opened ??= this.openStream();
    return this.opened;
  }

  /** Nothing if the catalog is missing or damaged. With disks fed by hand, this asks for the last one. */
  tarMap(): Promise<TarMap | undefined> {
    this.map ??= this.readCatalog();
    return this.map;
  }

  /** The key stays, since opening it is slow. */
  release(): void {
    this.map = undefined;
    this.store.release();
  }

  /** A walk has reached the tail, so the catalog may be readable even with the last header gone. */
  foundTail(offset: number): void {
    if (this.tailOffset() !== undefined) return;
    this.walkedTail = offset;
    this.map = undefined;
  }

  tailOffset(): number | undefined {
    return this.store.closing?.tailOffset ?? this.walkedTail;
  }

  async anchorFrom(offset: number): Promise<Anchor | undefined> {
    const map = await this.tarMap();
    if (map) return map.members.find((member) => member.offset >= offset);
    const [header] = this.store.headers
      .filter(({ firstMemberOffset }) => firstMemberOffset !== NOWHERE && firstMemberOffset >= offset)
      .sort((one, other) => one.number - other.number);
    if (!header) return undefined;
    const firstEntry = header.firstMemberEntry === NOWHERE ? undefined : header.firstMemberEntry;
    return { offset: header.firstMemberOffset, tarOffset: header.firstMemberTarOffset, firstEntry };
  }

  /** The key block from any disk's index, or else from the start of the stream. */
  async findKeyBlock(): Promise<Buffer | undefined> {
    const { store } = this;
    // The last disk is the one that a listing or a selective restore needs anyway.
    const disks = store.set ? store.identities : [];
    for (const disk of [...disks.filter(({ last }) => last), ...disks.filter(({ last }) => !last)]) {
      if (!store.keyBlock) store.contentOf(await store.reads(disk));
    }
    return store.keyBlock ?? keyBlockOf((await readUpTo(this.pieces, 0, LONGEST_KEY_BLOCK))[0]);
  }

  private async openStream(): Promise<Opened> {
    const { set } = this.store;
    const keyBlock = set?.encrypted === false ? undefined : await this.findKeyBlock();
    if (set?.encrypted && !keyBlock) {
      throw new BackriteError(ErrorCode.Damaged, 'Every copy of the age header is damaged. Add more disks of the set.');
    }
    const { keys, notes } = this.options;
    if (!keyBlock && (keys.identities.length > 0 || typeof keys.passphrase === 'string')) {
      notes.warn('key-not-needed', null);
    }
    this.mustSeeTail = keyBlock !== undefined;
    const stream = keyBlock ? new AgeStream(this.pieces, await openKey(keyBlock, keys)) : this.pieces;
    const codec = await codecFor(set?.compression ?? (await guessCompression(stream)), set);
    return { stream, codec, walker: new Walker(stream, codec, this), keyBlockLength: keyBlock?.length ?? 0 };
  }

  private async readCatalog(): Promise<TarMap | undefined> {
    const { store } = this;
    if (this.tailOffset() === undefined && store.diskSource.mayHaveMore) await store.diskSource.read('last');
    const offset = this.tailOffset();
    return offset === undefined ? this.searchCatalog() : this.readCatalogAt(offset);
  }

  /** For a last disk whose headers are destroyed. A catalog adds up to its own offset, so a wrong guess shows. */
  private async searchCatalog(): Promise<TarMap | undefined> {
    const disks = this.store.identities.filter(({ parity }) => !parity).sort((one, other) => other.number - one.number);
    if (disks.length === 0 || setInfoOf(disks[0]).header) return undefined;
    const { stream, codec } = await this.open();
    const offset = await codec.guessTail?.(stream);
    const map = offset === undefined ? undefined : await this.readCatalogAt(offset);
    if (map) this.walkedTail = offset;
    return map;
  }

  private async readCatalogAt(offset: number): Promise<TarMap | undefined> {
    const { store } = this;
    const { stream, codec, keyBlockLength } = await this.open();
    const firstByte = keyBlockLength > 0 ? sealedOffset(keyBlockLength, chunkStart(offset)) : offset;
    if (store.closing && !(await this.pieces.reachBackTo(firstByte, store.closing.dataDisks))) return undefined;

    const bytes = await codec.decodeTail((await readUpTo(stream, offset, LONGEST_TAIL))[0]);
    const catalog = bytes && decodeCatalog(bytes, offset);
    const map = catalog && new TarMap(catalog);
    if (!map?.isConsistent) return undefined;
    this.pieces.learnLengths(map.catalog.pieceLengths);
    return map;
  }
}
