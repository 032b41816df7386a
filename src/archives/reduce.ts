// Reduce, the ZIP methods 2 to 5 of PKZIP 0.9. Repeats are marked by an escape byte, and then each byte is coded by
// those that usually follow the one before it.
const ESCAPE = 144;
const SHORTEST_REPEAT = 3;

/** `factor` is 1 to 4. Damage gives wrong bytes, or too few: the caller has the checksum. */
export function expandReduced(packed: Buffer, factor: number, size: number): Buffer {
  let position = 0;
  const takeBits = (count: number): number => {
    const pair = packed[position >> 3] | (packed[(position >> 3) + 1] << 8);
    const value = (pair >> (position % 8)) & ((1 << count) - 1);
    position += count;
    return value;
  };
  const takeSet = (): number[] => Array.from({ length: takeBits(6) }, () => takeBits(8));
  const followers = Array.from({ length: 256 }, takeSet).reverse();
  let last = 0;
  const takeByte = (): number => {
    const set = followers[last];
    if (set.length === 0 || takeBits(1)) return (last = takeBits(8));
    const indexBits = Math.max(1, 32 - Math.clz32(set.length - 1));
    return (last = set[takeBits(indexBits)] ?? 0);
  };

  const output = Buffer.alloc(size);
  const lengthMask = 0xff >> factor;
  let at = 0;
  while (at < size && position < 8 * packed.length) {
    const byte = takeByte();
    const code = byte === ESCAPE ? takeByte() : 0;
    if (code === 0) {
      output[at++] = byte;
      continue;
    }
    let length = code & lengthMask;
    if (length === lengthMask) length += takeByte();
    const distance = (code >> (8 - factor)) * 256 + takeByte() + 1;
    // Before the start there are zeros.
    for (const end = Math.min(size, at + length + SHORTEST_REPEAT); at < end; at++) {
      output[at] = at < distance ? 0 : output[at - distance];
    }
  }
  return output.subarray(0, at);
}
