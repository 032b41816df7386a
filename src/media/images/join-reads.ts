// Replaces the images that are one disk with a single input, which has the good sectors of them all.
import { BackriteError, ErrorCode } from '../../common/errors.js';
import type { Remark } from '../../common/findings/notes.js';
import { withUnreadable } from '../../containers/container.js';
import { SECTOR } from '../../fat/geometry.js';
import { openImage } from '../../fat/salvage/imaging.js';
import type { Job } from '../../job/job.js';
import type { RawDisk } from '../../layouts/layout.js';
import { type Input, isFound } from '../../sets/input.js';
import { type Read, readOf } from '../reads/read.js';
import { connected, groupByDisk, type Plan, planJoin } from '../reads/same-disk.js';
import { freeSectorsOf, sectorOf, statesOf, wholeSectorsOf } from '../reads/sectors.js';
import { candidatesAmong, likenessOf } from '../reads/sketch.js';
import { examineDisk, type ExamineOptions } from './examine.js';

/** An image, and its exact copies after it. */
type Copies = Input[];
type Links = Map<Copies, Copies[]>;

/** What is wrong with one image, and no longer holds for a join that lacks nothing. */
const MENDED: Remark['code'][] = ['image-cut-short', 'image-misread', 'boot-sector-left-out'];

/** An image that cannot be read again stays apart, and fails where it is used. */
function unlessFailing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof BackriteError && error.code !== ErrorCode.Aborted) return undefined;
    throw error;
  }
}

const isSameRead = (one: RawDisk, other: RawDisk): boolean =>
  one.image.equals(other.image) &&
  one.unreadable.join() === other.unreadable.join() &&
  one.unproved?.join() === other.unproved?.join();

/** Blank disks are all the same, and yet no copies of each other. */
function holdsData(disk: RawDisk): boolean {
  const stateOf = statesOf(disk);
  const first = Math.ceil((disk.volume?.geometry.dataOffset ?? SECTOR) / SECTOR);
  for (let at = first; at < wholeSectorsOf(disk); at++) if (stateOf(at) === 'data') return true;
  return false;
}

/** A quick way for the commonest case. The copies that it misses are found with the other reads. */
async function gatherCopies(inputs: Input[], job: Job): Promise<Copies[]> {
  const bySketch = new Map<string, Input[]>();
  for (const input of inputs) {
    const key = Buffer.from(input.sketch!.samples.buffer).toString('latin1');
    if (bySketch.has(key)) bySketch.get(key)!.push(input);
    else bySketch.set(key, [input]);
  }
  const gathered: Copies[] = [];
  for (const [first, ...others] of bySketch.values()) {
    const copies = [first];
    gathered.push(copies);
    const disk = others.length > 0 ? unlessFailing(() => first.load()) : undefined;
    const canBeCopied = disk && holdsData(disk);
    for (const other of others) {
      await job.checkpoint();
      if (canBeCopied && unlessFailing(() => isSameRead(disk, other.load()))) copies.push(other);
      else gathered.push([other]);
    }
  }
  return gathered;
}

/** `similar` includes `fitting`. */
async function linkBySketch(images: Copies[], job: Job): Promise<{ fitting: Links; similar: Links }> {
  const [fitting, similar] = [0, 1].map((): Links => new Map(images.map((image) => [image, []])));
  const sketches = images.map(([{ sketch }]) => sketch!);
  for (const [number, earlier] of candidatesAmong(sketches)) {
    await job.checkpoint();
    for (const other of earlier) {
      const likeness = likenessOf(sketches[number], sketches[other]);
      for (const links of { fits: [fitting, similar], alike: [similar], unlike: [] }[likeness]) {
        links.get(images[number])!.push(images[other]);
        links.get(images[other])!.push(images[number]);
      }
    }
  }
  return { fitting, similar };
}

function loadJoin(inputs: Input[], { taken, doubted, lacking }: Plan, length: number, codepage?: number): RawDisk {
  const image = Buffer.alloc(length);
  const remarks: Remark[] = [];
  for (const [at, input] of inputs.entries()) {
    const disk = input.load();
    for (const number of taken[at]) sectorOf(disk.image, number).copy(image, number * SECTOR);
    const tail = wholeSectorsOf(disk) * SECTOR;
    if (disk.image.length === length) disk.image.copy(image, tail, tail);
    remarks.push(...(disk.remarks ?? []));
  }
  // Filler is what a free cluster is expected to hold.
  const unsure = [...lacking, ...doubted];
  const isFree = doubted.length > 0 && freeSectorsOf(openImage({ image, unreadable: unsure }, codepage));
  const bad = [...lacking, ...doubted.filter((number) => !isFree || !isFree(number))];
  const disk = openImage(withUnreadable(image, bad), codepage);
  const kept = remarks.filter(({ code }) => bad.length > 0 || !MENDED.includes(code));
  return { ...disk, remarks: [...kept, ...(disk.remarks ?? [])] };
}

