import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CACHE_NAME, compile, load } from '../../bin/load.js';
import { readJson, ROOT } from '../../scripts/support/project.js';
import { backrite } from '../support/tools.js';
import { expectLicences } from './installed.js';

const PERMISSIVE = /^(MIT|ISC|BSD-[23]-Clause|Apache-2.0|BlueOak-1.0.0)$/;

const locked = Object.entries(readJson(ROOT, 'package-lock.json').packages).filter(([folder]) => folder !== '');
const shipped = locked.filter(([, { dev }]) => !dev);

test('the lock file names no registry', () => {
  expect(locked.filter(([, { resolved }]) => resolved)).toEqual([]);
});

test('the tarball carries every dependency', () => {
  expect(shipped.filter(([, { inBundle }]) => !inBundle).map(([folder]) => folder)).toEqual([]);
});

test('the docs name every dependency whose licence is not a usual permissive one', () => {
  const docs = readFileSync(join(ROOT, 'docs/install.md'), 'utf8');
  const others = shipped.filter(([, { license }]) => !PERMISSIVE.test(license));
  const names = others.map(([folder]) => folder.split('node_modules/').at(-1));
  expect(names).toContain('7z-wasm');
  for (const name of names) expect(docs).toContain(`| ${name} |`);
});

test('the command carries the LGPL, and says where the source of 7-Zip is', () => {
  expectLicences((words) => backrite(words));
});

test('V8 takes the cache of the command line, unless the cache or the source has changed', () => {
  const [source, cache] = ['cli.cjs', CACHE_NAME].map((name) => readFileSync(join(ROOT, 'dist', name)));
  const isUsed = (text: Buffer, code: Buffer, name: string) => compile(text, name, code).cachedDataRejected === false;
  expect(isUsed(source, cache, 'sound')).toBe(true);
  expect(cache.includes(join(ROOT, 'dist'))).toBe(false);
  expect(isUsed(source, Buffer.from(cache).fill(0, 5000, 5512), 'damaged')).toBe(false);
  expect(isUsed(source, Buffer.alloc(0), 'empty')).toBe(false);
  expect(isUsed(Buffer.from(`${source}`.replace('backrite', 'BACKRITE')), cache, 'edited')).toBe(false);
  expect(load({ source: Buffer.from('exports.sum = 1 + 2'), filename: 'other', cache })).toEqual({ sum: 3 });
});

test('the command is ASCII, since one other character makes every start decode all of it', () => {
  expect(readFileSync(join(ROOT, 'dist/cli.cjs'), 'utf8').match(/.{0,40}\P{ASCII}/gu)).toBeNull();
});
