import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, deflateRawSync } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { dice, noise, prose, scratch, writeTree } from '../support/trees.js';
import { handmadeSet, LABEL_SIZE, memberStart, type HandmadeOptions } from './handmade-set.js';
import { CODECS, inDos, outcome, restored, restorerFor, restoreSet } from './restorer.js';

beforeEach((context) => needs(context, 'dosbox', 'xz'));

// In members of 8 blocks: A B | C LONG… | …LONG… | …LONG D | E
const file = (path: string, blocks: number) => ({ path, data: prose(blocks * 512, path) });
const ENTRIES = [file('A', 3), file('B', 3), file('C', 2), file('LONG', 15), file('D', 4), file('E', 5)];
const FILES_BY_MEMBER = [['A', 'B'], ['C', 'LONG'], ['LONG'], ['LONG', 'D'], ['E']];
const without = (...lost: string[]) => ENTRIES.filter(({ path }) => !lost.includes(path));
const makeSet = (options: HandmadeOptions = {}) => handmadeSet(ENTRIES, { memberSize: 4096, ...options });
const flip = (member: number, at: number) => (members: Buffer[]) => {
  members[member][at < 0 ? members[member].length + at : at] ^= 0x10;
};
/** Where a member's CRC is, from its end. */
const CRC = { gzip: -8, xz: -25 };

/** Restores a set for each of the options, in one run of DOSBox. */
function restoreEach(trials: HandmadeOptions[]) {
  const sets = scratch();
  const commands = trials.map((options, at) => {
    const set = makeSet({ ...options, folder: join(sets, `${at}`) });
    return `${restorerFor(set)} D:\\${at} /TO:C:\\${at} /Y`;
  });
  return inDos({ D: sets }, commands);
}

test.for(CODECS)('a wrong CRC costs the files with bytes in that %s member', (codec) => {
  expect(restoreEach(FILES_BY_MEMBER.map((_, member) => ({ codec, damage: flip(member, CRC[codec]) })))).toEqual(
    FILES_BY_MEMBER.map((lost) => outcome(3, without(...lost), lost.map((path) => `Lost: ${path}\n`).join(''))),
  );
});

test.for(CODECS)('a damaged %s label costs its member, and the names in it are counted', (codec) => {
  const result = restoreSet(makeSet({ codec, damage: flip(1, 21) }));
  expect(result).toEqual(outcome(3, without('C', 'LONG'), /Going on at D\n.*Up to 2 more/s));
});

test.for(CODECS)('damage in any two %s members costs no file outside them', (codec) => {
  const places = [21, CRC[codec]];
  const flips = FILES_BY_MEMBER.flatMap((_, member) => places.map((at) => ({ member, at })));
  const pairs = flips.flatMap((one) => flips.filter((other) => other.member > one.member).map((other) => [one, other]));
  const trials = pairs.map((pair) => ({
    codec,
    damage: (members: Buffer[]) => pair.forEach(({ member, at }) => flip(member, at)(members)),
  }));
  expect(restoreEach(trials)).toEqual(
    pairs.map((pair) => outcome(3, without(...pair.flatMap(({ member }) => FILES_BY_MEMBER[member])))),
  );
});

test('an xz member that fails although its chunks passed keeps no file, and points to the memory', () => {
  const set = makeSet({ codec: 'xz', memberSize: 1 << 20, damage: flip(0, CRC.xz) });
  expect(restoreSet(set)).toEqual(outcome(3, [], "This PC's memory may be faulty"));
});

test('a file is not replaced until its last member has passed', () => {
  const hardDisk = writeTree(scratch(), { '0/LONG': 'old' });
  const [result] = inDos({ C: hardDisk, D: makeSet({ damage: flip(3, CRC.gzip) }) }, ['R:\\BRESTORE D: /TO:C:\\0 /Y']);
  expect(result).toEqual(outcome(3, [...without('LONG', 'D'), { path: 'LONG', data: 'old' }]));
});

test('a name that changes without upsetting the tar checksum is never used', () => {
  const damage = (members: Buffer[]) => void members[0].write('BA', members[0].lastIndexOf('AB\0'));
  const set = handmadeSet([{ path: 'AB', hostName: 'folder' }], { deflate: { level: 0 }, damage });
  expect(restoreSet(set)).toEqual(outcome(3, [], 'Lost: BA'));
});

test('a member that inflates past its stated size is refused', () => {
  const deflate = (data: Buffer) => deflateRawSync(Buffer.concat([data, Buffer.alloc(1 << 20)]));
  expect(restoreSet(handmadeSet([file('A', 3)], { deflate }))).toEqual(outcome(3, [], 'Damaged data'));
});

test('a piece that is cut short costs only its end', () => {
  const entries = ['A', 'B', 'C'].map((path) => ({ path, data: noise(3584, path) }));
  const set = handmadeSet(entries, { memberSize: 4096, cuts: (members) => [memberStart(members, 2)] });
  truncateSync(join(set, 'BACKRITE.001'), 6000);
  expect(restoreSet(set)).toEqual(outcome(3, [entries[0], entries[2]]));
});

test.for(CODECS)('a lost disk of a %s set can be skipped', (codec) => {
  const set = makeSet({ codec, cuts: (members) => [memberStart(members, 2) + 100, memberStart(members, 2) + 200] });
  rmSync(join(set, 'BRINDEX.002'));
  expect(restoreSet(set, { switches: '', keys: 's' })).toEqual(outcome(3, without('LONG'), 'Lost: LONG'));
});

test('a damaged index header gives way to its copy, and two are reported', () => {
  const [once, twice] = [[20], [20, 1024 + 20]].map((places) => {
    const set = makeSet();
    const index = readFileSync(join(set, 'BRINDEX.001'));
    for (const at of places) index[at] ^= 1;
    writeFileSync(join(set, 'BRINDEX.001'), index);
    return set;
  });
  expect(inDos({ D: once, E: twice }, ['R:\\BRESTORE D: /TO:C:\\0 /Y', 'R:\\BRESTORE E: /TO:C:\\1 /Y'])).toEqual([
    outcome(0, ENTRIES),
    outcome(1, [], 'E:\\BRINDEX.001 is damaged'),
  ]);
});

test.for([
  { blocks: 'stored', deflate: { level: 0 } },
  { blocks: 'fixed', deflate: { strategy: constants.Z_FIXED } },
  { blocks: 'dynamic', deflate: {} },
  { blocks: 'LZMA', codec: 'xz' as const },
])('random damage to $blocks blocks never gives a wrong file, a hang or a false success', ({ blocks, ...how }) => {
  const roll = dice(blocks);
  const trials = Array.from({ length: 100 }, (_, trial) => {
    const damage = (members: Buffer[]) => {
      const member = members[roll(members.length - 1)];
      // Half of the trials hit the label or the code lengths after it.
      const at = roll(trial % 2 ? member.length : LABEL_SIZE + 60);
      noise(1 + roll(8) ** 3, trial).copy(member, at);
    };
    return { ...how, damage };
  });
  const whole = restored(ENTRIES);
  for (const { errorlevel, files } of restoreEach(trials)) {
    const lost = ENTRIES.length - Object.keys(files).length;
    expect(whole).toMatchObject(files);
    expect(lost).toBeLessThanOrEqual(2);
    expect(errorlevel).toBe(lost === 0 ? 0 : 3);
  }
});
