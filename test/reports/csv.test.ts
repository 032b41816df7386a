import { expect, test } from 'vitest';
import { textCell } from '../../src/reports/cells.js';
import { disksCsv, filesCsv } from '../../src/reports/csv.js';
import { disk, file } from './catalogue.js';

test.each([
  '=2+3',
  '+x',
  '-x',
  '@x',
  "'x",
  '0012',
  '1E5',
  '1-2',
  'MAR1',
  '1-Sept',
  '3:15 PM',
  '5%',
  '(5)',
  'TRUE',
  '#N/A',
  '1994-0012',
  '1'.repeat(64),
])('%s is marked as text', (text) => expect(textCell(text)).toBe(`'${text}`));

test.each([
  'A.TXT',
  '1234-5678',
  '1A2B-3C4D',
  'MARCH',
  'MARKET1',
  'MSDOS5.0',
  '1990/1.TXT',
  'a=b',
  'é',
  'a1'.repeat(32),
])('%s is left alone', (text) => expect(textCell(text)).toBe(text));

test.each([
  ['a,"b"', '"a,""b"""'],
  ['a;=1', '"a;=1"'],
  [' =1', `' =1`],
  ['\tx', `"'\tx"`],
  ['\rx', `"'\rx"`],
  ['a\nb', '"a\nb"'],
  ['a\udce9\0\u202e', 'a\\xe9\\x00\\u202e'],
])('%j is quoted or escaped', (text, cell) => expect(textCell(text)).toBe(cell));

test('a cell is never longer than Excel takes', () => {
  expect(textCell('a.img '.repeat(9000)).length).toBeLessThan(32_767);
});

test('files.csv has a header and a row for each file, in local time', () => {
  const files = [
    file({ images: ['1.img', '2.img'], attributes: 'RH' }),
    file({ folder: '=x', mtime: null, sha256: null, state: 'lost', savedAs: null }),
  ];
  expect([...filesCsv({ disks: [], files, concerns: [] })].join('').split('\r\n')).toEqual([
    '\ufeffpath,images,size,time,attributes,sha256,state,note,saved_as,origin',
    `a/A.TXT,"1.img; 2.img",5,1991-02-03 04:05:06,RH,${'cd'.repeat(32)},unproved,,files/a/A.TXT,file`,
    "'=x/A.TXT,attic/a.img,5,,,,lost,,,file",
    '',
  ]);
});

test('disks.csv has each value under its header', () => {
  const disks = [disk({ label: '0012', number: 1, parity: true, badSectors: [1, 2], duplicateOf: 'b.img' })];
  const [header, row] = [...disksCsv({ disks, files: [], concerns: [] })].map((line) => line.trim().split(','));
  expect(Object.fromEntries(header.map((name, at) => [name, row[at]]))).toMatchObject({
    path: 'attic/a.img',
    size_kib: '360',
    label: "'0012",
    number: 'parity 1',
    bad_sectors: '2',
    bad_sector_list: "'1-2",
    duplicate_of: 'b.img',
  });
});
