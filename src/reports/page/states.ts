// How the page shows each state. The script and the style know only the tones.
import type { DiskState, SurveyFile } from '../rows.js';

export type Tone = 'good' | 'plain' | 'warn' | 'bad';

/** Files in a state with the tone `bad` are listed among what needs attention. */
export const FILE_STATES: Record<SurveyFile['state'], { tone: Tone; meaning: string }> = {
  proved: { tone: 'good', meaning: 'A checksum shows that it is right.' },
  unproved: { tone: 'plain', meaning: 'Nothing speaks against it, but its disk has no checksums.' },
  lost: { tone: 'bad', meaning: 'It could not be read whole.' },
  guessed: { tone: 'warn', meaning: 'It was deleted, and these may not be its bytes.' },
  gone: { tone: 'plain', meaning: 'It was deleted, and cannot be recovered.' },
};

/** Inputs in a state with the tone `warn` are listed as not read. */
export const DISK_TONES: Record<DiskState, Tone> = {
  sound: 'good',
  damaged: 'bad',
  locked: 'warn',
  'self-booting': 'warn',
  'no-file-system': 'warn',
  wiped: 'warn',
  unreadable: 'warn',
  unsupported: 'warn',
  mapfile: 'plain',
  'finder-notes': 'plain',
  'no-image': 'plain',
};
