// The wording of findings about the host's files, as a backup reads them or a restore writes them.

export const HOST_FINDINGS = {
  'source-is-symlink': (source: string) =>
    `${source} is stored as a symlink. Write ${source}/ to back up its contents.`,
  'source-in-another': (source: string) =>
    `${source} is a source, and lies in another. If it came from a mask, put that in quotes.`,
  'size-changed': (path: string) => `${path} changed size during the backup, and is stored as it is now.`,
  'attributes-not-read': () => 'Hidden and system attributes are not kept: cmd.exe, which lists them, cannot be run.',
  'attributes-not-set': () => 'Some hidden or system attributes could not be set.',
  'metadata-not-set': (_: null, { reason }: { reason: string }) => `Some modes or times could not be set: ${reason}.`,
  'set-id-bits-dropped': (path: string) => `${path} is restored without its set-id bits.`,
  'restored-under-near-name': (path: string, { to, reason }: { to: string; reason: string }) =>
    `${path} is restored as ${to}: ${reason}.`,
};
