import { describe, expect, test } from 'vitest';
import { encodeTrack, fluxOf, seeded, tracksOf } from '../../scripts/support/flux.js';
import { decodeCells, type Flux, FluxDecoder, type TrackRead } from '../../src/containers/decoding/track.js';

const ROUNDS = process.env.THOROUGH ? 2000 : 60;
/** The cells of a sector with its gaps, and those before the first sector's data. */
const [SECTOR_CELLS, FIRST_DATA] = [10_048, 2240];

function sectorsFor(seed: number, perTrack = 9) {
  const random = seeded(seed);
  const image = Buffer.from(Uint8Array.from({ length: 512 * perTrack }, () => 256 * random()));
  return tracksOf(image, { perTrack })[0].sectors as { number: number; data: Buffer }[];
}

const SECTORS = sectorsFor(1);
const CELLS: Uint8Array = encodeTrack(SECTORS, { length: 100_000 });
const ALL = SECTORS.map(({ number }) => number);
const decode = (flux: Flux) => new FluxDecoder().decode(flux);
const bits = (text: string) => Uint8Array.from(text, Number);
const flawed = (flaws: Record<number, object>) => encodeTrack(SECTORS.map((one) => ({ ...one, ...flaws[one.number] })));

/** The numbers of those that were read, none of which may be wrong. */
function readOf({ sectors }: TrackRead, truth = SECTORS): number[] {
  const read = sectors.filter(({ data }) => data);
  expect(read.filter(({ number, data }) => !truth[number - 1]?.data.equals(data!))).toEqual([]);
  return read.map(({ number }) => number).sort((one, other) => one - other);
}

describe.for([
  ['cells', decodeCells],
  ['flux', (cells: Uint8Array) => decode(fluxOf(cells, { turns: 1, jitter: 80 }))],
] as const)('a track as %s', ([, read]) => {
  test.for(['mfm', 'fm'])('is read in %s, with a sector across the index', (encoding) => {
    const cells = encodeTrack(SECTORS, { encoding });
    for (const index of [780, 950, 1500, 2000, 5000]) {
      const track = read(Uint8Array.from([...cells.subarray(index), ...cells.subarray(0, index)]));
      expect([track.encoding, readOf(track)]).toEqual([encoding, ALL]);
    }
  });

  test('gives no data without both CRCs, and tells of a deleted mark', () => {
    const track = read(flawed({ 2: { hasBadCrc: true }, 4: { hasBadIdCrc: true }, 5: { isDeleted: true } }));
    expect(track.sectors.map(({ number }) => number)).toEqual([1, 2, 3, 5, 6, 7, 8, 9]);
    expect(readOf(track)).toEqual([1, 3, 5, 6, 7, 8, 9]);
    expect(track.sectors.filter(({ isDeleted }) => isDeleted)).toMatchObject([{ number: 5 }]);
  });

  test("never gives an ID the next sector's data", () => {
    expect(readOf(read(flawed({ 2: { lacksData: true }, 3: { lacksId: true } })))).toEqual([1, 4, 5, 6, 7, 8, 9]);
    const silent = CELLS.slice().fill(0, FIRST_DATA - 400, FIRST_DATA + SECTOR_CELLS - 400);
    expect(readOf(read(silent))).toEqual(ALL.slice(2));
  });

  test('gives no data for copies that pass and differ', () => {
    expect(readOf(read(flawed({ 9: { number: 1 }, 8: SECTORS[1] })))).toEqual([2, 3, 4, 5, 6, 7]);
  });

  test.for([
    // The header is FF and zeros, so its checksum is zero too.
    ['Amiga', `${'10'.repeat(16)}${'0100010010001001'.repeat(2)}${'0101010100101010'.padEnd(32, '10').repeat(2)}`],
    ['Apple', '1111111100110101011010101010010110111111111111111100110101011010101010101101'],
    ['Commodore', `${'1'.repeat(40)}0101001001${'01'.repeat(60)}${'1'.repeat(40)}0101010111`],
  ])('is known as %s', ([foreign, marks]) => {
    const body = foreign === 'Amiga' ? '10'.repeat(200) + '100'.repeat(100) : '110100'.repeat(100);
    expect(read(bits((marks + body).repeat(11)))).toEqual({ sectors: [], foreign });
  });

  test('whose IDs are all bad is not foreign', () => {
    const sectors = SECTORS.map((one) => ({ ...one, data: Buffer.alloc(512, 0xf6), hasBadIdCrc: true }));
    expect(read(encodeTrack(sectors))).toEqual({ sectors: [] });
  });
});

test('FM is read from doubled cells', () => {
  const doubled = [...encodeTrack(SECTORS, { encoding: 'fm' })].flatMap((cell) => [0, cell]);
  expect(readOf(decodeCells(Uint8Array.from(doubled)))).toEqual(ALL);
});

