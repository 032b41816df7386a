// From a compression's name to the code that does it.
import { CODECS, type Compression, COMPRESSIONS } from '../codecs.js';
import type { SetFields } from './disks/header.js';
import { type Codec, readUpTo, type Stream } from './stream/codec.js';
import { GzipCodec } from './stream/gzip.js';
import { setTagOf } from './stream/label.js';

const XZ_FIRST_BYTE = 0xfd;

export async function codecFor(compression: Compression, set: SetFields | undefined): Promise<Codec> {
  const { extension, dosVariantOf } = CODECS[compression];
  if (extension === 'gz') return new GzipCodec(set && setTagOf(set.setId));
  if (dosVariantOf && set) return new (await import('./stream/xz-dos.js')).XzDosCodec(setTagOf(set.setId), set);
  return new (await import('./stream/xz.js')).XzCodec();
}

/** For a set whose every header is lost. Compressions with one extension are all read alike. */
export async function guessCompression(stream: Stream): Promise<Compression> {
  const [start] = await readUpTo(stream, 0, 1);
  const extension = start[0] === XZ_FIRST_BYTE ? 'xz' : 'gz';
  return COMPRESSIONS.find((name) => CODECS[name].extension === extension)!;
}
