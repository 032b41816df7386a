// The wording of findings about a disk or a set as it is read. The subject is the image, or else the file.
import { option } from '../option-names.js';
import { count, diskList, grouped, someOf } from '../words.js';

type Subject = string | null;
type OnDisk = { disk: number };

/** Of an image, and of the file system in it. */
type Sizes = { bytes: number; expectedBytes: number };
type Misfit = Sizes & { firstInDoubt?: string };

const sizes = ({ bytes, expectedBytes }: Sizes): string =>
  `it has ${grouped(bytes)} bytes, but its file system has ${grouped(expectedBytes)}`;

function misfit(data: Misfit, cause: string): string {
  const caution = `. If sectors were left out instead, ${data.firstInDoubt} and the files after it may be wrong`;
  return `${sizes(data)}: most likely it is ${cause}${data.firstInDoubt ? caution : ''}`;
}

/** The state of one image. Without a subject, these are worded as a fault in the report of `verify`. */
function state<Data extends unknown[]>(words: (...data: Data) => string) {
  return (image: Subject, ...data: Data): string => (image === null ? words(...data) : `${image}: ${words(...data)}.`);
}

function fixed(words: string): (image: Subject) => string {
  return () => words;
}

const skippedInDos = (what: string, first: string, paths: number): string =>
  `A restore inside DOS will skip ${what}: ${first}${paths > 1 ? ` and ${count(paths - 1, 'other')}` : ''}.`;

