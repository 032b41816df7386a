import { expect, test } from 'vitest';
import { restoreTo } from '../support/sets.js';
import { THOROUGH } from '../support/tools.js';
import { hashesOf, noise, prose } from '../support/trees.js';
import { expectExit, windows } from './wine.js';

const FILES = {
  'DATA/README.TXT': prose(20_000),
  'DATA/EMPTY.DAT': '',
  'DATA/SUB/LARGE.BIN': noise(170_000),
};
const LONG_NAMES = { 'DATA/SUB/Café menu, 1994.text': 'crème' };
const KEY = { BACKRITE_PASSPHRASE: 'one two three' };

test.for([
  ['--compress gzip --parity 1', LONG_NAMES],
  ['--compress xz --encrypt', LONG_NAMES],
  ...(THOROUGH ? ['none', 'xz-dos'] : []).map((name) => [`--compress ${name}`, LONG_NAMES] as const),
  ['--layout plain', LONG_NAMES],
  ['--layout msdos', {}],
] as const)('a backup on Windows with %s restores there, and here', async ([flags, moreFiles], context) => {
  const pc = windows(context, { ...FILES, ...moreFiles });
  const original = hashesOf(pc.host('DATA'));
  const words = ['backup', '--from', pc.path('DATA'), '--to', 'my disks', '--size', '160', ...flags.split(' ')];
  expectExit(0, pc.backrite(words, KEY));
  expectExit(0, pc.backrite(['restore', 'my disks', '--to', pc.path('out', 'new')], KEY));
  expect(hashesOf(pc.host('out', 'new'))).toEqual(original);

  const here = await restoreTo(pc.host('my disks'), { passphrase: KEY.BACKRITE_PASSPHRASE });
  expect(hashesOf(here.to)).toEqual(original);
});
