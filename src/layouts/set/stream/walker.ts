// Steps through the members of a stream, inflating several at once, and finds its way again after damage.
import { diskList, span } from '../../../common/words.js';
import { type Anchor, type Codec, type Frame, type Hole, readUpTo, type Stream } from './codec.js';
import { BLOCK } from './tar.js';
import type { Member } from './unpacker.js';

type Step =
  | { kind: 'member'; member: Member }
  | { kind: 'loss'; hole: Hole }
  /** `tarOffset` is missing if the members just before the tail were lost. */
  | { kind: 'tail'; offset: number; tarOffset?: number };

export interface Guide {
  /** The stream offset of the tail, if a header has told it yet. */
  tailOffset(): number | undefined;
  /** True of an encrypted set: anybody can write a header, so only the stream may say where it ends. */
  readonly mustSeeTail: boolean;
  /** The first member at or after `offset` that a header or the catalog names. */
  anchorFrom(offset: number): Promise<Anchor | undefined>;
}

export class Walker {
  constructor(
    private readonly stream: Stream,
    private readonly codec: Codec,
    private readonly guide: Guide,
  ) {}

  async *walk(from: Anchor, until: number = Infinity): AsyncGenerator<Step> {
    const ahead: Promise<Step>[] = [];
    for await (const { step } of this.start(from, until)) {
      // A failure surfaces when its turn comes, not as an unhandled rejection before.
      step.catch(() => {});
      if (ahead.push(step) >= this.codec.window) yield ahead.shift()!;
    }
    while (ahead.length > 0) yield ahead.shift()!;
  }

  /** Starts each step without waiting for it. The wrapper keeps `yield` from doing so. */
  private async *start(from: Anchor, until: number): AsyncGenerator<{ step: Promise<Step> }> {
    const ready = (step: Step): { step: Promise<Step> } => ({ step: Promise.resolve(step) });
    let at: (Partial<Anchor> & { offset: number }) | undefined = from;
    while (at && at.offset < until) {
      const { offset }: { offset: number } = at;
      const frame: Frame | undefined = await this.codec.frameAt(this.stream, offset);
      const tarOffset: number | undefined = frame?.tarOffset ?? at.tarOffset;
      if (frame ? frame.isTail : offset >= (this.guide.tailOffset() ?? Infinity) && !this.guide.mustSeeTail) {
        yield ready({ kind: 'tail', offset, tarOffset });
        return;
      }
      if (frame && tarOffset !== undefined && tarOffset % BLOCK === 0 && frame.size % BLOCK === 0) {
        const [bytes, hole] = await readUpTo(this.stream, offset, frame.length);
        const anchor = { offset, tarOffset, firstEntry: frame.firstEntry ?? at.firstEntry };
        yield hole ? ready({ kind: 'loss', hole }) : { step: this.inflate(bytes, frame.size, anchor) };
        at = { offset: offset + frame.length, tarOffset: tarOffset + frame.size };
      } else {
        at = await this.resumeAfter(offset);
        yield ready({ kind: 'loss', hole: await this.explain(offset, at?.offset) });
      }
    }
  }

  private async inflate(bytes: Buffer, size: number, anchor: Anchor): Promise<Step> {
    const data = await this.codec.decode(bytes, size);
    if (data) return { kind: 'member', member: { ...anchor, length: bytes.length, data } };
    return { kind: 'loss', hole: this.damage(anchor.offset, bytes.length) };
  }

  private async resumeAfter(offset: number): Promise<(Partial<Anchor> & { offset: number }) | undefined> {
    const found = this.codec.search
      ? { offset: await this.codec.search(this.stream, offset) }
      : await this.guide.anchorFrom(offset + 1);
    const tail = this.guide.tailOffset() ?? Infinity;
    const next = Math.min(found?.offset ?? Infinity, tail > offset ? tail : Infinity);
    if (next === Infinity) return undefined;
    return next === found?.offset ? { ...found, offset: next } : { offset: next };
  }

  /** Why no member could be framed at `offset`: the first hole before `end`, or else damage. */
  private async explain(offset: number, end: number = Infinity): Promise<Hole> {
    for (let at = offset; at < end;) {
      const some = await this.stream.readSome(at);
      if (Buffer.isBuffer(some)) at += some.length;
      else return at === offset || some.missingDisk !== undefined ? some : this.damage(offset, at - offset);
    }
    return this.damage(offset, end - offset);
  }

  private damage(offset: number, length: number): Hole {
    const disks = span(this.stream.diskAt(offset), this.stream.diskAt(offset + length - 1));
    return { reason: `data on ${diskList(disks)} is damaged` };
  }
}
