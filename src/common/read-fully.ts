import { readSync } from 'node:fs';

/** Reads until `into` is full or the file ends. */
export function readFully(descriptor: number, into: Buffer, position: number): number {
  let filled = 0;
  for (let got = -1; got !== 0 && filled < into.length; filled += got) {
    got = readSync(descriptor, into, filled, into.length - filled, position + filled);
  }
  return filled;
}
