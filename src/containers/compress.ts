// The .Z files of Unix's compress: LZW with codes of 9 to 16 bits, and no checksum.
import { type Container, hasText, type ImageFile, LARGEST_UNPACKED, tooLarge } from './container.js';
import { openPacked } from './gzip.js';

const FLAGS_AT = 2;
const WIDEST_MASK = 0x1f;
const CAN_CLEAR = 0x80;
const NARROWEST = 9;
const WIDEST = 16;
const BYTE_CODES = 256;
const CLEAR = 256;

function expand(file: ImageFile, packed: Buffer): Buffer {
  const widest = packed[FLAGS_AT] & WIDEST_MASK;
  const canClear = (packed[FLAGS_AT] & CAN_CLEAR) !== 0;
  const firstFree = canClear ? CLEAR + 1 : BYTE_CODES;
  const out = Buffer.alloc(LARGEST_UNPACKED);
  // A code stands for bytes that are in the output already.
  const [starts, lengths] = [new Uint32Array(1 << widest), new Uint32Array(1 << widest)];
  let [size, previousLength, free, width] = [0, 0, firstFree, NARROWEST];
  let bit = 8 * (FLAGS_AT + 1);
  let widthSince = bit;
  /** Codes are written eight at a time, and a change of width skips the rest of the eight. */
  const changeWidth = (to: number): void => {
    bit = widthSince += Math.ceil((bit - widthSince) / (8 * width)) * 8 * width;
    width = to;
  };
  while (bit + width <= 8 * packed.length) {
    const code = (packed.readUIntLE(bit >> 3, Math.min(3, packed.length - (bit >> 3))) >> (bit & 7)) % (1 << width);
    bit += width;
    if (canClear && code === CLEAR) {
      changeWidth(NARROWEST);
      [free, previousLength] = [firstFree, 0];
      continue;
    }
    if (previousLength > 0 && free < starts.length) {
      starts[free] = size - previousLength;
      lengths[free++] = previousLength + 1;
    }
    if (code >= free) throw new Error('invalid code');
    previousLength = code < BYTE_CODES ? 1 : lengths[code];
    if (size + previousLength > out.length) throw tooLarge(file);
    for (let at = 0; at < previousLength; at++) out[size++] = code < BYTE_CODES ? code : out[starts[code] + at];
    // Even with a limit of 9 bits, compress goes on to 10.
    if (free >= 1 << width && width < Math.max(widest, NARROWEST + 1)) changeWidth(width + 1);
  }
  return out.subarray(0, size);
}

export const compress: Container = {
  name: 'a compress (.Z) file',
  matches(start) {
    const widest = start[FLAGS_AT] & WIDEST_MASK;
    return hasText(start, '\x1f\x9d') && widest >= NARROWEST && widest <= WIDEST;
  },
  open: (file) => openPacked(file, expand),
};
