// The wording of findings that only the command line makes.
import { option } from '../option-names.js';

export const COMMAND_LINE_FINDINGS = {
  'folder-named-like-pipe': () =>
    '--to - names a folder called "-". To send one file to a pipe, use `backrite restore --stdout`.',
  'folder-named-like-image': (to: string, { quoted }: { quoted: string }) =>
    `--to ${to} names a folder, not an image. To put files on one image, use \`backrite add ${quoted} FILE...\`.`,
  'launch-folder-kept': (folder: string) => `What is printed needs the folder ${folder}. Delete it when you are done.`,
  'launch-without-hard-disk': () =>
    `The PC has no hard disk to restore to. Give it one with ${option('hardDisk', 'IMAGE')}.`,
  'launch-without-restorer': (_: null, { restorer }: { restorer: string }) =>
    `The set was made with ${option('restorer', false)}, so DOS needs backrite's bin/dos/${restorer}.`,
};
