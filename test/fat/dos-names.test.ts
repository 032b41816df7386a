import { expect, test } from 'vitest';
import { decodeOem } from '../../src/fat/codepage.js';
import { assignShortNames, labelStem } from '../../src/fat/dos-names.js';
import { dice } from '../support/trees.js';

const LEGAL = /^[A-Z0-9!#$%&'()@^_`{}~\x80-\xff-]{1,8}(\.[A-Z0-9!#$%&'()@^_`{}~\x80-\xff-]{1,3})?$/;
const shortNames = (names: string[], codepage = 437) => assignShortNames(names, codepage).map(({ name }) => name);

test.for([
  ['readme.txt', 'README.TXT'],
  ['CON', 'CON~1'],
  ['aux.c', 'AUX~1.C'],
  ['a.b.c', 'AB~1.C'],
  ['.profile', 'PROFIL~1'],
  ['trailing.', 'TRAILI~1'],
  ['+,;=[]', '______~1'],
  ['café.txt', 'CAF\x90.TXT'],
  ['cafe\u0301.txt', 'CAF\x90.TXT'],
  ['CAF\udc90.TXT', 'CAF\x90.TXT'],
  ['σ', '\xe5'],
])('%j is %j in DOS', ([name, expected]) => {
  expect(shortNames([name])).toEqual([expected]);
});

test('a name that is legal as it stands keeps itself', () => {
  expect(shortNames(['ProjectA_old_2019', 'ProjectA'])).toEqual(['PROJEC~1', 'PROJECTA']);
  expect(shortNames(['readme', 'README'])).toEqual(['README~1', 'README']);
  expect(shortNames(['long name', 'LONGNA~1'])).toEqual(['LONGNA~2', 'LONGNA~1']);
});

test('twenty names that begin alike stay apart', () => {
  const names = shortNames(Array.from({ length: 20 }, (_, at) => `document${at}.txt`));
  expect([new Set(names).size, names[8], names[9]]).toEqual([20, 'DOCUME~9.TXT', 'DOCUM~10.TXT']);
});

test('a double-byte character is never cut in half', () => {
  expect(decodeOem(shortNames(['a日本語の名前.txt'], 932)[0], 932)).toBe('A日本~1.TXT');
});

test('random names give legal and distinct ones', () => {
  const roll = dice('names');
  const alphabet = [...'aAb1. ~+*éÉßσ日😀\t', '\udc90', 'con'];
  const name = () => Array.from({ length: 1 + roll(10) }, () => alphabet[roll(alphabet.length)]).join('');
  const names = shortNames([...new Set(Array.from({ length: 2000 }, name))]);
  expect(names.filter((short) => !LEGAL.test(short) || /^CON(\.|$)/.test(short))).toEqual([]);
  expect(new Set(names).size).toBe(names.length);
});

test('a label has no spaces or accents', () => {
  expect([labelStem('my set', 7), labelStem('Étés 1999', 7)]).toEqual(['MY_SET', 'ETES_19']);
});
