// Makes up IBM tracks and noisy captures of them, for the tests and the benchmark. It shares no code with the decoder.

/** Numbers from 0 up to 1, the same for each seed. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

const gaussian = (random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

function crc16(bytes) {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

/**
 * One turn, with a 0 or 1 for each cell, filled up to `length` cells. A sector is `{ cylinder, head, number, data }`,
 * and may have `sizeCode`, `isDeleted`, `hasBadCrc`, `hasBadIdCrc`, `lacksId` or `lacksData`.
 */
export function encodeTrack(sectors, { encoding = 'mfm', length = 0, gap = 54 } = {}) {
  const isFm = encoding === 'fm';
  const cells = [];
  const put = (byte, clocks = 0xff) => {
    for (let at = 7; at >= 0; at--) {
      const bit = (byte >> at) & 1;
      const hasClock = isFm || (!bit && !cells.at(-1));
      cells.push(hasClock ? (clocks >> at) & 1 : 0, bit);
    }
  };
  const fill = (count, byte = isFm ? 0xff : 0x4e) => {
    for (let at = 0; at < count; at++) put(byte);
  };
  const field = (mark, bytes, isBad, isLost) => {
    const sync = isFm ? [] : [0xa1, 0xa1, 0xa1];
    const crc = crc16([...sync, mark, ...bytes]) ^ (isBad ? 1 : 0);
    fill(isFm ? 6 : 12, 0);
    for (const byte of sync) put(byte, isLost ? 0xff : 0xfb);
    put(mark, isFm && !isLost ? 0xc7 : 0xff);
    for (const byte of [...bytes, crc >> 8, crc & 0xff]) put(byte);
  };
  fill(isFm ? 40 : 80);
  for (const { cylinder, head, number, data, sizeCode = Math.log2(data.length / 128), ...flaws } of sectors) {
    field(0xfe, [cylinder, head, number, sizeCode], flaws.hasBadIdCrc, flaws.lacksId);
    fill(isFm ? 11 : 22);
    field(flaws.isDeleted ? 0xf8 : 0xfb, data, flaws.hasBadCrc, flaws.lacksData);
    fill(isFm ? gap / 2 : gap);
  }
  while (cells.length < length) fill(1);
  return Uint8Array.from(cells);
}

/** The tracks of a raw image, as `{ cylinder, head, sectors }`. */
export function tracksOf(image, { heads = 2, perTrack = 9, size = 512 } = {}) {
  return Array.from({ length: image.length / size / perTrack }, (_, track) => {
    const place = { cylinder: Math.floor(track / heads), head: track % heads };
    const sectors = Array.from({ length: perTrack }, (_, at) => {
      const start = (track * perTrack + at) * size;
      return { ...place, number: at + 1, data: image.subarray(start, start + size) };
    });
    return { ...place, sectors };
  });
}

/**
 * What a drive would read from `cells`, as `{ intervals, indexes }`. Times are in ns.
 * - `speed` is 1.02 for a drive 2% fast, and `wobble` is the share by which that swings, `wobbles` times a turn.
 * - `jitter` moves each transition by itself, and `walk` moves it with all that follow: both are standard deviations.
 * - `peakShift` moves a transition away from its nearer neighbour.
 * - Each of `dropouts` is `{ turn, cell, length }`, in cells. It is silent, unless it has `isNoisy`.
 */
export function fluxOf(cells, options = {}) {
  const { cell = 2000, turns = 2, speed = 1, wobble = 0, wobbles = 1, dropouts = [] } = options;
  const { jitter = 0, walk = 0, peakShift = 0, random = seeded(1) } = options;
  const phase = 2 * Math.PI * random();
  const swing = (2 * Math.PI * wobbles) / cells.length;
  const places = [];
  const indexes = [0];
  for (let turn = 0; turn < turns; turn++) {
    const seen = cells.slice();
    for (const { cell: start, length, isNoisy } of dropouts.filter((dropout) => dropout.turn === turn)) {
      for (let at = start; at < start + length; at++) seen[at] = isNoisy && random() < 0.35 ? 1 : 0;
    }
    for (let at = 0; at < seen.length; at++) if (seen[at]) places.push(turn * cells.length + at + 1);
    indexes.push(places.length);
  }
  const timeOf = (place) => (cell / speed) * (place + (wobble / swing) * Math.sin(phase + swing * place));
  const intervals = new Float32Array(places.length);
  // The first interval began before the index.
  let last = timeOf(cells.lastIndexOf(1) + 1 - cells.length);
  for (const [at, place] of places.entries()) {
    const lean = Math.sign((places[at + 1] ?? place) - 2 * place + (places[at - 1] ?? 0));
    const time = timeOf(place) + peakShift * lean + (jitter && jitter * gaussian(random));
    intervals[at] = Math.max(time - last + (walk && walk * gaussian(random)), 25);
    last = time;
  }
  return { intervals, indexes };
}

const SCP_TICK = 25;
const SCP_TRACKS = 168;

function scpTrack(number, { intervals, indexes }) {
  const turns = indexes.length - 1;
  const header = Buffer.alloc(4 + 12 * turns);
  header.write('TRK');
  header[3] = number;
  const words = [];
  let time = 0;
  let written = 0;
  for (let turn = 0; turn < turns; turn++) {
    const [firstWord, firstTick] = [words.length, written];
    for (const interval of intervals.subarray(indexes[turn], indexes[turn + 1])) {
      time += interval;
      let ticks = Math.max(Math.round(time / SCP_TICK) - written, 1);
      if (ticks % 0x10000 === 0) ticks++;
      written += ticks;
      for (; ticks > 0xffff; ticks -= 0x10000) words.push(0);
      words.push(ticks);
    }
    header.writeUInt32LE(written - firstTick, 4 + 12 * turn);
    header.writeUInt32LE(words.length - firstWord, 8 + 12 * turn);
    header.writeUInt32LE(header.length + 2 * firstWord, 12 + 12 * turn);
  }
  return Buffer.concat([header, Buffer.from(Uint16Array.from(words).buffer).swap16()]);
}

/** A SuperCard Pro file of `{ cylinder, head, flux }`, which all have the same number of turns. */
export function scpOf(tracks) {
  const numbers = tracks.map(({ cylinder, head }) => 2 * cylinder + head);
  const parts = tracks.map(({ flux }, at) => scpTrack(numbers[at], flux));
  const file = Buffer.concat([Buffer.alloc(16 + 4 * SCP_TRACKS), ...parts]);
  file.write('SCP');
  file.set([0, 0x80, tracks[0].flux.indexes.length - 1, Math.min(...numbers), Math.max(...numbers), 1], 3);
  let offset = 16 + 4 * SCP_TRACKS;
  for (const [at, part] of parts.entries()) {
    file.writeUInt32LE(offset, 16 + 4 * numbers[at]);
    offset += part.length;
  }
  let sum = 0;
  for (let at = 16; at < file.length; at++) sum += file[at];
  file.writeUInt32LE(sum % 2 ** 32, 12);
  return file;
}
