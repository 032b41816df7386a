// What the inputs that a job does not read mean for it. Whatever is not known to be harmless counts as a loss.
import type { InputKind } from '../common/findings/inputs.js';
import { type Notes, remark } from '../common/findings/notes.js';
import { layoutNamed } from '../layouts/registry.js';
import { isKnownToBeFull } from './chain-order.js';
import { headOfDisks } from './identity.js';
import { isNamedLike } from './image-names.js';
import { type FoundSet, type Input, readsOf } from './input.js';
import { DEFAULT_SET_NAME, hasName } from './named-set.js';

/** `files`: restore or list them. `check`: verify. `overview`: describe every set. `one-set`: copy, mend or build on it. */
export type Purpose = 'files' | 'check' | 'overview' | 'one-set';

export interface Choice {
  sets: FoundSet[];
  /** What they were picked by. */
  set?: string;
  purpose: Purpose;
  salvage?: boolean;
}

/** An input that is not read, and whether it was given by itself or in a folder that has nothing else to give. */
export interface Leftover {
  input: Input;
  isApart: boolean;
}

/** How surely a later increment, if there were one, is what the user wants. */
function wantsLater({ sets, set, purpose }: Choice): 'surely' | 'perhaps' | 'no' {
  const heads = sets.map(({ disks }) => headOfDisks(disks));
  const isOneOfMany = purpose === 'overview' && sets.length > 1;
  if (isOneOfMany || !layoutNamed(heads[0].layout).hasIncrements) return 'no';
  if (set === undefined && heads.some(({ parentId }) => parentId !== undefined)) return 'surely';
  if (set === undefined) return purpose === 'overview' ? 'no' : 'perhaps';
  // An id or an image stands for one set. A name stands for the newest that has it.
  const namesakes = heads.filter((head) => hasName(head, set)).length;
  if (namesakes === 0) return 'no';
  return namesakes > 1 || set.toLowerCase() === DEFAULT_SET_NAME ? 'surely' : 'perhaps';
}

/** Whether it may have held an increment, in which case old files would pass for new. */
function mayBeLaterSet({ input, isApart }: Leftover, choice: Choice, later: 'surely' | 'perhaps'): boolean {
  // Where a set is picked from several, the other names in the row are expected to be of something else.
  const isInRow = (): boolean => choice.set === undefined && choice.sets.some(({ disks }) => isNamedLike(input, disks));
  switch (input.kind) {
    case 'unreadable':
      return true;
    case 'wiped':
    case 'unsupported':
      return later === 'surely' || isInRow();
    case 'damaged':
    case 'no-file-system':
      return later === 'surely';
    case 'empty':
      // Beside a set, it is as likely a spare.
      return later === 'surely' && isApart;
    case 'set':
      if (isKnownToBeFull(input.identity!)) return false;
      // A set's name goes with its headers.
      return choice.set === undefined || (later === 'surely' && input.identity!.setId === undefined);
    case 'no-image':
      return isInRow();
    case 'ordinary':
    case 'self-booting':
    case 'mapfile':
    case 'finder-notes':
      return false;
  }
}

/** Whether the job is about every disk that it was given, and falls short without this one. */
function isMissed({ input, isApart }: Leftover, { sets, set, purpose, salvage }: Choice): boolean {
  const isOrdinary = layoutNamed(sets[0].disks[0].identity.layout).isOrdinary === true;
  const wantsAll = set === undefined && (isOrdinary || (salvage === true && (purpose === 'files' || isApart)));
  const checksAll = set === undefined && purpose === 'check';
  switch (input.kind) {
    case 'set':
    case 'ordinary':
    case 'damaged':
      return wantsAll || (checksAll && input.hasFaults === true);
    case 'wiped':
    case 'unreadable':
    case 'no-file-system':
      return wantsAll || checksAll;
    case 'self-booting':
    case 'unsupported':
      return wantsAll;
    case 'empty':
      return (wantsAll && isApart) || (checksAll && input.hasFaults === true);
    case 'no-image':
      return isOrdinary && input.folder === undefined;
    case 'mapfile':
    case 'finder-notes':
      return false;
  }
}

function isWorthAWord({ kind, folder }: Input, { purpose }: Choice): boolean {
  if (kind === 'mapfile' || kind === 'finder-notes') return false;
  if (kind === 'no-image') return folder === undefined;
  return purpose !== 'one-set' || kind === 'wiped' || kind === 'unreadable';
}

/** The error of a wiped image only says that it has no FAT. */
const causeOf = ({ kind, error }: Input): string | undefined => (kind === 'wiped' ? undefined : error?.message);

export function reportLeftovers(leftovers: Leftover[], choice: Choice, notes: Notes): void {
  const later = wantsLater(choice);
  const lost = new Map<InputKind, string[]>();
  const named = new Map<InputKind, string[]>();
  const addTo = (group: typeof lost, input: Input): void => {
    if (!group.has(input.kind)) group.set(input.kind, []);
    group.get(input.kind)!.push(...readsOf(input).map(({ location }) => location));
  };
  for (const leftover of leftovers) {
    const { input } = leftover;
    const data = { kind: input.kind, cause: causeOf(input) };
    if (later !== 'no' && mayBeLaterSet(leftover, choice, later)) {
      notes.loseTo(input.location, remark('may-be-later-set', data));
    } else if (!isMissed(leftover, choice)) {
      if (isWorthAWord(input, choice)) addTo(named, input);
    } else if (input.error) notes.loseTo(input.location, remark('not-read', data));
    else addTo(lost, input);
  }
  for (const [kind, images] of lost) notes.loseTo(images[0], remark('passed-over', { kind, images }));
  for (const [kind, images] of named) notes.warn('passed-over', images[0], { kind, images });
}