describe('flux', () => {
  test('is read at any rate and speed, which may change from track to track', () => {
    const decoder = new FluxDecoder();
    for (const [encoding, rates] of Object.entries({ mfm: [125, 250, 300, 500, 1000], fm: [125, 150, 250, 500] })) {
      const cells = encodeTrack(SECTORS, { encoding });
      for (const [at, rate] of rates.entries()) {
        const cell = 500_000 / rate;
        const flux = fluxOf(cells, { cell, turns: 1, speed: at % 2 ? 0.92 : 1.08, wobble: 0.03, jitter: cell / 20 });
        expect(readOf(decoder.decode(flux)), `${encoding} ${rate}`).toEqual(ALL);
      }
    }
  });

  test.for([
    { jitter: 230, least: 44 },
    { jitter: 300, least: 38 },
    { jitter: 260, turns: 1, least: 38 },
    { jitter: 150, peakShift: 350, least: 43 },
    { walk: 200, least: 44 },
  ])('is read through noise: %o', ({ least, ...noise }) => {
    const read = [1, 2, 3, 4, 5].flatMap((seed) =>
      readOf(decode(fluxOf(CELLS, { speed: 1.02, wobble: 0.02, random: seeded(seed), ...noise }))),
    );
    expect(read.length).toBeGreaterThanOrEqual(least);
  });

  test.for([false, true])('is pieced together from turns with dropouts in other places (noisy: %s)', (isNoisy) => {
    const dropouts = [0, 1].map((turn) => ({ turn, cell: FIRST_DATA + 1000 + 4000 * turn, length: 300, isNoisy }));
    expect(readOf(decode(fluxOf(CELLS, { jitter: 120, wobble: 0.02, dropouts })))).toEqual(ALL);
  });

  test('is not guessed where every turn has a dropout, nor mended where the disk has a wrong bit', () => {
    const dropouts = [0, 1].map((turn) => ({ turn, cell: FIRST_DATA + 1000, length: 32 }));
    expect(readOf(decode(fluxOf(flawed({ 2: { hasBadCrc: true } }), { jitter: 150, dropouts })))).toEqual(ALL.slice(2));
  });

  test('that passes its CRC with cells that cannot be needs a second turn to say so', () => {
    const cells = CELLS.map((cell, at) =>
      at > FIRST_DATA + 100 && at < FIRST_DATA + 4000 && at % 16 === 0 ? 0 : cell,
    );
    expect(readOf(decode(fluxOf(cells, { turns: 1 })))).toEqual(ALL.slice(1));
    expect(readOf(decode(fluxOf(cells, { turns: 2 })))).toEqual(ALL);
  });

  test('that is not a whole turn is not joined end to start', () => {
    const { intervals } = fluxOf(CELLS.subarray(FIRST_DATA - 400, FIRST_DATA + 8 * SECTOR_CELLS - 400), { turns: 1 });
    expect(readOf(decode({ intervals, indexes: [] }))).toEqual(ALL.slice(1, 8));
  });

  test('that is noise, or no flux at all, gives nothing', () => {
    const random = seeded(1);
    const noises = [500, 4000, 12_000].map((mean) => () => 300 - mean * Math.log(1 - random()));
    for (const next of [...noises, ...[0, -1, 4000, 1e30, Infinity, NaN].map((value) => () => value)]) {
      expect(decode({ intervals: Float32Array.from({ length: 30_000 }, next), indexes: [] })).toEqual({ sectors: [] });
    }
    expect(decode({ intervals: new Float32Array(), indexes: [0, 0] })).toEqual({ sectors: [] });
    expect(decodeCells(new Uint8Array())).toEqual({ sectors: [] });
  });

  test('with more IDs than a track can hold gives only some', () => {
    const ids = Array.from({ length: 300 }, (_, at) => ({ cylinder: at >> 8, head: 0, number: at & 0xff }));
    const cells = encodeTrack(ids.map((id) => ({ ...id, sizeCode: 7, data: Buffer.alloc(1) })));
    const { sectors } = decode(fluxOf(cells, { turns: 1 }));
    expect([sectors.length, sectors.filter(({ data }) => data)]).toEqual([256, []]);
  });

  test('gives nothing wrong however it is damaged', { timeout: 600_000 }, () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = seeded(seed);
      const below = (limit: number) => Math.floor(random() * limit);
      const sectors = sectorsFor(seed, 3);
      const cells = encodeTrack(sectors, { encoding: seed % 4 ? 'mfm' : 'fm' });
      const { intervals, indexes } = fluxOf(cells, { turns: 1 + below(3), jitter: below(350), random });
      for (let left = below(12); left > 0; left--) {
        const [at, length] = [below(intervals.length), below(2 ** below(10))];
        const value = [0, NaN, Infinity, -4000, 1e9, below(20_000)][below(8)];
        if (value !== undefined) intervals.fill(value, at, at + 1 + length);
        else
          intervals.set(
            intervals.subarray(at, at + length).map((each) => each * (0.7 + seed / ROUNDS)),
            at,
          );
      }
      readOf(decode({ intervals, indexes: seed % 5 ? indexes : [below(1e5), below(1e5)] }), sectors);
      for (let left = below(20); left > 0; left--) cells[below(cells.length)] ^= 1;
      readOf(decodeCells(cells), sectors);
    }
  });
});