/** The images of one disk, and what they turn out to be together. */
interface OneDisk {
  images: Copies[];
  join?: Input;
}

function joinOf(images: Copies[], reads: Read[], options: ExamineOptions): Input {
  const inputs = images.map(([input]) => input);
  const plan = planJoin(reads)!;
  const length = Math.max(...reads.map((read) => read.length));
  const join = examineDisk(inputs[0].location, () => loadJoin(inputs, plan, length, options.codepage), options);
  // A disk that does not say what it is may have been placed by the disks around it.
  const placed = join.identity ? undefined : inputs.find(isFound);
  return placed ? { ...join, kind: 'set', identity: placed.identity, error: undefined } : join;
}

async function disksAmong(images: Copies[], fitting: Links, job: Job, options: ExamineOptions): Promise<OneDisk[]> {
  if (images.length === 1) return [{ images }];
  const reads = new Map<Copies, Read>();
  for (const image of images) {
    await job.checkpoint();
    unlessFailing(() => reads.set(image, readOf(image[0].load())));
  }
  const imageOf = new Map([...reads].map(([image, read]) => [read, image]));
  const candidatesOf = (read: Read): Read[] => fitting.get(imageOf.get(read)!)!.flatMap((one) => reads.get(one) ?? []);
  const disks: OneDisk[] = images.filter((image) => !reads.has(image)).map((image) => ({ images: [image] }));
  for (const group of groupByDisk([...reads.values()], candidatesOf)) {
    await job.checkpoint();
    const members = group.map((read) => imageOf.get(read)!);
    const join = group.length > 1 ? unlessFailing(() => joinOf(members, group, options)) : undefined;
    disks.push(...(join ? [{ images: members, join }] : members.map((image) => ({ images: [image] }))));
  }
  return disks;
}

/** Where it is comes from the first read, and what it is from the join. */
function inputFor(reads: Input[], join?: Input): Input {
  const { location, file, folder, container, mapfiles, streams } = reads[0];
  return { ...(join ?? reads.find(isFound) ?? reads[0]), location, file, folder, container, mapfiles, streams, reads };
}

/**
 * Each disk takes the place of its first image. Only inputs that were examined with `joinsReads` are compared.
 * Those that stay apart are the same objects, with `alike` set where it applies.
 */
export async function joinReads(inputs: Input[], job: Job, options: ExamineOptions): Promise<Input[]> {
  const places = new Map(inputs.map((input, at) => [input, at]));
  const sketched = inputs.filter(({ sketch, looseFiles }) => sketch && !looseFiles);
  const images = await gatherCopies(sketched, job);
  const { fitting, similar } = await linkBySketch(images, job);
  const result: (Input | undefined)[] = [...inputs];
  const diskOf = new Map<Copies, Input>();
  for (const related of connected(images, (image) => fitting.get(image)!)) {
    for (const { images: members, join } of await disksAmong(related, fitting, job, options)) {
      const reads = members.flat().sort((one, other) => places.get(one)! - places.get(other)!);
      const disk = reads.length > 1 ? inputFor(reads, join) : reads[0];
      for (const read of reads) result[places.get(read)!] = read === reads[0] ? disk : undefined;
      for (const member of members) diskOf.set(member, disk);
    }
  }
  for (const [image, others] of similar) {
    const disk = diskOf.get(image)!;
    const alike = others.map((other) => diskOf.get(other)!).filter((other) => other !== disk);
    if (alike.length > 0) disk.alike = [...new Set([...(disk.alike ?? []), ...alike.map(({ location }) => location)])];
  }
  return result.filter((input) => input !== undefined);
}

export function reportReads(inputs: Input[], job: Job): void {
  const told = new Set<string>();
  for (const { location, reads, alike = [] } of inputs) {
    if (reads) job.warn('reads-joined', location, { images: reads.map((read) => read.location) });
    const images = alike.filter((other) => !told.has(other));
    if (images.length > 0) job.warn('reads-alike', location, { images });
    told.add(location);
  }
}
