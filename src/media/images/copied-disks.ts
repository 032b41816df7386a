// Disks of which there is no image, only the files that somebody copied off them.
import { basename, dirname, join } from 'node:path';
import { byNaturalOrder } from '../../common/natural-order.js';
import { namesOrNone } from '../../files/host.js';
import { copiedFilesIn, subfoldersOf } from '../../files/loose-files.js';
import type { DiskIdentity, LooseFile } from '../../layouts/layout.js';
import { LAYOUTS } from '../../layouts/registry.js';
import { type FoundDisk, type Input, isFound } from '../../sets/input.js';

/** Files that lie in one folder. */
interface CopiedFiles {
  folder: string;
  /** That, or the folder above it that the user gave. */
  top: string;
  files: LooseFile[];
}

function copiedDisk(location: string, identity: DiskIdentity, { folder, top, files }: CopiedFiles): FoundDisk {
  const looseFiles = files.map(({ name }) => join(folder, name));
  const load: Input['load'] = () => ({ image: Buffer.alloc(0), unreadable: [], looseFiles: files });
  return { location, folder: top, kind: 'set', identity, looseFiles, load };
}

/** A file that a backup holds may itself be a packed image, so such a one can be part of a copied disk too. */
export const mayBeCopied = ({ error, container }: Input): boolean => Boolean(error ?? container);

/** The files of the inputs, by their folders. */
function copiesAmong(inputs: Input[]): CopiedFiles[] {
  const copies = new Map<string, CopiedFiles>();
  for (const path of new Set(inputs.flatMap(({ file }) => file ?? []))) {
    const folder = dirname(path);
    if (!copies.has(folder)) copies.set(folder, { folder, top: folder, files: [] });
    copies.get(folder)!.files.push(...copiedFilesIn(folder, [basename(path)]));
  }
  return [...copies.values()];
}

/** With the other half of each pair, where it lies beside the half that was named. */
function withPartners(home: CopiedFiles): CopiedFiles {
  const present = new Set(home.files.map(({ name }) => name.toUpperCase()));
  const partners = [...present].flatMap((name) => LAYOUTS.flatMap((layout) => layout.partnerOf?.(name) ?? []));
  const lacking = new Set(partners.filter((name) => !present.has(name)));
  if (lacking.size === 0) return home;
  const names = namesOrNone(home.folder).filter((name) => lacking.has(name.toUpperCase()));
  return { ...home, files: [...home.files, ...copiedFilesIn(home.folder, names)] };
}

function copiesBelow(top: string): CopiedFiles[] {
  const folders = subfoldersOf(top).sort(byNaturalOrder);
  const byName = (one: LooseFile, other: LooseFile): number => byNaturalOrder(one.name, other.name);
  return folders.map((folder) => ({ folder, top, files: copiedFilesIn(folder).sort(byName) }));
}

/** The disks whose own files say what they are. */
function disksAmong(copies: CopiedFiles[]): FoundDisk[] {
  return copies.flatMap((home) => {
    const disks = LAYOUTS.flatMap((layout) => layout.identifyLoose?.(home.files) ?? []);
    return disks.map(({ identity, files }) => {
      const location = files.length === 1 ? join(home.folder, files[0].name) : home.folder;
      return copiedDisk(location, identity, { ...home, files });
    });
  });
}

/** The disks that are one file each, and known only together. */
function piecesAmong(copies: CopiedFiles[]): FoundDisk[] {
  const homes = new Map(copies.flatMap((home) => home.files.map((file) => [file, home] as const)));
  const pieces = LAYOUTS.flatMap((layout) => layout.identifyLooseTogether?.([...homes.keys()]) ?? []);
  return pieces.map(({ identity, file }) => {
    const home = homes.get(file)!;
    return copiedDisk(join(home.folder, file.name), identity, { ...home, files: [file] });
  });
}

/** Puts each disk in the place of its files. As in a folder, other files that were named with those do no harm. */
function inPlaceOfFiles(disks: FoundDisk[], inputs: Input[]): Input[] {
  if (disks.length === 0) return inputs;
  const taken = new Set(disks.flatMap(({ looseFiles }) => looseFiles));
  const rest = inputs.filter(({ file }) => !taken.has(file && join(file)));
  const asInFolder = (input: Input): Input =>
    input.kind === 'no-image' && input.file ? { folder: dirname(input.file), ...input } : input;
  return [...rest.map(asInFolder), ...disks];
}

/** `inputs` are the files of one folder, or those that were named. People often give each disk a subfolder. */
export function withCopiedDisks(inputs: Input[], folder?: string, looksBelow: boolean = false): Input[] {
  const own = copiesAmong(inputs.filter(mayBeCopied)).map((home) => withPartners({ ...home, top: folder ?? home.top }));
  const below = folder !== undefined && looksBelow && !inputs.some(isFound) ? copiesBelow(folder) : [];
  return inPlaceOfFiles(disksAmong([...own, ...below]), inputs);
}

/** The same for the pieces of a split archive, which may lie in any of the `folders` that were given. */
export function withCopiedPieces(inputs: Input[], folders: string[]): Input[] {
  if (inputs.every(({ error }) => error)) {
    return inPlaceOfFiles(piecesAmong([...copiesAmong(inputs), ...folders.flatMap(copiesBelow)]), inputs);
  }
  // Beside images, one piece alone is more likely an archive that is cut short.
  const pieces = piecesAmong(copiesAmong(inputs.filter(({ error }) => error)));
  const hasFellow = (piece: FoundDisk): boolean =>
    pieces.some((other) => other !== piece && other.identity.setName === piece.identity.setName);
  return inPlaceOfFiles(pieces.filter(hasFellow), inputs);
}
