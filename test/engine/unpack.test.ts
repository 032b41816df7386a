// rescue --unpack, on archives that other programs made.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { runSevenZip } from '../../src/archives/seven-zip.js';
import { backup, rescue } from '../../src/index.js';
import { lzhOf } from '../archives/old-methods.js';
import { diskWith } from '../layouts/shared/harness.js';
import { mustRun, needs } from '../support/tools.js';
import { hashesOf, noise, prose, scratch, writeTree } from '../support/trees.js';

const FILES = { 'A.BIN': noise(60_000, 1), 'SUB/B.TXT': prose(9000, 2), 'C.BIN': noise(9000, 3) };
const PROGRAM = Buffer.concat([Buffer.from('MZ'), Buffer.alloc(500)]);

/** What a command makes of some files, in the order of the names. OUT stands for its folder. */
function packed(command: string, files = FILES as object) {
  const [from, to] = [writeTree(scratch(), files), scratch()];
  mustRun('sh', ['-c', `cd ${from} && ${command.replace('OUT', to)} </dev/null`]);
  return fs.readdirSync(to).map((name) => fs.readFileSync(join(to, name)));
}

const zipOf = (files: object = FILES) => packed('zip -qry OUT/a.zip .', files)[0];

function arjVolumes(files = FILES) {
  const volumes = packed('arj a -y -v20000 OUT/set.arj A.BIN SUB/B.TXT C.BIN', files);
  return [volumes.pop()!, ...volumes];
}

async function unpacked(disks: Record<string, Buffer>[], options = {}, to = scratch()) {
  const images = writeTree(
    scratch(),
    Object.fromEntries(disks.map((files, at) => [`${at + 1}.img`, diskWith(files).image])),
  );
  const { files, problems } = await rescue({ images, to, unpack: true, ...options });
  const rows = files.filter(({ origin }) => origin === 'unpacked');
  const whole = rows.filter(({ savedAs }) => savedAs !== null);
  const saved = Object.fromEntries(
    whole.map((row) => [`${row.folder}/${row.path}`, fs.readFileSync(join(to, row.savedAs!))]),
  );
  const lost = rows.filter(({ state }) => state === 'lost').map(({ path }) => path);
  return { to, rows, saved, lost, problems };
}

const under = (folder: string, files: object = FILES) =>
  Object.fromEntries(Object.entries(files).map(([path, data]) => [`${folder}/${path}`, Buffer.from(data)]));

test('archives are known by content, in programs and within each other', async (context) => {
  needs(context, 'zip', 'arj', '7zz');
  const [arj] = packed('arj a -r -y OUT/a.arj');
  const [sevenZ] = packed('7zz a OUT/a.7z .', { 'IN.ZIP': zipOf() });
  const decoy = Buffer.concat([
    PROGRAM,
    Buffer.from('PK\x03\x04 -lh5- Rar!\x1a\x07\0 MSCF\0\0\0\0 \x60\xea', 'latin1'),
    PROGRAM,
  ]);
  const disk = { 'ONE.DAT': sevenZ, 'TWO.EXE': Buffer.concat([PROGRAM, arj]), 'DECOY.EXE': decoy };
  const { to, saved, rows, problems } = await unpacked([disk]);
  expect(problems).toEqual([]);
  expect(saved).toMatchObject({ ...under('1/ONE.DAT/IN.ZIP (unpacked)'), ...under('1/TWO.EXE') });
  expect(rows.map(({ state }) => state)).toEqual(Array(7).fill('proved'));
  expect(fs.readFileSync(join(to, 'files/1/ONE.DAT'))).toEqual(sevenZ);
  const before = hashesOf(join(to, 'unpacked'));
  expect((await unpacked([disk], {}, to)).problems).toEqual([]);
  expect(hashesOf(join(to, 'unpacked'))).toEqual(before);
});

test('ARJ volumes on four images come back whole, under one name and in any order', async (context) => {
  needs(context, 'arj');
  const volumes = arjVolumes();
  expect(volumes).toHaveLength(4);
  const { saved, problems, rows } = await unpacked([0, 3, 2, 1, 1].map((at) => ({ 'SET.ARJ': volumes[at] })));
  expect(problems).toEqual([]);
  expect(saved).toEqual(under('1/SET.ARJ'));
  expect(rows[0].images.length).toBeGreaterThanOrEqual(4);
});

test('a missing ARJ volume, or one with a rival, costs only its files', async (context) => {
  needs(context, 'arj');
  const volumes = arjVolumes();
  const missing = await unpacked([0, 2, 3].map((at) => ({ [`SET.A0${at}`]: volumes[at] })));
  expect(new Set(missing.lost)).toEqual(new Set(['SET.A00/A.BIN', 'SET.A02/A.BIN']));
  expect(Object.values(missing.saved)).toEqual([FILES['SUB/B.TXT'], FILES['C.BIN']].map((data) => Buffer.from(data)));
  const rival = Buffer.concat([volumes[1], Buffer.from('other')]);
  const disputed = await unpacked([...volumes, rival].map((volume) => ({ 'SET.ARJ': volume })));
  expect(Object.keys(disputed.saved).filter((path) => path.endsWith('A.BIN'))).toEqual([]);
});

