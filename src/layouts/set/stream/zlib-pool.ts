// Runs zlib on the thread pool in one trip. Node's `deflateRaw` and `gunzip` take two, and the second waits behind all
// that is queued: no member would be done until all were, and the pool would then stand idle.
import { constants, type DeflateRaw, type Gunzip, type ZlibOptions } from 'node:zlib';

type Create = (options: ZlibOptions) => DeflateRaw | Gunzip;

/** The output, in parts of `chunkSize` at most. Each part after the first costs a further trip. */
export async function runOnPool(create: Create, input: Buffer, options: ZlibOptions): Promise<Buffer[]> {
  const { maxOutputLength = Infinity } = options;
  const engine = create({ flush: constants.Z_FINISH, ...options });
  const parts: Buffer[] = [];
  let length = 0;
  engine.on('data', (part: Buffer) => {
    parts.push(part);
    length += part.length;
    if (length > maxOutputLength) engine.destroy(new RangeError('too much output'));
  });
  await new Promise<void>((resolve, reject) => {
    engine.on('error', reject);
    engine.write(input, (error) => (error ? reject(error) : resolve()));
  });
  // Any part that the stream still holds goes to the listener above.
  while (engine.read() !== null);
  if (engine.errored) throw engine.errored;
  engine.destroy();
  return parts;
}
