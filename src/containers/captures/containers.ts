// The containers of cells and of flux. Decoding is slow, so it is done once, and its code loads only when it is needed.
import { resolve } from 'node:path';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { SECTOR } from '../../fat/geometry.js';
import { type Container, type ImageFile, refusal, unpackedFile, type Work } from '../container.js';
import { captureTooLarge, isHfe, isScp, LARGEST_CAPTURE } from '../streamed.js';
import type { Capture } from './capture.js';
import { isStream } from './streams.js';

type Reader = (file: ImageFile, work: Work) => Promise<Capture>;

/** The work that a good sector pays for: about ten turns of its flux. */
const BYTES_A_SECTOR = 96 * 1024;

let remembered: Map<string, ImageFile> | undefined;

/** For a command that examines its images twice. */
export async function rememberingCaptures<Result>(work: () => Promise<Result>): Promise<Result> {
  remembered = new Map();
  try {
    return await work();
  } finally {
    remembered = undefined;
  }
}

/** The disk is kept deflated, since a set may have hundreds. */
async function decode(file: ImageFile, read: Reader, { spend, checkpoint }: Work): Promise<ImageFile> {
  if (!file.chunks && file.size > LARGEST_CAPTURE) throw captureTooLarge(file);
  const { diskOf } = await import('./capture.js');
  let spent = 0;
  try {
    const capture = await read(file, { spend: (bytes) => (spent += bytes), checkpoint });
    const { image, unreadable, remarks } = diskOf(file, capture);
    spent -= BYTES_A_SECTOR * (image.length / SECTOR - unreadable.length);
    return { ...heldDisk(file.location, deflateRawSync(image, { level: 1 }), image.length, unreadable), remarks };
  } finally {
    spend(Math.max(0, spent));
  }
}

function heldDisk(location: string, held: Buffer, size: number, unreadable: number[]): ImageFile {
  return unpackedFile(location, () => ({ image: inflateRawSync(held), unreadable }), size);
}

function opener(load: () => Promise<Reader>): Container['open'] {
  return async (file, spend, checkpoint) => {
    const key = resolve(file.location);
    const disk = remembered?.get(key) ?? (await decode(file, await load(), { spend, checkpoint }));
    remembered?.set(key, disk);
    return [{ ...disk, location: file.location }];
  };
}

export const hfe: Container = {
  name: 'an HFE image',
  matches: isHfe,
  open: opener(async () => (await import('./hfe.js')).readHfe),
};

export const scp: Container = {
  name: 'a SuperCard Pro (SCP) flux image',
  matches: isScp,
  open: opener(async () => (await import('./scp.js')).readScp),
};

const openStreams = opener(async () => (await import('./kryoflux.js')).readKryoFlux);

export const kryoFlux: Container = {
  name: 'a KryoFlux capture',
  matches: isStream,
  open(file, spend, checkpoint) {
    if (file.streams) return openStreams(file, spend, checkpoint);
    const advice = 'Keep the streams of a disk in one folder or ZIP, with names like track00.0.raw, and give that.';
    throw refusal(file, `a KryoFlux stream, which is only one track. ${advice}`);
  },
};