/** As RAR 2 writes them: stored, and with no numbers. */
function rarVolumes(data: Buffer, size: number) {
  const block = (type: number, flags: number, body: Buffer) => {
    const header = Buffer.concat([Buffer.from([0, 0, type, flags & 255, flags >> 8, body.length + 7, 0]), body]);
    header.writeUInt16LE(crc32(header.subarray(2)) & 0xffff);
    return header;
  };
  return Array.from({ length: data.length / size }, (_, at) => {
    const [part, isLast] = [data.subarray(at * size, (at + 1) * size), (at + 1) * size === data.length];
    const file = Buffer.from(`${'\0'.repeat(17)}\x140\x05\0\x20\0\0\0A.BIN`);
    file.writeUInt32LE(size, 0);
    file.writeUInt32LE(data.length, 4);
    file.writeUInt32LE(crc32(isLast ? data : part), 9);
    const flags = 0x8000 | (at > 0 ? 1 : 0) | (isLast ? 0 : 2);
    return Buffer.concat([
      Buffer.from('Rar!\x1a\x07\0'),
      block(0x73, 1, Buffer.alloc(6)),
      block(0x74, flags, file),
      part,
    ]);
  });
}

test('RAR volumes are joined, and a wrong order gives no file', async () => {
  const volumes = rarVolumes(FILES['A.BIN'], 15_000);
  const names = ['SET.RAR', 'SET.R00', 'SET.R01', 'SET.R02'];
  const whole = { '1/SET.RAR/A.BIN': FILES['A.BIN'] };
  expect(await unpacked([0, 3, 2, 1].map((at) => ({ [names[at]]: volumes[at] })))).toMatchObject({
    saved: whole,
    problems: [],
  });
  expect((await unpacked(volumes.map((volume) => ({ 'SET.RAR': volume })))).saved).toEqual(whole);
  const mixed = await unpacked([0, 2, 1, 3].map((at) => ({ 'SET.RAR': volumes[at] })));
  expect([mixed.saved, mixed.lost]).toEqual([{}, ['SET.RAR/A.BIN']]);
});

test('damage, a password and a link cost only those files', async (context) => {
  needs(context, 'zip');
  const [zip] = packed('zip -q0 OUT/a.zip A.BIN C.BIN');
  const wrong = Buffer.from(zip).fill(7, 1000, 1004);
  const [locked] = packed('zip -q -P secret OUT/a.zip C.BIN');
  const disk = { WRONG: wrong, CUT: zip.subarray(0, 65_000), LOCKED: locked, LINK: zipOf({ L: { link: '..' } }) };
  const { to, saved, lost } = await unpacked([disk]);
  expect(saved).toEqual({ '1/WRONG/C.BIN': FILES['C.BIN'], '1/CUT/A.BIN': FILES['A.BIN'] });
  expect(lost.sort()).toEqual(['CUT/C.BIN', 'LINK/L', 'LOCKED/C.BIN', 'WRONG/A.BIN']);
  expect(fs.readdirSync(join(to, 'unpacked/1'), { recursive: true })).toHaveLength(4);
});

test('a blank header does not pass for the end of an LZH', async () => {
  const lzh = lzhOf({ A: noise(99, 1), B: noise(99, 2), C: noise(99, 3) });
  const second = lzh.indexOf('-lh', 9) - 2;
  const { saved, problems } = await unpacked([{ L: lzh.fill(0, second, second + 30) }]);
  expect(Object.keys(saved)).toEqual(['1/L/A']);
  expect(problems).toHaveLength(1);
});

test('names stay in their folder, and are read in the code page', async (context) => {
  needs(context, 'zip');
  const text = zipOf({ UUxUUxA: 'up', xROOT: 'root', QQ: 'oem', same1: 'one', same2: 'two' }).toString('latin1');
  const names = { UUxUUxA: '../..\\A', xROOT: '/ROOT', QQ: '\x8e\x99', same2: 'same1' };
  const zip = Object.entries(names).reduce((all, [from, to]) => all.replaceAll(from, to), text);
  const { saved } = await unpacked([{ Z: Buffer.from(zip, 'latin1') }]);
  expect(Object.keys(saved).sort()).toEqual(['1/Z/ROOT', '1/Z/__/__/A', '1/Z/same1', '1/Z/same1 (2)', '1/Z/ÄÖ']);
});

test('masks reach into archives, also in a set', async (context) => {
  needs(context, 'zip');
  const from = writeTree(scratch(), { 'A.ZIP': zipOf() });
  const { disks } = await backup({ from, size: 360, restorer: false, inMemory: true });
  const images = writeTree(scratch(), { 'set.img': Buffer.from(disks[0].image!) });
  const paths = async (masks) =>
    (await rescue({ images, to: scratch(), unpack: true, ...masks })).files.map(({ path }) => path).sort();
  expect(await paths({ include: ['*.TXT'] })).toEqual(['A.ZIP/SUB/B.TXT']);
  expect(await paths({ include: ['*.ZIP'], exclude: ['*.BIN'] })).toEqual(['A.ZIP', 'A.ZIP/SUB/B.TXT']);
});

test('what is too deep or too large is refused', async (context) => {
  needs(context, 'zip');
  let deep = zipOf({ END: 'end' });
  for (let depth = 0; depth < 8; depth++) deep = zipOf({ Z: deep });
  const large = zipOf({ BIG: 'big' });
  for (const at of [22, large.indexOf('PK\x01\x02') + 24]) large.writeUInt32LE(2 ** 31, at);
  const { rows, problems } = await unpacked([{ DEEP: deep, LARGE: large }]);
  expect(rows).toHaveLength(9);
  expect(problems.map(({ reason }) => /limit on \w+/.exec(reason)?.[0])).toEqual(['limit on depth', 'limit on size']);
});

test('7-Zip is ended when it takes too long or prints too much', async () => {
  const run = (words: string[], limit: object) =>
    runSevenZip('7-Zip', {
      words,
      inputs: new Map(),
      limits: { printedBytes: 1e6, memoryBytes: 2 ** 29, milliseconds: 9000, ...limit },
    });
  expect(await run(['b', '9999', '-md18'], { milliseconds: 100 })).toMatchObject({ stoppedBy: 'time' });
  expect(await run(['i'], { printedBytes: 100 })).toMatchObject({ stoppedBy: 'size' });
});
