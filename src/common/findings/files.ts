// The wording of findings about one file, or a choice of files. The subject is the file or the mask.
import { option } from '../option-names.js';
import { count } from '../words.js';
import { VOLUME_FINDINGS } from './volumes.js';

export function howPathsCount(example: string | null): string {
  const asIn = example === null ? '' : `, as in ${example}`;
  return `A mask with a / counts from the top of the set${asIn}; one without is a name at any depth.`;
}

export const FILE_FINDINGS = {
  ...VOLUME_FINDINGS,
  'mask-unmatched': (mask: string, { isPath, example }: { isPath: boolean; example: string | null }) =>
    `Nothing matches ${mask}.${isPath ? ` ${howPathsCount(example)}` : ''}`,
  'exclude-unmatched': (mask: string, { example }: { example: string | null }) =>
    `Nothing matches ${mask}, so that ${option('exclude')} leaves nothing out. ${howPathsCount(example)}`,
  'not-listed': (_: null, { gap }: { gap: string }) => `Not listed: ${gap}.`,
  'deletions-lost': () => 'The list of deleted files is lost, so some of them may be listed.',
  'namesake-in-backup': (path: string, { givenPath }: { givenPath: string }) =>
    `The backup holds another ${path}, which goes by the name ${givenPath}.`,
  'name-taken-on-disk': (path: string, { disk, dosName }: { disk: number; dosName: string }) =>
    `The name of ${path} is taken on disk ${disk}, so it is called ${dosName} there.`,
  'dos-path-too-long': (_: null, { files }: { files: number }) =>
    `DOS cannot reach ${count(files, 'file')} in folders whose DOS path is over 63 bytes.`,
  'file-guessed': (path: string) => `${path} was deleted, so these bytes are a guess. Check them.`,
  'nothing-to-join': () => 'There is nothing to join: no two files are named like NAME.001 and NAME.002.',
  'pieces-not-joined': (path: string, { isNameTaken }: { isNameTaken: boolean }) =>
    `The pieces of ${path} are left as they are, because ` +
    (isNameTaken ? 'something else has that name.' : 'two of them have the same number.'),
  'piece-may-follow': (path: string, { next }: { next: string }) =>
    `Check ${path}: its last piece is no smaller than the one before, so there may be a ${next} too.`,
  'may-be-pieces': (path: string) =>
    `${path}.001 and the files numbered like it may be pieces of one file. ${option('join')} joins them.`,
};
