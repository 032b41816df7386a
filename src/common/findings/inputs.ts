// The wording of findings about what was given to read. The subject is an image, a file or a folder.
import { command, option } from '../option-names.js';
import { count, someOf } from '../words.js';

/** All that an input can turn out to be, as one of it and as several. */
const KINDS = {
  set: ['a disk of another set', 'disks of other sets'],
  ordinary: ['an ordinary disk', 'ordinary disks'],
  damaged: ['an ordinary disk that is damaged', 'ordinary disks that are damaged'],
  empty: ['an empty disk', 'empty disks'],
  'self-booting': ['a disk that boots itself, with no files', 'disks that boot themselves, with no files'],
  'no-file-system': ['not a FAT disk', 'not FAT disks'],
  wiped: ['wiped or damaged', 'wiped or damaged'],
  unreadable: ['unreadable', 'unreadable'],
  unsupported: ['in a format that is not read', 'in formats that are not read'],
  mapfile: ['a ddrescue mapfile', 'ddrescue mapfiles'],
  'finder-notes': ["the Finder's notes on a file", "the Finder's notes on files"],
  'no-image': ['no floppy image', 'no floppy images'],
};
export type InputKind = keyof typeof KINDS;

function passedOver(_: string | null, { kind, images }: { kind: InputKind; images: string[] }): string {
  const [one, several] = KINDS[kind];
  const what = images.length === 1 ? `is ${one}, and is` : `are ${several}, and are`;
  const ways: Partial<Record<InputKind, string>> = {
    set: `To pick a set, pass ${option('set')}; ${command('info')} lists them.`,
    ordinary: "To get a disk's files, give its image alone.",
    damaged: "To get a disk's files, give its image alone.",
    unreadable: 'To see why, give an image alone.',
    unsupported: 'To see what an image is and how to read it, give it alone.',
  };
  return `${someOf(images)} ${what} left out. ${ways[kind] ?? ''}`.trimEnd();
}

type Unread = { kind: InputKind; cause?: string };
const stateOf = (image: string, { kind, cause }: Unread): string => cause ?? `${image} is ${KINDS[kind][0]}.`;

export const INPUT_FINDINGS = {
  'passed-over': passedOver,
  'not-read': stateOf,
  'may-be-later-set': (image: string, data: Unread) =>
    `${stateOf(image, data)} If it held a later set, these files may be old ones`,
  'mapfile-not-used': (mapfile: string) =>
    `${mapfile} is a ddrescue mapfile that is matched to no image, and is not used. ` +
    "If it is of one, unpack it if need be, and give it that image's name with .map added.",
  'remains-of-disk': (image: string) => `${image} is left out: it is taken for a destroyed disk of the set beside it.`,
  'taken-for-disk': (image: string, { disk }: { disk: number }) =>
    `${image} is too damaged to say what it is, and is taken for disk ${disk}.`,
  'reads-joined': (_: string, { images }: { images: string[] }) =>
    `${someOf(images)} are one disk, and each sector is taken from an image that has it.`,
  'reads-alike': (image: string, { images }: { images: string[] }) =>
    `${image} looks like ${someOf(images)}, but they are not joined: they differ in a sector that both could read, ` +
    'or too little shows that they are one disk.',
  'read-again': (image: string, { command: line }: { command: string }) =>
    `${image} still has bad sectors. To read them again with a Greaseweazle, run this, then give both images: ${line}`,
  'set-locked': (image: string, { cause }: { cause: string }) => `${image} is locked. ${cause}`,
  'read-failed': (image: string, { cause }: { cause: string }) => `${image} is not read to its end. ${cause}`,
  'only-changes': (image: string, { set }: { set: string }) =>
    `${image} is of ${set}, an increment, so its folder has only what had changed. ${command('restore')} gives the whole tree.`,
  'base-missing': (image: string, { set, parent }: { set: string; parent: string }) =>
    `${image} is of ${set}, which builds on set ${parent}. That was not found here, and a whole restore needs it.`,
  'changed-since-rescue': (path: string) => `${path} has been changed since it was saved, and is left as it is.`,
  'other-run': (image: string) => `${image} does not go on from the disk before it, and may be of another backup`,
  'taken-to-follow': (folder: string) => `Headers are lost, so ${folder} is taken to follow the set before it.`,
  'newest-of-chain': (folder: string, { earlier }: { earlier: number }) =>
    `This is the newest set in ${folder}, and has only what had changed. A restore needs the ${count(earlier, 'set')} before it too, ` +
    `oldest first. ${option('set')} picks one, and ${command('info')} lists them.`,
  'dates-out-of-order': (image: string) =>
    `${image} has a later date than a set that builds on it, so a clock was wrong. To be sure of the set, pick it with ${option('set')}.`,
  'subfolders-not-read': (folder: string, { subfolders }: { subfolders: string[] }) =>
    `The images in ${count(subfolders.length, 'subfolder')} of ${folder} are not read. ` +
    `To read them, name their folder, such as ${subfolders[0]}.`,
  'move-interrupted': (folder: string) =>
    `A run was interrupted while it moved images into ${folder}. backrite reads the new set whole, ` +
    'but other programs cannot until a backup is made there again.',
  'set-exists': (folder: string, { advice }: { advice: string }) => `${folder} already holds a set. ${advice}`,
  'increment-orphaned': (_: string, { set }: { set: string }) =>
    `The increment ${set} builds on the set that is replaced, and is of little use without it.`,
  'nothing-replaced': (folder: string) => `No set in ${folder} has that place or name, so none is replaced.`,
  'name-shared': (folder: string) =>
    `Another set in ${folder} has the same name. Give each its own with ${option('name')}, or use their ids.`,
};
