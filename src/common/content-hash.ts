import { createHash, hash as hashAtOnce } from 'node:crypto';
import type { FileSink } from './entry.js';

export const CONTENT_HASH_SIZE = 12;

/** One character for each byte. So short a slice is a copy, where a longer one would keep the whole digest in memory. */
const shortened = (digest: string): string => digest.slice(0, CONTENT_HASH_SIZE);

/** What the catalog knows a file's contents by. */
export function hashOf(contents: Buffer): string {
  return shortened(hashAtOnce('sha256', contents, 'binary'));
}

/** The same, for contents that come in parts. */
export class ContentHash {
  private readonly hash = createHash('sha256');

  update(data: Buffer): void {
    this.hash.update(data);
  }

  digest(): string {
    return shortened(this.hash.digest('binary'));
  }
}

/** Fails a file that does not turn out to have the hash. */
export function checkedAgainst(expected: string, file: FileSink): FileSink {
  const hash = new ContentHash();
  return {
    write(data, position) {
      hash.update(data);
      file.write(data, position);
    },
    finish: () => (hash.digest() === expected ? file.finish() : file.fail('it does not have the hash in the catalog')),
    fail: (reason) => file.fail(reason),
  };
}
