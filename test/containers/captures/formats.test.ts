import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { span } from '../../../src/common/words.js';
import { examineImage } from '../../../src/media/images/examine.js';
import { THOROUGH } from '../../support/tools.js';
import { dice, noise } from '../../support/trees.js';
import { diskIn, rawImage } from '../samples.js';
import { hfe, mfm, msa, scp, type ScpVariant, streams, type Track, tracksOf } from './files.js';
import { examineStreams } from './harness.js';

/** No two sectors are alike, so one in the wrong place shows. */
function filled(kib: number) {
  const image = Buffer.from(rawImage(kib));
  noise(image.length - 140 * 512, kib).copy(image, 140 * 512);
  return image;
}

const RAW = filled(360);
const TRACKS = tracksOf(RAW);
/** The first four cylinders, which are enough for most tests. */
const FEW = TRACKS.slice(0, 8);

/** Gives the sectors that were read. */
function expectNoWrongSector({ image, unreadable }: { image: Buffer; unreadable: number[] }, raw = RAW) {
  const bad = new Set(unreadable);
  const read = span(0, image.length / 512 - 1).filter((at) => !bad.has(at));
  const sector = (bytes: Buffer, at: number) => bytes.subarray(512 * at, 512 * (at + 1));
  expect(read.filter((at) => !sector(image, at).equals(sector(raw, at)))).toEqual([]);
  return read;
}

const readFrom = async (bytes: Buffer, raw = RAW) => expectNoWrongSector(await diskIn(bytes), raw);
const without = (last: number, ...lacking: number[]) => span(0, last).filter((at) => !lacking.includes(at));

test('an MSA is read, and its tracks after a cut are unreadable', async () => {
  const raw = rawImage();
  expect(await readFrom(msa(raw), raw)).toEqual(span(0, 719));
  const cut = await diskIn(msa(raw).subarray(0, 30_000));
  expect(expectNoWrongSector(cut, raw).length).toBeLessThan(132);
  expect([cut.image.length, cut.remarks![0].code]).toEqual([raw.length, 'container-cut-short']);
});

describe('an HFE', () => {
  test('of version 3 has opcodes among its cells', async () => {
    const withOpcodes = (bytes: Buffer) => {
      const halves = [0xf3, 4, bytes[900] >> 4, 0xf3, 4, bytes[900] & 15];
      const parts = [
        [0xf1, 0xf2, 0xf3, 0xf4],
        bytes.subarray(0, 900),
        [0xf0, 0xf2, 72, ...halves],
        bytes.subarray(901),
      ];
      return Buffer.concat(parts.map((part) => Buffer.from(part)));
    };
    expect(await readFrom(hfe(FEW, withOpcodes))).toEqual(span(0, 71));
  });

  test('loses a sector with weak cells, even where they stand for zeros', async () => {
    const at = 2 * (658 * 2 + 140 + 500);
    const weak = hfe(FEW, (bytes, track) => (track === FEW[0] ? bytes.fill(0xf4, at, at + 2) : bytes));
    expect(await readFrom(weak)).toEqual(without(71, 2));
  });
});

describe('an SCP', () => {
  test.for<ScpVariant>([{}, { resolution: 3 }, { width: 8 }, { isExtended: true }, { diskType: 0 }, { heads: 1 }])(
    'with %j is read',
    async (variant) => {
      const disk = await diskIn(scp(FEW, variant));
      expect([expectNoWrongSector(disk), disk.remarks]).toEqual([span(0, 71), []]);
    },
  );

  test.for([0, 1])('of one side may number its tracks in a row, with %d for its heads', async (heads) => {
    const raw = filled(180);
    expect(await readFrom(scp(tracksOf(raw, 1).slice(0, 6), { heads, isInARow: true }), raw)).toEqual(span(0, 53));
  });

  test('that fails its checksum, or is cut, says so and keeps what is sound', async () => {
    const file = scp(FEW);
    const cut = await diskIn(file.subarray(0, -30_000));
    expect(cut.remarks![0].code).toBe('container-cut-short');
    expect(expectNoWrongSector(cut)).toEqual(span(0, 67));
    const changed = await diskIn(file.fill(1, file.length - 30_000, file.length - 29_900));
    expect(changed.remarks![0].code).toBe('container-fails-crc');
    expect(expectNoWrongSector(changed)).toEqual(without(71, 68));
  });

  test('that is gzipped may be larger than any floppy, but must be whole', async () => {
    const file = gzipSync(scp(TRACKS), { level: 1 });
    expect(await readFrom(file)).toEqual(span(0, 719));
    await expect(diskIn(file.subarray(0, -5))).rejects.toThrow(/damaged/);
  });

  test.for([
    [0x04, 'an Amiga'],
    [0x20, 'an Apple'],
    [0x00, 'a Commodore'],
  ] as const)('of type %d with no sectors is of %s disk', async ([diskType, name]) => {
    const bytes = scp([{ cylinder: 0, head: 0, cells: mfm(Buffer.alloc(0), 0, 0) }], { diskType });
    const [{ kind, error }] = await examineImage({ location: 'image', bytes });
    expect([kind, error?.message]).toEqual(['unsupported', expect.stringContaining(name)]);
  });
});

