// The method of SZDD, "SZ " and KWAJ's method 2: a byte of flags, then eight literals or matches.
import { cutShort, type Output, WINDOW } from './output.js';

const SHORTEST_MATCH = 3;

/** A match names a place in a ring. The first byte goes to `ringStart`, in which the formats differ. */
export function expandLzss(packed: Buffer, output: Output, ringStart: number): void {
  let at = 0;
  while (at < packed.length) {
    const flags = packed[at++];
    for (let item = 0; item < 8; item++) {
      const isLiteral = (flags >> item) & 1;
      if (at === packed.length) {
        if (output.statedLength === undefined && flags >> item !== 0) throw cutShort();
        return;
      }
      if (isLiteral) {
        output.put(packed[at++]);
        continue;
      }
      if (at + 2 > packed.length) throw cutShort();
      const [low, high] = [packed[at++], packed[at++]];
      const place = low | ((high >> 4) << 8);
      output.repeat((ringStart + output.length - place) & (WINDOW - 1), (high & 15) + SHORTEST_MATCH);
    }
  }
}
