// The wording of findings about a job's options, and about the disks that it writes.
import type { DiskNumber } from '../disk-number.js';
import { option } from '../option-names.js';
import { count, diskName } from '../words.js';
import { COMMAND_LINE_FINDINGS } from './command-line.js';
import { HOST_FINDINGS } from './host.js';

export const WRITING_FINDINGS = {
  ...HOST_FINDINGS,
  ...COMMAND_LINE_FINDINGS,
  'unknown-option': (_: null, { name }: { name: string }) => `There is no option \`${name}\`, so it is ignored.`,
  'set-option-ignored': () =>
    `${option('set')} picks a set to replace, and is ignored. ${option('name')} names the new one.`,
  'next-night-needs-key': () =>
    `The next increment must read this set, so it will need the secret key too. Add ${option('identities')}.`,
  'much-deleted': (_: null, { gone, files }: { gone: number; files: number }) =>
    `Of the last set's ${count(files, 'file')}, ${gone} will be recorded as deleted. ` +
    'If the sources or masks are not those of last time, run it again with those.',
  'space-around-passphrase': () => 'The passphrase starts or ends with a space. It counts, so a restore needs it too.',
  'fragile-compression': (_: null, { compression, loss }: { compression: string; loss: string }) =>
    `With ${compression}, one bad sector can cost up to ${loss} of files. Consider ${option('parity', 1)}.`,
  'dry-run-without-drive': (_drive: string, { size }: { size: number }) =>
    `A dry run does not look at the drive. It counts empty ${size}K disks; ${option('size')} chooses another size.`,
  'drive-not-locked': (drive: string, { folder }: { folder: string }) =>
    `No lock can be made in ${folder}, so nothing keeps another run away from ${drive}.`,
  'disk-written-again': (_drive: string, disk: DiskNumber) =>
    `A disk failed as ${diskName(disk)}, which was written again. Keep the failed one out of the set.`,
  'onto-image-unfit': (_image: string, { reason }: { reason: string }) => `${reason} It is not part of the set.`,
  'spare-image-unchanged': (image: string) => `${image} is not needed, and is left as it is.`,
  'spare-image-keeps-old-set': (image: string) =>
    `${image} is not needed, and is left as it is, with its part of the old set.`,
  'spare-image-loses-old-set': (image: string) => `${image} is not needed, and only loses its part of the old set.`,
  'stale-mapfile': (image: string) =>
    `${image} is new, but an old ddrescue mapfile beside it is taken to say which of its sectors are bad. Move the mapfile away.`,
  'restore-will-fail': (folder: string, { cause }: { cause: string }) =>
    `The set is written, but does not restore from among the other files in ${folder}. Move it to a folder of its own. ${cause}`,
  'restore-needs-set': (folder: string, { set }: { set: string }) =>
    `${folder} also holds another set, packed or copied. Move that away, or restore with ${option('set', set)}.`,
  'restore-will-complain': (folder: string, { problem }: { problem: string }) =>
    `The set is whole, but a restore from ${folder} will report a problem: ${problem}`,
  'past-last-slot': (image: string) => `A Gotek's slots end at 999, so it may not reach ${image} or those after it.`,
  'moved-aside': (image: string, { name }: { name: string }) =>
    `A killed run left a set here, and another file has since taken the name ${name}. So that disk is now ${image}.`,
  'added-under-near-name': (path: string, { name }: { name: string }) =>
    `${path} is called ${name} on the disk: FAT cannot hold its name, or cannot tell it from another.`,
  'boot-parameters-differ': (boot: string, { size, differences }: { size: number; differences: string[] }) =>
    `${boot} is made for another disk than this ${size}K one: it says ${differences.join('; ')}. The disk keeps its own parameters, so it boots only if the code reads them.`,
  'boot-block-is-short': (boot: string) =>
    `${boot} has only the parameters of DOS 2 and 3. What follows them is kept, so the boot sector has no serial number or label.`,
  'boot-without-parameters': (boot: string) =>
    `${boot} has no parameters, as in DOS 1, and is copied whole. DOS reads such a disk, but Linux and Windows may not.`,
  'boot-signature-missing': (boot: string, { isAdded }: { isAdded: boolean }) =>
    `${boot} does not end in 55 AA, without which many PCs do not boot. ${isAdded ? 'That was added.' : 'Other bytes lie there, and are kept.'}`,
  'boot-code-starts-nothing': (boot: string) => `${boot} has the boot code of a data disk, which starts no system.`,
  'boot-file-missing': (image: string, { name }: { name: string }) =>
    `The boot code names ${name}, which is not in the root of ${image}. Add it, or the disk may not boot.`,
  'boot-files-not-first': (image: string, { names }: { names: string[] }) =>
    `The boot code needs ${names.join(' and ')} as the first two entries of ${image}. Add them to an empty disk, in that order.`,
  'added-too-deep': (_image: string, { files }: { files: number }) =>
    `DOS cannot reach ${count(files, 'file')}: their folders lie too deep.`,
  'added-files-look-like-set': (image: string, { takenFor }: { takenFor: string }) =>
    `With these files, ${image} is taken for ${takenFor}, so no more can be added.`,
};
