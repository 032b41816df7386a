// Writes small MSBACKUP sets from docs/internals/msbackup.md. It shares no code with the reader.
import { standardGeometry } from '../../../src/fat/geometry.js';
import { Volume } from '../../../src/fat/volume.js';
import { spec, STAMP } from '../shared/harness.js';

export interface SetOptions {
  kib?: 360 | 720 | 1200 | 1440;
  pathMode?: boolean;
  method?: 'none' | 'ds' | 'jm';
  parity?: boolean;
  /** Data blocks on each volume, so that a small set can have several. */
  blocks?: number;
  stamp?: number;
  attributes?: Record<string, number>;
  /** Bytes to set in every header, by offset. */
  header?: Record<number, number>;
}

const METHODS = { none: 0, ds: 7, jm: 10 };
const CHUNK = 24573;
export const CATALOG = 'DD40615A.FUL';

export function wordSum(bytes: Buffer) {
  return bytes.reduce((sum, byte, at) => sum + (at % 2 ? byte << 8 : byte), 0) & 0xffff;
}

function compressChunk(data: Buffer, method: 'ds' | 'jm') {
  const [low, high, near, middle, far] =
    method === 'ds' ? ['01', '10', '00', '110', '111'] : ['0', '11', '100', '1010', '1011'];
  const bits: number[] = [];
  const put = (prefix: string, count: number, value: number) => {
    for (const bit of prefix) bits.push(Number(bit));
    for (let at = 0; at < count; at++) bits.push((value >> at) & 1);
  };
  const seen = new Map<number, number>();
  for (let at = 0; at < data.length;) {
    const key = at + 3 <= data.length ? data.readUIntLE(at, 3) : -1 - at;
    const distance = at - (seen.get(key) ?? -Infinity);
    seen.set(key, at);
    if (at > 0 && at % 512 === 0) put(far, 12, 0xfff);
    if (distance > 4414) {
      put(data[at] < 128 ? low : high, 7, data[at++]);
      continue;
    }
    let length = 3;
    while (length < 512 && at + length < data.length && data[at + length] === data[at + length - distance]) length++;
    if (distance < 64) put(near, 6, distance);
    else if (distance < 320) put(middle, 8, distance - 64);
    else put(far, 12, distance - 320);
    const value = length - (method === 'ds' ? 1 : 2);
    const zeros = Math.floor(Math.log2(value));
    put(`${'0'.repeat(zeros)}1`, zeros, value - 2 ** zeros);
    at += length;
  }
  put(far, 12, 0xfff);
  const stream = Buffer.alloc(Math.ceil(bits.length / 8) + (method === 'ds' ? 8 : 0));
  bits.forEach((bit, at) => (stream[at >> 3] |= bit << (at & 7)));
  return Buffer.concat([Buffer.from(method === 'ds' ? 'DS\0\x02' : 'JM\0\0'), stream]);
}

function compress(data: Buffer, method: 'ds' | 'jm') {
  const chunks: Buffer[] = [];
  for (let at = 0; at < data.length; at += CHUNK) {
    const raw = data.subarray(at, at + CHUNK);
    const packed = compressChunk(raw, method);
    const body = packed.length < raw.length ? packed : raw;
    chunks.push(Buffer.from([body === raw ? 0xff : 0, (body.length + 3) & 0xff, (body.length + 3) >> 8]), body);
  }
  return Buffer.concat(chunks);
}

function padded(name: string) {
  const [stem, extension = ''] = name.split('.');
  return stem.padEnd(8) + extension.padEnd(3);
}

interface Folder {
  names: string[];
  parent: number;
  files: { name: string; data: Buffer; attributes: number }[];
}

/** Paths are like "D:/DOCS/A.TXT", depth first. One that ends in "/" is an empty folder. */
function foldersOf(files: Record<string, Buffer>, attributes: Record<string, number>) {
  const folders: Folder[] = [];
  for (const [path, data] of Object.entries(files)) {
    const names = path.split('/');
    const name = names.pop()!;
    let parent = 0;
    for (let depth = 1; depth <= names.length; depth++) {
      const known = folders.findIndex((folder) => folder.names.join() === names.slice(0, depth).join());
      parent = known >= 0 ? known : folders.push({ names: names.slice(0, depth), parent, files: [] }) - 1;
    }
    if (name) folders[parent].files.push({ name, data, attributes: attributes[path] ?? 0x20 });
  }
  return folders;
}

