// How runs of tar blocks become members of the stream, and back.

/** A place from which the stream can be read. */
export interface Anchor {
  /** In the stream. */
  offset: number;
  tarOffset: number;
  /** Where in the member's data the first entry begins; missing if none does, or if that is not known. */
  firstEntry?: number;
}

/** The tar blocks of one member. */
export interface TarRun extends Omit<Anchor, 'offset'> {
  data: Buffer;
  /** The stretches of `data` that are each the contents of one file, if they are long. */
  longContents: [start: number, end: number][];
}

/** A member as its own framing describes it. Only gzip members know their place in the tar. */
export interface Frame extends Partial<Omit<Anchor, 'offset'>> {
  length: number;
  size: number;
  isTail: boolean;
}

/** Bytes that could not be had, up to `end`, or to the end of the stream if there is none. */
export interface Loss {
  end?: number;
  reason: string;
  missingDisk?: number;
}

/** What lies past the last byte. Only a reader that expected more takes it for a loss. */
export const END_OF_STREAM: Loss = { reason: 'the disks end too soon' };

/** The stream, with losses where disks are missing or do not decrypt. Its end is a loss too. */
export interface Stream {
  /** As many bytes from `offset` as lie together. */
  readSome(offset: number): Promise<Buffer | Loss>;
  /** How many bytes at the start of a stretch that could be read are borne out by checksums. */
  provedLength(offset: number, length: number): Promise<number>;
  /** The disk that holds a byte, as far as that is known. */
  diskAt(offset: number): number;
  /** The first and last disk that it takes to read a stretch. */
  disksFor(offset: number, length: number): [first: number, last: number];
}

export const isLoss = (value: object): value is Loss => 'reason' in value;

/** Up to `length` bytes, and the loss that cut them short. */
export async function readUpTo(stream: Stream, offset: number, length: number): Promise<[Buffer, Loss?]> {
  const parts: Buffer[] = [];
  let loss: Loss | undefined;
  let have = 0;
  while (have < length) {
    const some = await stream.readSome(offset + have);
    if (isLoss(some)) {
      loss = some;
      break;
    }
    const part = some.subarray(0, length - have);
    parts.push(part);
    have += part.length;
  }
  return [parts.length === 1 ? parts[0] : Buffer.concat(parts), loss];
}

export interface Codec {
  /** How many members to work on at once. */
  readonly window: number;
  encode(run: TarRun, level: number): Promise<Buffer>;
  /** Finishes a member once its place is known. */
  seal?(member: Buffer, offset: number): void;
  /** The catalog and tar's end. */
  encodeTail(catalog: Buffer, at: Anchor): Promise<Buffer>;

  /** Nothing if no sound member starts at `offset`. */
  frameAt(stream: Stream, offset: number): Promise<Frame | undefined>;
  /** The offset of the next member after `offset`, if members can be told by their looks. */
  search?(stream: Stream, offset: number): Promise<number | undefined>;
  /** Nothing unless the member passes its check and has exactly this size. Never inflates past it. */
  decode(member: Buffer, size: number): Promise<Buffer | undefined>;
  /** What the first bytes of a member unpack to. Nothing is checked: it is right only as far as they are. */
  decodeStart(bytes: Buffer): Promise<Buffer>;
  /** Where the tail is likely to be, if members cannot be searched for. */
  guessTail?(stream: Stream): Promise<number | undefined>;
  /** The catalog, from the bytes at the tail. */
  decodeTail(bytes: Buffer): Promise<Buffer | undefined>;
}
