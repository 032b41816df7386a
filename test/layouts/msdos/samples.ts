import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import type { TestContext } from 'vitest';
import { outsideFile } from '../../support/tools.js';
import { outsideImage } from '../shared/harness.js';

export const sha256 = (data: Buffer) => createHash('sha256').update(data).digest('hex');

/** A set that the BACKUP of MS-DOS 4.0 wrote, and the files that went into it. */
export function sample(context: TestContext, name: string) {
  const names = readdirSync(outsideFile(context, 'msdos-backup', name)).filter((file) => file.endsWith('.gz'));
  const table = readFileSync(outsideFile(context, 'msdos-backup', name, 'EXPECTED.tsv'), 'utf8');
  const rows = table
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split('\t'));
  return {
    images: names.sort().map((file) => outsideImage(context, 'msdos-backup', name, file)),
    expected: rows.map(([path, size, hash, localTime, attributes]) => ({
      path,
      size: Number(size),
      hash,
      mtime: new Date(localTime.replace(' ', 'T')).getTime() / 1000,
      mode: attributes.includes('R') ? 0o444 : 0o644,
    })),
  };
}
