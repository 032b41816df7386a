// A small packer for the formats of COMPRESS.EXE, which no free program writes but for SZDD.
import { deflateRawSync } from 'node:zlib';

const word = (value: number) => Buffer.from([value & 255, value >> 8]);
const long = (value: number) => Buffer.from(Uint32Array.of(value).buffer);
const text = (letters: string) => Buffer.from(letters, 'latin1');

function* tokensOf(data: Buffer) {
  const lastSeen = new Map<string, number>();
  for (let at = 0; at < data.length;) {
    const key = data.toString('latin1', at, at + 3);
    const distance = at - (lastSeen.get(key) ?? -Infinity);
    lastSeen.set(key, at);
    let length = 0;
    while (distance < 4096 && length < 17 && data[at + length] === data[at + length - distance]) length++;
    yield { at, distance, length: length < 3 ? 0 : length };
    at += length < 3 ? 1 : length;
  }
}

function lzss(data: Buffer) {
  const bytes: number[] = [];
  let flagsAt = 0;
  for (const [index, { at, distance, length }] of [...tokensOf(data)].entries()) {
    if (index % 8 === 0) flagsAt = bytes.push(0) - 1;
    const place = (4096 - 18 + at - distance) & 4095;
    if (length === 0) bytes[flagsAt] |= 1 << (index % 8);
    bytes.push(...(length === 0 ? [data[at]] : [place & 255, ((place >> 8) << 4) | (length - 3)]));
  }
  return Buffer.from(bytes);
}

/** `listing` is the way in which the lengths of the codes are written, from 0 to 3. */
function lzHuffman(data: Buffer, listing: number) {
  let bits = '';
  const put = (value: number, count: number) => (bits += value.toString(2).padStart(count, '0'));
  for (let table = 0; table < 6; table++) put(table < 5 ? listing : 0, 4);
  // But for listing 0, the first code is a bit shorter than the rest and the last two are a bit longer.
  const [matches, afterRun, runs, distances, literals] = [4, 4, 5, 6, 8].map((even) => {
    const lengths = Array<number>(2 ** even).fill(even);
    if (listing > 0) lengths.fill(even - 1, 0, 1).fill(even + 1, -2);
    for (const [at, length] of listing > 0 ? lengths.entries() : []) {
      const step = length - lengths[at - 1];
      if (at === 0 || listing === 3) put(length, 4);
      else if (listing === 2) put(step + 1, 2);
      else bits += step ? '10' : '0';
    }
    const startOf = (symbol: number) => lengths.slice(0, symbol).reduce((sum, length) => sum + 2 ** -length, 0);
    return (symbol: number) => put(startOf(symbol) * 2 ** lengths[symbol], lengths[symbol]);
  });
  let run: number[] = [];
  let lengthCode = matches;
  const endRun = () => {
    if (run.length === 0) return;
    lengthCode(0);
    runs(run.length - 1);
    for (const byte of run) literals(byte);
    lengthCode = run.length === 32 ? matches : afterRun;
    run = [];
  };
  for (const { at, distance, length } of tokensOf(data)) {
    if (length > 0 || run.push(data[at]) === 32) endRun();
    if (length === 0) continue;
    lengthCode(length - 2);
    distances(distance >> 6);
    put(distance & 63, 6);
    lengthCode = matches;
  }
  endRun();
  return Buffer.from(bits.match(/.{1,8}/g)!.map((byte) => parseInt(byte.padEnd(8, '1'), 2)));
}

function msZip(data: Buffer) {
  const parts: Buffer[] = [];
  for (let at = 0; at < data.length; at += 32768) {
    const history = at > 0 ? { dictionary: data.subarray(at - 32768, at) } : {};
    const block = deflateRawSync(data.subarray(at, at + 32768), history);
    parts.push(word(block.length + 2), text('CK'), block);
  }
  return Buffer.concat([...parts, word(0)]);
}

export const sz = (data: Buffer) => Buffer.concat([text('SZ \x88\xf0\x27\x33\xd1'), long(data.length), lzss(data)]);

export function kwaj(data: Buffer, method: number, { hasLength = true, listing = 2, stem = '', extension = '' } = {}) {
  const packers = [() => data, () => data.map((byte) => ~byte), lzss, () => lzHuffman(data, listing), msZip];
  const flags = (hasLength ? 1 : 0) | (stem ? 8 : 0) | (extension ? 16 : 0);
  const names = [stem, extension].filter(Boolean).map((name) => text(`${name}\0`));
  const fields = Buffer.concat([...(hasLength ? [long(data.length)] : []), ...names]);
  const fixed = [text('KWAJ\x88\xf0\x27\xd1'), word(method), word(14 + fields.length), word(flags)];
  return Buffer.concat([...fixed, fields, packers[method](data)]);
}
