// The entries of a backup, each with its names on the disks and what it costs there.
import type { Entry } from '../../common/entry.js';
import { nameOf, parentOf } from '../../common/paths.js';
import { decodeOem, type OemText } from '../../fat/codepage.js';
import { lowerCaseFlags, slotsNeeded } from '../../fat/directory.js';
import { assignShortNames, shortName } from '../../fat/dos-names.js';
import { joinDos } from '../../fat/dos-paths.js';
import { bytesInList, LIST_NAME } from './list.js';

export interface Names {
  shortName: OemText;
  longName?: string;
  caseFlags?: number;
}

export interface Node {
  entry: Entry;
  parent?: Node;
  names: Names;
  dosPath: OemText;
  /** Whether its DOS name differs from the real one by more than letter case. */
  isShortened: boolean;
  /** Directory entries that it takes. */
  slots: number;
  /** At most. */
  listBytes: number;
}

const LONGEST_LONG_NAME = 255;
const UNFIT_AS_LONG_NAME = /[\p{Cc}\p{Cs}\uffff"*:<>?\\|]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/iu;
/** How much longer a name gets when it steps aside for one that is on the disk already. */
const RENAMING_BYTES = 7;
const ESCAPED_IN_THE_LIST = /[^!-~]|%/;

export function listBytesOf(entry: Entry, dosPath: OemText, dosName: OemText): number {
  const mayGrow = entry.type === 'folder' || ESCAPED_IN_THE_LIST.test(dosPath);
  return bytesInList({ entry, dosPath, dosName, crc: 0 }) + (mayGrow ? RENAMING_BYTES : 0);
}

const beforeDot = (name: OemText): OemText => name.split('.')[0];

export class Tree {
  /** In the order of the entries. */
  readonly nodes: Node[];
  /** By folder: the stems under which a sibling or another cut file has a numbered name. */
  private readonly numberedStems = new Map<string, Set<OemText>>();

  /** `rootSlots` is the most that one name may take of the root directory. */
  constructor(
    entries: Entry[],
    private readonly codepage: number,
    private readonly rootSlots: number,
  ) {
    const byFolder = new Map<string, Entry[]>([['', []]]);
    for (const entry of entries) {
      if (entry.type === 'folder') byFolder.set(entry.path, []);
      byFolder.get(parentOf(entry.path))!.push(entry);
    }
    const folders = new Map<string, Node>();
    const named = new Map<string, Iterator<Node, undefined>>();
    for (const [folder, children] of byFolder) {
      const nodes = this.nameChildren(children, folders.get(folder));
      for (const node of nodes) if (node.entry.type === 'folder') folders.set(node.entry.path, node);
      named.set(folder, nodes.values());
    }
    this.nodes = entries.map((entry) => named.get(parentOf(entry.path))!.next().value!);
  }

  /** A stem for the pieces of a file, with which none of them has the name of anything else in its folder. */
  claimPieceStem({ entry, names }: Node): OemText {
    const taken = this.numberedStems.get(parentOf(entry.path))!;
    let stem = beforeDot(names.shortName);
    for (let tail = 1; taken.has(stem); tail++) stem = beforeDot(shortName(nameOf(entry.path), tail, this.codepage));
    taken.add(stem);
    return stem;
  }

  private nameChildren(children: Entry[], parent?: Node): Node[] {
    const onDisk = children.filter((child) => child.type !== 'symlink');
    const taken = parent ? [] : [LIST_NAME];
    const names = onDisk.map((child) => nameOf(child.path));
    const shortNames = assignShortNames(names, this.codepage, { taken });
    const numbered = shortNames.filter(({ name }) => /\.\d{3}$/.test(name));
    this.numberedStems.set(parent?.entry.path ?? '', new Set(numbered.map(({ name }) => beforeDot(name))));

    // Long and short names share one space, in which letter case does not count.
    const inUse = new Set(taken);
    for (const { name } of shortNames) inUse.add(decodeOem(name, this.codepage).toUpperCase());
    const namesOf = (name: string, short: OemText): Names => {
      const caseFlags = lowerCaseFlags(name, short);
      const shown = decodeOem(short, this.codepage);
      if (caseFlags !== undefined || name === shown) return { shortName: short, caseFlags };
      const isFree = name.toUpperCase() === shown.toUpperCase() || !inUse.has(name.toUpperCase());
      const fits = name.length <= LONGEST_LONG_NAME && (parent !== undefined || slotsNeeded(name) <= this.rootSlots);
      if (!isFree || !fits || UNFIT_AS_LONG_NAME.test(name)) return { shortName: short };
      inUse.add(name.toUpperCase());
      return { shortName: short, longName: name };
    };

    // Symlinks have no name on the disk, so they are not counted.
    let at = 0;
    return children.map((entry): Node => {
      if (entry.type === 'symlink') {
        const listBytes = listBytesOf(entry, '', '');
        return { entry, parent, names: { shortName: '' }, dosPath: '', isShortened: false, slots: 0, listBytes };
      }
      const { name, tail } = shortNames[at];
      const own = namesOf(names[at], name);
      at++;
      const dosPath = joinDos(parent?.dosPath ?? '', name);
      const listBytes = listBytesOf(entry, dosPath, name);
      return { entry, parent, names: own, dosPath, isShortened: tail > 0, slots: slotsNeeded(own.longName), listBytes };
    });
  }
}
