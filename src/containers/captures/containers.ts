// The containers of cells and of flux. Decoding is slow, so it is done once, and its code loads only when it is needed.
import { resolve } from 'node:path';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { type Container, type ImageFile, refusal, unpackedFile, type Work } from '../container.js';
import { captureTooLarge, isHfe, isScp, LARGEST_CAPTURE } from '../streamed.js';
import type { Capture } from './capture.js';
import { isStream } from './streams.js';

type Reader = (file: ImageFile, work: Work) => Promise<Capture>;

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
async function decode(file: ImageFile, read: Reader, work: Work): Promise<ImageFile> {
  if (!file.chunks && file.size > LARGEST_CAPTURE) throw captureTooLarge(file);
  const { diskOf } = await import('./capture.js');
  const { image, unreadable, remarks } = diskOf(file, await read(file, work));
  return { ...heldDisk(file.location, deflateRawSync(image, { level: 1 }), image.length, unreadable), remarks };
}

function heldDisk(location: string, held: Buffer, size: number, unreadable: number[]): ImageFile {
  return unpackedFile(location, () => ({ image: inflateRawSync(held), unreadable }), size);
}

function opener(load: () => Promise<Reader>): Container['open'] {
  return async (file, spend, checkpoint = async () => {}) => {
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
  open(file, ...work) {
    if (file.streams) return openStreams(file, ...work);
    const advice = 'Keep the streams of a disk in one folder or ZIP, with names like track00.0.raw, and give that.';
    throw refusal(file, `a KryoFlux stream, which is only one track. ${advice}`);
  },
};