function folderRecord({ names, parent, files }: Folder, filesBefore: number) {
  const record = Buffer.alloc(32);
  record.write(names.length === 1 ? `${names[0]}\\` : padded(names.at(-1)!), 'latin1');
  record[0x0b] = names.length - 1;
  for (const [at, value] of [
    [0x0e, filesBefore],
    [0x10, parent],
    [0x14, files.length],
    [0x16, files.length],
  ])
    record.writeUInt16LE(value, at);
  // 1993-03-02 00:00:10
  record.writeUInt32LE(23 * 2 ** 25 + (2 * 31 + 1) * 86400 + 10, 0x1c);
  return record;
}

function fileRecord({ name, data, attributes }: Folder['files'][number], volume: number) {
  const record = Buffer.alloc(32);
  record.write(padded(name), 1, 'latin1');
  record[0x0c] = attributes;
  record[0x0e] = volume;
  record.writeUInt32LE(STAMP, 0x16);
  record.writeUInt32LE(data.length, 0x1c);
  return record;
}

/** `images` are floppies, `files` what one would copy off them, and `offsetOf` finds a stored byte on its volume. */
export function buildSet(tree: Record<string, Buffer>, options: SetOptions = {}) {
  const { kib = 360, pathMode = false, method = 'jm', parity = !pathMode, blocks = 2, stamp = STAMP } = options;
  const geometry = standardGeometry(kib)!;
  const perTrack = pathMode ? 18 : geometry.sectorsPerTrack;
  const blockSize = perTrack * 1024;
  const paritySectors = parity ? (perTrack === 9 ? 2 : 4) : 0;
  const payload = blockSize - paritySectors * 512;

  const folders = foldersOf({ ...tree, [`C:/MSB/${CATALOG}`]: Buffer.alloc(0) }, options.attributes ?? {});
  const fileCount = folders.flatMap(({ files }) => files).length;
  const catalog = folders.flatMap(({ files }) => files).at(-1)!;
  catalog.data = Buffer.alloc((fileCount + folders.length) * 32 + 256);
  catalog.data.writeUInt16LE(fileCount, catalog.data.length - 0x10);

  const volumes = [{ records: [] as Buffer[], data: Buffer.alloc(blocks * payload), used: 0 }];
  const places: Record<string, { disk: number; at: number }> = {};
  const stamped = (record: Buffer) => {
    const { used } = volumes.at(-1)!;
    record.writeUInt16LE(used % payload, 0x10);
    record.writeUInt16LE((volumes.length - 1) * blocks + Math.floor(used / payload), 0x12);
    return record;
  };
  const endRecord = (filesBefore: number) => {
    const record = stamped(Buffer.alloc(32, '=').fill(0xff, 0, 1));
    record.writeUInt16LE(filesBefore, 0x0e);
    return record;
  };
  const add = (record: Buffer, filesBefore: number) => {
    const { records } = volumes.at(-1)!;
    if ((records.length + 1) % (payload / 32) === 0) records.push(endRecord(filesBefore));
    records.push(record);
  };

  let index = 0;
  for (const [folderIndex, folder] of folders.entries()) {
    add(folderRecord(folder, index), index);
    folderRecord(folder, index).copy(catalog.data, (fileCount + folderIndex) * 32);
    for (const file of folder.files) {
      fileRecord(file, volumes.length).copy(catalog.data, index * 32);
      places[[...folder.names, file.name].join('/')] = { disk: volumes.length, at: volumes.at(-1)!.used };
      let stored = method === 'none' ? file.data : compress(file.data, method);
      for (let checksum = 0, isContinued = false; ; isContinued = true) {
        const volume = volumes.at(-1)!;
        const record = stamped(fileRecord(file, volumes.length));
        record[0x0d] = Number(isContinued);
        record[0x0f] = METHODS[method];
        add(record, index);
        while (stored.length > 0 && volume.used < volume.data.length) {
          const stretch = stored.subarray(0, payload - (volume.used % payload));
          checksum += wordSum(stretch);
          volume.used += stretch.copy(volume.data, volume.used);
          stored = stored.subarray(stretch.length);
        }
        record.writeUInt16LE(checksum & 0xffff, 0x14);
        if (volume.used < volume.data.length) break;
        volume.records.push(endRecord(index + 1));
        const above = folders.filter(({ names }) => names.every((name, depth) => name === folder.names[depth]));
        volumes.push({
          records: above.map((each) => folderRecord(each, index)),
          data: Buffer.alloc(blocks * payload),
          used: 0,
        });
      }
      index++;
    }
  }
  volumes.at(-1)!.records.push(endRecord(index));

  const withParity = (bytes: Buffer, fill: number) => {
    const block = Buffer.alloc(blockSize).fill(fill, 0, payload);
    bytes.copy(block);
    const groupOf = (sector: number) =>
      ((sector % perTrack) + (sector < perTrack ? 0 : paritySectors / 2)) % paritySectors;
    for (let target = payload / 512; target < perTrack * 2; target++) {
      for (let sector = 0; sector < payload / 512; sector++) {
        if (groupOf(sector) !== groupOf(target)) continue;
        for (let at = 0; at < 512; at++) block[target * 512 + at] ^= block[sector * 512 + at];
      }
    }
    return block;
  };

  const cylinders = pathMode ? blocks + 4 : geometry.imageSize / blockSize;
  const fromFront = (at: number) => (pathMode ? 1536 : blockSize) + at * blockSize;
  const fromBack = (at: number) => fromFront(cylinders - 2 - at);
  const [directoryAt, dataAt] = pathMode ? [fromBack, fromFront] : [fromFront, fromBack];
  const nameOf = (at: number) => `DD40615A.${String(at + 1).padStart(3, '0')}`;
  const formatted = (at: number, data: Buffer) => {
    const disk = Volume.format(geometry, { label: 'DEFAULT FUL', serial: 7, banner: '', stamp });
    disk.addFile(spec(nameOf(at)), data);
    return disk.image;
  };

  const written = volumes.map(({ records, data, used }, at) => {
    const directory = Buffer.concat(records);
    const directoryBlocks = Math.ceil(directory.length / payload);
    const bytes = pathMode
      ? Buffer.alloc(fromFront(cylinders - 1))
      : formatted(at, Buffer.alloc(geometry.capacity, 0xf6));
    for (let block = 0; block < directoryBlocks; block++) {
      withParity(directory.subarray(block * payload, (block + 1) * payload), 0xff).copy(bytes, directoryAt(block));
    }
    for (let block = 0; block * payload < used; block++) {
      withParity(data.subarray(block * payload, (block + 1) * payload), 0).copy(bytes, dataAt(block));
    }
    const header = Buffer.alloc(512);
    header.write('\0NORTON Ver 1E\r\n');
    header.write(CATALOG, 0x50);
    header.write('Version 1.0 for Microsoft', 0xc2);
    header.writeUInt32LE(stamp, 0x1c);
    header.writeUInt32LE(pathMode ? bytes.length : geometry.capacity, 0x34);
    // prettier-ignore
    const words = {
      0x12: 1, 0x14: perTrack, 0x16: 2, 0x18: 2, 0x1a: cylinders, 0x22: fileCount, 0x30: paritySectors * 512,
      0x32: METHODS[method], 0x82: at + 1, 0x84: 1, 0x86: Number(at === volumes.length - 1), 0x88: 1,
      0x8a: directoryBlocks, 0x8c: at * blocks, 0x92: method === 'none' ? 0 : CHUNK, 0xa2: Number(pathMode),
    };
    for (const [offset, value] of Object.entries(words)) header.writeUInt16LE(value, Number(offset));
    for (const [offset, value] of Object.entries(options.header ?? {})) header[Number(offset)] = value;
    header.writeUInt16LE(wordSum(header), 0x1fe);
    return pathMode ? bytes.fill(header, 0, 1536) : bytes.fill(header, blockSize - 2048, blockSize);
  });

  return {
    images: pathMode ? written.map((bytes, at) => formatted(at, bytes)) : written,
    files: Object.fromEntries(
      written.map((bytes, at) => [nameOf(at), pathMode ? bytes : bytes.subarray(geometry.dataOffset)]),
    ),
    blockSize,
    directoryAt,
    dataAt,
    /** `position` must be on the volume where the file starts. */
    offsetOf(path: string, position = 0) {
      const at = places[path].at + position;
      return dataAt(Math.floor(at / payload)) + (at % payload);
    },
    diskOf: (path: string) => places[path].disk,
  };
}

/** The files as they are restored from one drive. */
export const restored = (tree: Record<string, Buffer>, ...lost: string[]) =>
  Object.fromEntries(
    Object.entries(tree).flatMap(([path, data]) => (lost.includes(path.slice(3)) ? [] : [[path.slice(3), data]])),
  );
