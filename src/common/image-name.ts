const IMAGE_NAME = /\.(im[agdz]|flp|vfd|dsk|td0|hfe|scp|msa|[01]\.raw)(\.gz)?$/i;
const RARER_NAME =
  /\.(im[agdz]|flp|vfd|dsk|td0|hfe|scp|xdf|msa|d88|fdi|dim|psi|mfi|86f|[01]\.raw)(\.(gz|zip|xz|bz2))?$/i;

/** Only for hints. What a file is, is decided by its contents. */
export const isImageName = (path: string): boolean => IMAGE_NAME.test(path);

/** For a file whose contents do not tell. */
export const mayBeImageName = (path: string): boolean => RARER_NAME.test(path);
