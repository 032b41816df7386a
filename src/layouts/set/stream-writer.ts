// Compresses runs on all cores, and passes them on in order, encrypted if there is a key.
import type { Cutter } from './disks/cutter.js';
import type { AgeKey } from './stream/age-key.js';
import { AgeWriter, sealedOffset } from './stream/age.js';
import { type CatalogContents, encodeCatalog, encodeContents, type Lengths } from './stream/catalog.js';
import type { Codec, TarRun } from './stream/codec.js';

interface StreamOptions {
  level: number;
  key?: AgeKey;
  /** The writer has no more use for the run. */
  onWritten(run: TarRun, memberLength: number): void;
}

export class StreamWriter {
  private readonly compressing: { run: TarRun; member: Promise<Buffer> }[] = [];
  private readonly members: Lengths['members'] = [];
  private readonly age?: AgeWriter;
  private offset = 0;

  constructor(
    private readonly cutter: Cutter,
    private readonly codec: Codec,
    private readonly options: StreamOptions,
  ) {
    this.age = options.key && new AgeWriter(options.key);
  }

  /** Also asks for the first disk, so that one that will not do is refused before any work is done. */
  async start(): Promise<void> {
    await this.cutter.write(this.options.key?.keyBlock ?? Buffer.alloc(0));
  }

  async add(run: TarRun): Promise<void> {
    const member = this.codec.encode(run, this.options.level);
    // A failure surfaces when its turn comes, not as an unhandled rejection before.
    member.catch(() => {});
    this.compressing.push({ run, member });
    if (this.compressing.length >= this.codec.window) await this.writeOldest();
  }

  async finish(tarOffset: number, contents: CatalogContents): Promise<void> {
    // This takes a while, so it is done while the last members are still being compressed.
    const encoded = encodeContents(contents);
    while (this.compressing.length > 0) await this.writeOldest();
    const { members, offset } = this;
    const catalog = encodeCatalog(
      { members, pieceLengths: this.cutter.pieceLengths },
      encoded,
      Boolean(contents.order?.length),
    );
    await this.write(await this.codec.encodeTail(catalog, { offset, tarOffset }));
    if (this.age) await this.cutter.write(this.age.finish());
    await this.cutter.finish(offset);
  }

  private async writeOldest(): Promise<void> {
    const { run, member: compressed } = this.compressing.shift()!;
    const member = await compressed;
    const { offset, options } = this;
    this.codec.seal?.(member, offset);
    const anchor = { offset, tarOffset: run.tarOffset, firstEntry: run.firstEntry };
    this.cutter.mark(anchor, options.key ? sealedOffset(options.key.keyBlock.length, offset) : offset);
    this.members.push({ length: member.length, size: run.data.length });
    await this.write(member);
    options.onWritten(run, member.length);
  }

  private async write(bytes: Buffer): Promise<void> {
    this.offset += bytes.length;
    await this.cutter.write(this.age?.write(bytes) ?? bytes);
  }
}
