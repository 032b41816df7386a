// The wording of findings about a disk or a set as it is read. The subject is the image.

export const DISK_FINDINGS = {};
