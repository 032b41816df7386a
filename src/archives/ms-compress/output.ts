// What a decoder has made so far, held to the length that the header states and to the caller's limit.
import { BackriteError, ErrorCode } from '../../common/errors.js';

/** How far back a match can reach. Before the start of the data, that window is full of spaces. */
export const WINDOW = 4096;
const SPACE = 0x20;

export const damaged = (how: string): BackriteError => new BackriteError(ErrorCode.Damaged, `it is damaged: ${how}`);
export const cutShort = (): BackriteError => damaged('it ends too early');
export const runsOn = (): BackriteError => damaged('it holds more than its header says');

export class Output {
  length = 0;
  /** The input stopped in a run of literals. */
  endsMidway = false;
  private bytes = Buffer.alloc(0);

  constructor(
    private readonly limit: number,
    readonly statedLength: number | undefined,
  ) {
    if (statedLength !== undefined && statedLength > limit) throw this.tooLarge();
  }

  /** Never, without a stated length. */
  get isFull(): boolean {
    return this.length === this.statedLength;
  }

  put(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** The window is a ring, so a distance of 0 is once around it. */
  repeat(distance: number, count: number): void {
    this.reserve(count);
    for (let from = this.length - (distance || WINDOW); count > 0; from++, count--) {
      this.bytes[this.length++] = from < 0 ? SPACE : this.bytes[from];
    }
  }

  latest(count: number): Buffer {
    return this.bytes.subarray(Math.max(0, this.length - count), this.length);
  }

  finish(): Buffer {
    if (this.statedLength !== undefined && !this.isFull) throw cutShort();
    return this.bytes.subarray(0, this.length);
  }

  /** Memory follows what has been decoded, not what a header claims. */
  private reserve(count: number): void {
    const needed = this.length + count;
    if (needed <= this.bytes.length) return;
    const most = this.statedLength ?? this.limit;
    if (needed > most) throw this.statedLength === undefined ? this.tooLarge() : runsOn();
    this.bytes = Buffer.concat([this.bytes], Math.min(most, 2 * needed + WINDOW));
  }

  private tooLarge(): BackriteError {
    return new BackriteError(ErrorCode.LimitExceeded, `it unpacks to more than ${this.limit} bytes`);
  }
}
