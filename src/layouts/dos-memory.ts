// How much extended memory an xz-dos set asks of the PC, and how far back its matches may then reach.

export const DOS_MEMORY_STEP_KIB = 128;
export const LEAST_DOS_MEMORY_KIB = 1024;
export const MOST_DOS_MEMORY_KIB = 32 * 1024;

/** All that conventional memory holds beside the restorer. */
const CONVENTIONAL_WINDOW_KIB = 384;
/** What of that window adds to one in extended memory. The rest is in use while a step moves out. */
const ADDED_WINDOW_KIB = 320;
/** People round what MEM shows, and the high memory area takes this much of a round number. */
const SPARE_KIB = 64;

/** What a tar of this length needs, if the PC has `freeKib`. It is 0 where conventional memory will do. */
export function dosMemoryFor(tarLength: number, freeKib: number): number {
  const tarKib = tarLength / 1024;
  if (freeKib === 0 || tarKib <= CONVENTIONAL_WINDOW_KIB) return 0;
  const usefulSteps = Math.ceil((tarKib - ADDED_WINDOW_KIB) / DOS_MEMORY_STEP_KIB);
  const freeSteps = Math.floor((freeKib - SPARE_KIB) / DOS_MEMORY_STEP_KIB);
  return Math.min(usefulSteps, freeSteps) * DOS_MEMORY_STEP_KIB;
}

export function dosWindowKib(dosMemoryKib: number): number {
  return dosMemoryKib === 0 ? CONVENTIONAL_WINDOW_KIB : dosMemoryKib + ADDED_WINDOW_KIB;
}
