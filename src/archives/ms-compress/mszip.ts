// KWAJ's method 4: blocks of deflate, each of which may refer to those before it.
import { inflateRawSync, type Zlib } from 'node:zlib';
import { orNothing } from '../../common/errors.js';
import { cutShort, damaged, type Output, runsOn } from './output.js';

const BLOCK = 32 * 1024;
const SIGNATURE = 'CK';

/** Nothing unless `block` is exactly one stream. */
function inflateBlock(block: Buffer, history: Buffer): Buffer | undefined {
  if (block.toString('latin1', 0, SIGNATURE.length) !== SIGNATURE) return undefined;
  const stream = block.subarray(SIGNATURE.length);
  const options = { maxOutputLength: BLOCK, info: true, ...(history.length > 0 && { dictionary: history }) };
  const result = orNothing(() => inflateRawSync(stream, options) as unknown as { buffer: Buffer; engine: Zlib });
  return result?.engine.bytesWritten === stream.length ? result.buffer : undefined;
}

export function expandMsZip(packed: Buffer, output: Output): void {
  // An empty file has not even the closing zeros.
  if (packed.length === 0) return;
  let at = 0;
  for (;;) {
    if (at + 2 > packed.length) throw cutShort();
    const length = packed.readUInt16LE(at);
    at += 2;
    if (length === 0) break;
    if (at + length > packed.length) throw cutShort();
    // Only the last block may be short.
    const bytes = output.length % BLOCK === 0 && inflateBlock(packed.subarray(at, at + length), output.latest(BLOCK));
    if (!bytes || bytes.length === 0) throw damaged('a block of it cannot be unpacked');
    output.append(bytes);
    at += length;
  }
  if (at < packed.length) throw runsOn();
}
