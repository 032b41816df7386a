// The wording of findings about what was given to read. The subject is an image, a file or a folder.

export const INPUT_FINDINGS = {
  'taken-to-follow': (folder: string) => `Headers are lost, so ${folder} is taken to follow the set before it.`,
  text: (_: null, { text }: { text: string }) => text,
};
