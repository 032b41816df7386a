// The wording of findings about a FAT volume. The subject is the image.
import { count } from '../words.js';

export const hasOrphans = (clusters: number): string => `has ${count(clusters, 'cluster')} in use by no file`;
export const folderName = (path: string): string => (path ? `the folder ${path}` : 'the root directory');

export const VOLUME_FINDINGS = {
  'fats-differ': (image: string) => `${image} has copies of the FAT that differ.`,
  'orphan-clusters': (image: string, { clusters }: { clusters: number }) => `${image} ${hasOrphans(clusters)}.`,
  'entries-behind-end': (image: string, { entries, folder }: { entries: number; folder: string }) =>
    `${image} has ${count(entries, 'entry', 'entries')} behind the mark that ends ${folderName(folder)}, ` +
    'where DOS does not look.',
  'compressed-volume': (image: string, { path, program }: { path: string; program: string }) =>
    `${image} holds ${path}, a compressed volume of ${program}. The files inside it are not listed, checked or ` +
    'unpacked. To get them, open the disk with that program in DOS.',
  'data-marked-bad': (image: string, { clusters }: { clusters: number }) =>
    `${image} has data in ${count(clusters, 'cluster')} marked bad, as a disk of Central Point Backup or PC Tools ` +
    'has. backrite does not read that data. Keep the image, and use the program that wrote it.',
  'namesake-on-disk': (image: string, { path, givenPath }: { path: string; givenPath: string }) =>
    `${image} holds another ${path}, which goes by the name ${givenPath}.`,
};
