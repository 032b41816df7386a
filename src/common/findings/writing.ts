// The wording of findings about a job's options, and about the disks that it writes.

export const WRITING_FINDINGS = {};
