// What each compression can do. Nothing outside this table asks for one by name.

export type Compression = 'gzip' | 'none' | 'xz' | 'xz-dos';

export interface CodecTraits {
  /** The joined pieces are a .tar.gz or a .tar.xz. */
  extension: 'gz' | 'xz';
  /** The compression byte of a disk's header. */
  headerCode: number;
  /** It is this other compression, kept within what DOS can decode. A flag in the header tells the two apart. */
  dosVariantOf?: Compression;
  /** Missing if it has no levels. */
  defaultLevel?: number;
  /** No data shrinks by more than this. */
  bestRatio: number;
  /** The program in bin/dos that restores it. Missing if DOS cannot. */
  restorer?: string;
  /** What one bad sector can cost, where that is enough to advise parity. */
  lossPerBadSector?: string;
  /** What to advise when it would save a disk. */
  tighter?: Compression;
  /** Goes up when a release packs the same files into other bytes, so that reproducible sets then get other ids. */
  revision?: number;
}

/** Each spends a few bits on its longest match: 258 bytes in deflate, and 273 in LZMA. */
const BEST_DEFLATE_RATIO = 1032;
const BEST_LZMA_RATIO = 7100;

/** The first is the default. */
export const CODECS: Record<Compression, CodecTraits> = {
  gzip: {
    extension: 'gz',
    headerCode: 1,
    defaultLevel: 6,
    bestRatio: BEST_DEFLATE_RATIO,
    restorer: 'BRESTORE.COM',
    tighter: 'xz-dos',
  },
  none: { extension: 'gz', headerCode: 0, bestRatio: 1, restorer: 'BRESTORE.COM' },
  xz: {
    extension: 'xz',
    headerCode: 2,
    defaultLevel: 8,
    bestRatio: BEST_LZMA_RATIO,
    lossPerBadSector: '32 MiB',
    revision: 2,
  },
  'xz-dos': {
    extension: 'xz',
    headerCode: 2,
    dosVariantOf: 'xz',
    defaultLevel: 9,
    bestRatio: BEST_LZMA_RATIO,
    restorer: 'BRESTXZ.COM',
    lossPerBadSector: '2 MiB',
    revision: 2,
  },
};

export const COMPRESSIONS = Object.keys(CODECS) as Compression[];

export function canDosRestore(set: { compression: Compression; encrypted: boolean }): boolean {
  return CODECS[set.compression].restorer !== undefined && !set.encrypted;
}
