import { gunzipSync } from 'node:zlib';
import type { Disk } from '../common/disk.js';
import { type Container, hasText, inflated, readBytes, unpackedFile } from './container.js';

export const gzip: Container = {
  name: 'a gzip file',
  matches: (start) => hasText(start, '\x1f\x8b\x08'),
  open(file) {
    const unpack = (): Disk => ({ image: inflated(file, readBytes(file), gunzipSync), unreadable: [] });
    const { location, realLocation, neighbour } = file;
    return [{ ...unpackedFile(location, unpack), realLocation, neighbour }];
  },
};