export const DISK_FINDINGS = {
  'mapfile-used': state(({ mapfile }: { mapfile: string }) => `it is read with the ddrescue mapfile ${mapfile}`),
  'mapfile-fits': state(
    ({ mapfile }: { mapfile: string }) =>
      `it is blank wherever the ddrescue mapfile ${mapfile} has unread sectors, so it is read with that. ` +
      'If the mapfile is of another disk, move it away',
  ),
  'several-partitions': state(() => 'it has several partitions, and only the first FAT12 one is read'),
  'container-cut-short': state(() => 'the file is cut short or damaged, so its later tracks are unreadable'),
  'container-fails-crc': state(() => 'the file is damaged, and what fails its CRC is unreadable'),
  'streams-damaged': state(
    ({ streams }: { streams: string[] }) => `not all of ${someOf(streams)} can be read, so sectors may be missing`,
  ),
  'image-cut-short': state((data: Misfit) => misfit(data, 'cut short')),
  'image-padded': state((data: Misfit) => misfit(data, 'padded, or has spare tracks')),
  'image-rearranged': state(
    (data: Sizes & { cause: string }) => `${sizes(data)}: ${data.cause}. Its sectors are put where they belong`,
  ),
  'image-misread': state((data: Sizes & { cause: string }) => `${sizes(data)}: ${data.cause}`),
  'boot-sector-left-out': state(() => 'the imaging tool left out its boot sector'),
  'boot-sector-unsigned': state(() => 'its boot sector has no 55AA signature'),
  'boot-sector-wrong': state(
    ({ kib }: { kib: number }) => `its boot sector contradicts the disk, so it is read as ${kib}K`,
  ),
  'boot-sector-without-parameters': state(
    ({ kib }: { kib: number }) => `its boot sector does not describe the disk, so it is read as ${kib}K`,
  ),
  'boot-sector-atari': state(() => 'its boot sector states no reserved sectors, so it is read with one'),
  'boot-sector-x68000': state(() => 'its boot sector is that of an X68000'),
  'boot-sector-early-dos': state(() => 'its boot sector overstates the size of a cluster, as DOS before 3.2 could'),
  'no-file-system': state(() => 'its boot sector and FATs are destroyed'),
  'unreadable-sectors': state(({ sectors }: { sectors: number }) => `${sectors} of its sectors cannot be read`),
  'read-damaged': state(({ faults }: { faults: string[] }) => faults.join('; ')),
  'reads-differ': (image: string, { first }: { first: string }) =>
    `${image} differs from ${first}, which is the same disk.`,
  'other-files': (_: Subject, { disk, names }: OnDisk & { names: string[] }) =>
    `Disk ${disk} also holds what is not part of the backup: ${someOf(names)}.`,
  'part-of-set': (_: Subject, { missing, isOpenEnded }: { missing: number[]; isOpenEnded: boolean }) =>
    `This is only a part of the set: it lacks ${diskList(missing)}${isOpenEnded ? ', and any after that' : ''}.`,
  'file-suspect': (path: string, { reason }: { reason: string }) => `Check ${path}: ${reason}.`,
  'file-mended': (path: string) => `${path} was mended with the set's parity.`,
  'disk-mended': (_: Subject, { disk, wasMissing, isWhole }: OnDisk & { wasMissing: boolean; isWhole: boolean }) => {
    const [success, was] = wasMissing ? ['rebuilt', 'missing'] : ['mended', 'damaged'];
    return `Parity ${isWhole ? success : 'partly mended'} disk ${disk}, which is ${was}.`;
  },
  'key-not-needed': fixed('A key was given, but the set is not encrypted.'),
  'dos-skips-deep-paths': (first: string, { paths }: { paths: number }) =>
    skippedInDos(`${count(paths, 'path')} too deep for it`, first, paths),
  'dos-skips-symlinks': (first: string, { paths }: { paths: number }) =>
    skippedInDos(count(paths, 'symlink'), first, paths),
  'msdos-bad-sector-mark': (_: Subject, { disk }: OnDisk) =>
    `A file on disk ${disk} holds an imaging tool's mark for a bad sector. Without checksums, ` +
    `backrite will take that for damage and not restore the file. Use ${option('layout', 'set')} for it.`,
  'msdos-names-shortened': (_: Subject, { names }: { names: number }) =>
    `MS-DOS BACKUP holds only 8.3 names: ${count(names, 'name')} will come back shortened. ` +
    `${option('layout', 'set')} keeps them.`,
  'msdos-name-passed-over': (path: string) =>
    `${path} is stored, but the RESTORE of MS-DOS passes over that name in the top folder.`,
  'msdos-earlier-copy': (path: string) =>
    `${path} is an earlier copy: BACKUP failed to read the file when it was to store it again.`,
  'msdos-dates-apart': (_: Subject, { disk, previous, seconds }: OnDisk & { previous: number; seconds: number }) =>
    seconds < 0
      ? `Disk ${disk} was written before disk ${previous}, so it may belong to another backup.`
      : `Disk ${disk} was written more than a day after disk ${previous}. ` +
        'Unless BACKUP /A added to it, it may belong to another backup.',
  'msdos-two-byte-names': (_: Subject, { codepage }: { codepage: number }) =>
    `Some names seem to have two-byte characters. For Japanese, pass ${option('codepage', codepage)}.`,
  'msbackup-password': fixed('The set has a password. MSBACKUP encrypts nothing with it, so it is not needed.'),
  'msbackup-not-full': (_: Subject, { name, kind }: { name: string; kind: string }) =>
    `${name} is ${kind}: it holds only the files that had changed. Restore its full set first.`,
  'msbackup-header-lost': (_: Subject, { disk }: OnDisk) =>
    `Disk ${disk} has lost every copy of its header, and is placed by its directory.`,
  'msbackup-header-odd': (_: Subject, { disk, offsets }: OnDisk & { offsets: number[] }) =>
    `The header of disk ${disk} has values that no known MSBACKUP set has ` +
    `(at hex offset ${offsets.map((at) => at.toString(16).toUpperCase()).join(', ')}). ` +
    'The disk may have had bad tracks, or be from another version. Only the checksums vouch for its files.',
  'zip-directory-lost': fixed(
    "The ZIP's directory is missing or damaged. Files that were found without it have lost their attributes.",
  ),
  'zip-may-be-nested': fixed(
    'If a ZIP inside the backup lay on a disk that is missing or damaged, its files may be among these.',
  ),
  'zip-order-unknown': (_: Subject, { disks }: { disks: number[] }) =>
    `Nothing on ${diskList(disks)} says which is which. Give them in their order.`,
};
