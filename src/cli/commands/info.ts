import { count, diskList, diskName, grouped } from '../../common/words.js';
import { type DiskInfo, info, type SetInfo } from '../../engine/info.js';
import { defineCommand } from '../command.js';
import { READ_FLAGS } from '../disk-flags.js';
import { shortId } from '../../sets/identity.js';
import { byteSize, isSet, localTime, pathRange, setTitle, table } from '../text.js';

const BAR_WIDTH = 20;
/** The columns of a disk's size and of its percent. */
const RIGHT_ALIGNED = [2, 4];

function diskRow(disk: DiskInfo): string[] {
  const { usedBytes, freeBytes, label, size, path } = disk;
  if (usedBytes === null || freeBytes === null) return [diskName(disk), '', '', 'no file system', '', path ?? ''];
  const share = usedBytes / (usedBytes + freeBytes);
  const fewestMarks = usedBytes > 0 ? 1 : 0;
  const bar = '#'.repeat(Math.max(Math.floor(share * BAR_WIDTH), fewestMarks)).padEnd(BAR_WIDTH, '.');
  return [diskName(disk), label ?? '', `${size}K`, `[${bar}]`, `${Math.floor(share * 100)}%`, path ?? ''];
}

function describe(set: SetInfo): string[] {
  const { created, files, bytes, dataDisks, parityDisks, missingDisks, parentId, formatVersion, compression } = set;
  const format = [formatVersion !== null && `version ${formatVersion}`, compression, set.encrypted && 'encrypted'];
  const parity = parityDisks > 0 ? ` and ${parityDisks} of parity` : '';
  const laterDisks = dataDisks === null ? ', and any after that' : '';
  const oemNames = new Set(set.disks.map(({ oemName }) => oemName));
  const oemName = oemNames.size === 1 && set.disks[0].oemName;
  // Where the disks differ in it, each has it in its row.
  const rows = set.disks.map((disk) => [...diskRow(disk), ...(oemNames.size > 1 ? [disk.oemName ?? ''] : [])]);
  const facts: [string, string | false | null][] = [
    ['made', created && localTime(created)],
    ['format', compression && format.filter(Boolean).join(', ')],
    ['in DOS', set.dosMemory !== undefined && `needs ${grouped(set.dosMemory)} KB of free extended memory (XMS)`],
    ['follows', parentId && `set ${shortId(parentId)} (incremental)`],
    ['holds', files !== null && `${count(files, 'file')}, ${byteSize(bytes ?? 0)}`],
    ['disks', dataDisks !== null && grouped(dataDisks) + parity],
    ['OEM name', oemName],
    ['missing', missingDisks.length > 0 && diskList(missingDisks) + laterDisks],
  ];
  const known = facts.flatMap(([name, value]) => (value ? [[`  ${name}`, value]] : []));
  return [setTitle(set), ...table(known), '', ...table(rows, RIGHT_ALIGNED)];
}

/** It comes last, where it stays on the screen. */
function overview(all: SetInfo[]): string[] {
  const sets = all.filter(isSet);
  if (sets.length < 2) return [];
  const rows = sets.map((set) => [`  ${setTitle(set)}`, count(set.disks.length, 'disk'), pathRange(set.disks)]);
  return ['', `${count(sets.length, 'set')}. --set picks one, by its name or the start of its id:`, ...table(rows)];
}

export const infoCommand = defineCommand({
  name: 'info',
  operands: 'IMAGE...|DIR',
  summary: 'Describe each set, and how full its disks are',
  flags: READ_FLAGS,
  examples: [
    ['info images', 'the whole set'],
    ['info /media/usb', 'the sets on a stick'],
    ['info unknown.img', 'which disk of which set this is'],
  ],
  brief: true,
  async run(images, args, context) {
    const result = await info({ ...args, ...context.job, images });
    const details = result.sets.flatMap((set) => ['', ...describe(set)]).slice(1);
    return { result, lines: [...details, ...overview(result.sets)], isAnswer: true };
  },
});