describe('a 40-track disk in an 80-track drive', () => {
  const even = FEW.map((track) => ({ ...track, cylinder: 2 * track.cylinder }));
  const withOdd = (cellsOf: (track: Track) => Uint8Array, tracks = even) =>
    hfe([...tracks, ...FEW.map((track) => ({ ...track, cylinder: 2 * track.cylinder + 1, cells: cellsOf(track) }))]);

  test.for<[string, (track: Track) => Uint8Array]>([
    ['nothing', () => new Uint8Array(0)],
    ['noise', ({ cylinder }) => noise(100_000, cylinder).map((byte) => Number(byte < 80))],
    ['copies', ({ cells }) => cells],
    ['an older format', ({ cylinder, head }) => mfm(noise(4608), 2 * cylinder + 1, head)],
  ])('may have %s between its tracks', async ([, cellsOf]) => {
    expect(await readFrom(withOdd(cellsOf))).toEqual(span(0, 71));
  });

  test('gets a lost track from beside it, unless the copies there may be old', async () => {
    expect(await readFrom(withOdd(({ cells }) => cells, even.slice(0, 7)))).toEqual(span(0, 71));
    const old = tracksOf(
      Buffer.from(RAW.subarray(0, 72 * 512))
        .fill(1, 20 * 512, 21 * 512)
        .fill(1, 70 * 512),
    );
    const file = withOdd((track) => old[FEW.indexOf(track)].cells, even.slice(0, 7));
    expect(await readFrom(file)).toEqual(without(62, 20));
  });
});

describe.for(THOROUGH ? [false, true] : [true])(
  'what was not captured is unreadable, with the boot sector lost: %s',
  (lacksBoot) => {
    const large = filled(720);
    const tracks = tracksOf(large);
    if (lacksBoot) tracks[0].cells.fill(0, 16 * 200, 16 * 210);

    test.for<[string, (track: Track) => boolean]>([
      ['side 1', ({ head }) => head === 0],
      ['every other cylinder', ({ cylinder }) => cylinder % 2 === 0],
      ['the second half', ({ cylinder }) => cylinder < 40],
    ])('%s', async ([, isKept]) => {
      expect((await readFrom(hfe(tracks.filter(isKept)), large)).length).toBe(lacksBoot ? 719 : 720);
    });
  },
);

describe('mutations end in a refusal or in right sectors', () => {
  const rounds = THOROUGH ? 300 : 10;
  const three = FEW.slice(0, 3);

  function mutated(bytes: Buffer, roll: ReturnType<typeof dice>, hot: number[]) {
    const copy = Buffer.from(bytes);
    for (let left = 1 + roll(4); left > 0; left--) {
      copy[roll(4) ? hot[roll(hot.length)] + roll(24) : roll(copy.length)] = [0, 255, 0x0d, roll(256)][roll(4)];
    }
    return roll(5) ? copy : copy.subarray(0, roll(2) ? roll(1000) : roll(copy.length));
  }

  test.for<[string, Buffer, number[]]>([
    ['HFE', hfe(three), [8, 512]],
    ['HFE 3', hfe(three, (bytes) => bytes), [8, 512, 1024]],
    ['SCP', scp(three), [3, 16, 688]],
    ['MSA', msa(RAW.subarray(0, 4 * 4608)), [3, 10]],
  ])('of an %s', { timeout: 600_000 }, async ([name, bytes, hot]) => {
    const roll = dice(name);
    for (let round = 0; round < rounds; round++) {
      const [input] = await examineImage({ location: 'image', bytes: mutated(bytes, roll, hot) });
      // An MSA has no checksums.
      if (!input.error && name !== 'MSA') expectNoWrongSector(input.load());
      expect(input.kind).not.toBe('no-image');
    }
  });

  test('of a stream', { timeout: 600_000 }, async () => {
    const roll = dice('stream');
    const files = streams(three);
    for (let round = 0; round < rounds; round++) {
      const changed = mutated(files['track00.1.raw'], roll, [0, 36, 60]);
      const read = expectNoWrongSector((await examineStreams({ ...files, 'track00.1.raw': changed })).load());
      expect(read).toEqual(expect.arrayContaining([...span(0, 8), ...span(18, 26)]));
    }
  });
});
