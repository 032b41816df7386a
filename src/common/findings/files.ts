// The wording of findings about one file, or a choice of files. The subject is the file or the mask.

export const FILE_FINDINGS = {};
