// Steps through the members of a stream, inflating several at once, and finds its way again after damage.
import { diskList, span } from '../../../common/words.js';
import { type Anchor, type Codec, type Frame, type Loss, readUpTo, type Stream } from './codec.js';
import { BLOCK } from './tar.js';
import type { Member } from './unpacker.js';

/** A member that cannot be had whole. If its framing is broken, `length` reaches to where the walk goes on. */
export type BrokenMember = Anchor & { length: number };

export type Step =
  | { kind: 'member'; member: Member }
  | { kind: 'loss'; loss: Loss; broken?: BrokenMember }
  /** `tarOffset` is missing if the members just before the tail were lost. */
  | { kind: 'tail'; offset: number; tarOffset?: number };

/** Where a walk goes on. After a loss, only the offset may be known. */
type Position = Partial<Anchor> & { offset: number };

/** What a walk can learn of the stream from outside it. */
export interface Landmarks {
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
    private readonly landmarks: Landmarks,
  ) {}

  async *walk(from: Anchor, until: number = Infinity): AsyncGenerator<Step> {
    const ahead: Promise<Step>[] = [];
    for await (const { step } of this.start(from, until)) {
      // A failure surfaces when its turn comes, not as an unhandled rejection before.
      step.catch(() => {});
      ahead.push(step);
      if (ahead.length >= this.codec.window) yield ahead.shift()!;
    }
    while (ahead.length > 0) yield ahead.shift()!;
  }

  /** Starts each step without waiting for it. The wrapper keeps `yield` from doing so. */
  private async *start(from: Anchor, until: number): AsyncGenerator<{ step: Promise<Step> }> {
    const ready = (step: Step): { step: Promise<Step> } => ({ step: Promise.resolve(step) });
    let at: Position | undefined = from;
    while (at && at.offset < until) {
      const { offset }: { offset: number } = at;
      const frame: Frame | undefined = await this.codec.frameAt(this.stream, offset);
      const tarOffset: number | undefined = frame?.tarOffset ?? at.tarOffset;
      if (frame ? frame.isTail : this.isSaidToBeTail(offset)) {
        yield ready({ kind: 'tail', offset, tarOffset });
        return;
      }
      if (frame && tarOffset !== undefined && tarOffset % BLOCK === 0 && frame.size % BLOCK === 0) {
        const [bytes, loss] = await readUpTo(this.stream, offset, frame.length);
        const anchor = { offset, tarOffset, firstEntry: frame.firstEntry ?? at.firstEntry };
        const broken = { ...anchor, length: frame.length };
        yield loss ? ready({ kind: 'loss', loss, broken }) : { step: this.inflate(bytes, frame.size, anchor) };
        at = { offset: offset + frame.length, tarOffset: tarOffset + frame.size };
      } else {
        const { firstEntry } = at;
        at = await this.resumeAfter(offset);
        // A member that labels itself has lost its very start.
        const mayHaveStart = !this.codec.search && tarOffset !== undefined && offset !== this.landmarks.tailOffset();
        const length = (at?.offset ?? Infinity) - offset;
        const broken = mayHaveStart ? { offset, tarOffset, firstEntry, length } : undefined;
        yield ready({ kind: 'loss', loss: await this.explain(offset, at?.offset), broken });
      }
    }
  }

  private isSaidToBeTail(offset: number): boolean {
    const tailOffset = this.landmarks.tailOffset();
    return tailOffset !== undefined && offset >= tailOffset && !this.landmarks.mustSeeTail;
  }

  private async inflate(bytes: Buffer, size: number, anchor: Anchor): Promise<Step> {
    const data = await this.codec.decode(bytes, size);
    if (data) return { kind: 'member', member: { ...anchor, length: bytes.length, data } };
    const broken = { ...anchor, length: bytes.length };
    return { kind: 'loss', loss: this.damage(anchor.offset, bytes.length), broken };
  }

  private async nextMemberAfter(offset: number): Promise<Position | undefined> {
    if (!this.codec.search) return this.landmarks.anchorFrom(offset + 1);
    const found = await this.codec.search(this.stream, offset);
    return found === undefined ? undefined : { offset: found };
  }

  /** The next member or the tail, whichever comes first. */
  private async resumeAfter(offset: number): Promise<Position | undefined> {
    const member = await this.nextMemberAfter(offset);
    const tail = this.landmarks.tailOffset();
    if (tail === undefined || tail <= offset) return member;
    return member && member.offset <= tail ? member : { offset: tail };
  }

  /** Why no member could be framed at `offset`: the first loss before `end`, or else damage. */
  private async explain(offset: number, end: number = Infinity): Promise<Loss> {
    for (let at = offset; at < end;) {
      const some = await this.stream.readSome(at);
      if (Buffer.isBuffer(some)) at += some.length;
      else return at === offset || some.missingDisk !== undefined ? some : this.damage(offset, at - offset);
    }
    return this.damage(offset, end - offset);
  }

  private damage(offset: number, length: number): Loss {
    const disks = span(this.stream.diskAt(offset), this.stream.diskAt(offset + length - 1));
    return { reason: `data on ${diskList(disks)} is damaged` };
  }
}
