import fs from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { pcjsImages } from '../../scripts/bench/pcjs.js';
import { expandMs, isMsCompressed, MayBeSplit } from '../../src/archives/ms-compress.js';
import { BackriteError, ErrorCode } from '../../src/common/errors.js';
import { mustRun, needs, run, THOROUGH } from '../support/tools.js';
import { dice, noise, prose, scratch } from '../support/trees.js';
import { kwaj, sz } from './kwaj.js';

const LIMIT = 1 << 24;
const METHODS = [0, 1, 2, 3, 4];
const SMALL = Buffer.concat([prose(900), noise(100), Buffer.alloc(200), prose(300)]);
const expand = (bytes: Buffer, limit = LIMIT) => expandMs(bytes, 'FILE.TX_', limit).data;
const everyForm = (data: Buffer) => [
  sz(data),
  ...METHODS.flatMap((method) => [kwaj(data, method), kwaj(data, method, { hasLength: false })]),
  ...[0, 1, 3].map((listing) => kwaj(data, 3, { listing })),
];

function errorOf(bytes: Buffer, limit = LIMIT) {
  try {
    expect(expand(bytes, limit).length).toBeLessThanOrEqual(limit);
  } catch (error) {
    if (error instanceof BackriteError) return error;
    throw error;
  }
}

function byLibmspack(files: Buffer[]) {
  const folder = scratch();
  mustRun('gcc', ['-o', join(folder, 'mspack'), fileURLToPath(new URL('mspack.c', import.meta.url)), '-lmspack']);
  const names = files.map((_, at) => `${at}`);
  for (const [at, bytes] of files.entries()) fs.writeFileSync(join(folder, names[at]), bytes);
  mustRun('./mspack', names, { cwd: folder });
  return names.map((name) => fs.readFileSync(join(folder, `${name}.out`)));
}

test('every method gives what was packed, as libmspack does', (context) => {
  needs(context, 'gcc', 'mspack.h');
  const data = Buffer.concat([prose(34_000), noise(500), prose(5000), noise(40, 1)]);
  const files = everyForm(data);
  expect(files.map((file) => isMsCompressed(file) && expand(file).equals(data))).not.toContain(false);
  expect(byLibmspack(files).map((bytes) => bytes.equals(data))).not.toContain(false);
  for (const file of everyForm(Buffer.alloc(0))) expect(expand(file)).toHaveLength(0);
});

test('what mscompress packed comes back', (context) => {
  needs(context, 'mscompress');
  const path = join(scratch(), 'FILE.TXT');
  const data = Buffer.concat([Buffer.alloc(40, ' '), prose(20_000), SMALL]);
  fs.writeFileSync(path, data);
  mustRun('mscompress', [path]);
  expect(expand(fs.readFileSync(`${path}_`)).equals(data)).toBe(true);
});

test('a name takes from the header what is there and harmless, and guesses nothing', () => {
  const szdd = (letter: string) => Buffer.from(`SZDD\x88\xf0\x27\x33A${letter}\0\0\0\0`, 'latin1');
  const named = (stem: string, extension: string) => kwaj(SMALL, 0, { stem, extension });
  const cases: [Buffer, string, string][] = [
    [szdd('e'), 'SETUP.EX_', 'SETUP.EXE'],
    [szdd('$'), 'setup.ex$', 'setup.ex$'],
    [szdd('\0'), 'SETUP.EX_', 'SETUP.EX_'],
    [szdd('/'), 'SETUP.EX_', 'SETUP.EX_'],
    [szdd('E'), 'SETUP.BIN', 'SETUP.BIN'],
    [named('dialog', 'fon'), 'D.FO$', 'DIALOG.FON'],
    [named('', 'fon'), 'd.fo$', 'd.fon'],
    [named('dialog', ''), 'D.FO$', 'DIALOG.FO$'],
    [named('../up', '/x'), 'D.FO$', 'D.FO$'],
  ];
  for (const [bytes, packedName, name] of cases) expect(expandMs(bytes, packedName, LIMIT).name).toBe(name);
});

test('a stated length must be met exactly, and so must the end of MSZIP', () => {
  const stating = [sz(SMALL), ...METHODS.map((method) => kwaj(SMALL, method))];
  for (const file of [...stating, kwaj(SMALL, 4, { hasLength: false })]) {
    for (let length = file.length - 1; length > 14; length -= length > file.length - 20 ? 1 : 37) {
      expect(errorOf(file.subarray(0, length))?.code).toBe(ErrorCode.Damaged);
    }
    expect(errorOf(Buffer.concat([file, noise(9)]))?.code).toBe(ErrorCode.Damaged);
  }
});

test('whole sectors that stop among literals are offered only as a part', () => {
  const file = kwaj(noise(2000), 3, { hasLength: false });
  const { part } = errorOf(file.subarray(0, 1024)) as MayBeSplit;
  expect(part.data.length).toBeGreaterThan(800);
  expect(part.data).toEqual(noise(part.data.length));
  expect(errorOf(file.subarray(0, 1023))).not.toBeInstanceOf(MayBeSplit);
});

test('nothing unpacks past the limit', () => {
  for (const file of everyForm(SMALL)) {
    expect(errorOf(file, SMALL.length)).toBeUndefined();
    expect(errorOf(file, SMALL.length - 1)?.code).toBe(ErrorCode.LimitExceeded);
  }
});

test('garbled files give a reason, or the length that they state', () => {
  const roll = dice('garbled');
  const files = everyForm(SMALL);
  for (let trial = 0; trial < (THOROUGH ? 100_000 : 3000); trial++) {
    const file = Buffer.from(files[trial % files.length]);
    for (let count = 1 + roll(3); count > 0; count--) file[8 + roll(trial % 3 ? file.length - 8 : 60)] = roll(256);
    const lengthAt = trial % files.length === 0 ? 8 : file[12] & 1 && 14;
    if (!errorOf(file, 20_000) && lengthAt) expect(expand(file).length).toBe(file.readUInt32LE(lengthAt));
  }
}, 300_000);

test('the files of the PCjs disks unpack as with libmspack', (context) => {
  needs(context, 'gcc', 'mspack.h', 'mcopy');
  const images: string[] = pcjsImages();
  if (images.length === 0) context.skip('the PCjs images are not on this machine');
  const folder = scratch();
  for (const image of images) {
    const bytes = fs.readFileSync(image);
    if (!['KWAJ\x88', 'SZDD\x88', 'SZ \x88'].some((sign) => bytes.includes(sign, 0, 'latin1'))) continue;
    const into = fs.mkdtempSync(join(folder, basename(image)));
    run('mcopy', ['-sn', '-i', image, '::*', into], { env: { MTOOLS_SKIP_CHECK: '1' } });
  }
  const files = fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => ({ name, bytes: fs.readFileSync(join(parentPath, name)) }))
    .filter(({ bytes }) => isMsCompressed(bytes));
  expect(files.length).toBeGreaterThan(0);
  const expected = byLibmspack(files.map(({ bytes }) => bytes));
  for (const [at, { name, bytes }] of files.entries()) {
    const error = errorOf(bytes);
    const data = error instanceof MayBeSplit ? error.part.data : expand(bytes);
    // libmspack 0.11 stops once it has looked ahead to the end, and so loses the last match or literal of these.
    const lostByLibmspack = { 'OEM10.FO$': 1, 'VERSION.IN$': 15 }[name] ?? 0;
    expect(data.subarray(0, expected[at].length).equals(expected[at]), name).toBe(true);
    expect([0, lostByLibmspack], name).toContain(data.length - expected[at].length);
  }
}, 300_000);
